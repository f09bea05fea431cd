from dataclasses import dataclass

from admmlab._model.arrays import Array
from admmlab.plugin import Accelerator


@dataclass
class NoAcceleration(Accelerator):
    """The plain step."""

    def revise(self, target: Array, tau: float) -> Array:
        return target

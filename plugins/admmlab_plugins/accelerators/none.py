from dataclasses import dataclass

from admmlab.plugin import Accelerator, Array


@dataclass
class NoAcceleration(Accelerator):
    """The plain step."""

    is_plain = True

    def revise(self, target: Array, tau: float) -> Array:
        return target

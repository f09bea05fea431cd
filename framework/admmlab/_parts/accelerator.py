"""Extrapolation of the step."""

from abc import ABC, abstractmethod

from admmlab._base.arrays import Array
from admmlab._parts.part import Part


class Accelerator(Part, ABC):
    """Revises the target of the second group, which is the state of a two-block ADMM."""

    absorbs_tau = False  # it uses tau itself, and the multiplier's own step is 1
    is_plain = False  # it hands the target back unchanged, as the theorems need
    jumped = False  # its last answer was an extrapolation, after which the residuals mean little

    @abstractmethod
    def revise(self, target: Array, tau: float) -> Array: ...

    def forget(self) -> None:
        """Called whenever the map changes: sigma moved, or the variables were rescaled."""

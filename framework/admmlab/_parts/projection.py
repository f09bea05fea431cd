"""The projection onto the PSD cone."""

from abc import ABC, abstractmethod

from admmlab._base.arrays import Array
from admmlab._parts.part import Part


class Projection(Part, ABC):
    """Projects onto the PSD cone. Each PSD block gets a copy of the plugin."""

    is_exact = True  # a theorem covers a run only if the plugin's own class says this

    @abstractmethod
    def project(self, matrix: Array) -> Array:
        """The positive part of a symmetric matrix.

        Only the lower triangles count, in both. The matrix is in Fortran order, and may be overwritten and returned.
        """

    def forget(self) -> None:
        """Called when the next matrix will be unlike the last."""

"""What a family offers to turn X into a solution of its combinatorial problem."""

from typing import Protocol

import numpy as np

from admmlab._model.arrays import Array


class Rounding(Protocol):
    kind: str

    @property
    def granularity(self) -> int:
        """Every solution's value is a multiple of this; 0 if the values need not be integers."""

    def round(self, X: Array, generator: np.random.Generator) -> Array | None:
        """The entries of a good feasible solution, or None if none was found."""

    def value(self, entries: Array) -> float | None:
        """In the sign and units of the reported objective; None if `entries` is not feasible."""

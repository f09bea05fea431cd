"""What a family offers to turn X into a solution of its combinatorial problem."""

from abc import ABC, abstractmethod

import numpy as np

from admmlab._model.arrays import Array


class Rounding(ABC):
    kind: str
    granularity = 0  # every solution's value is a multiple of this; 0 if the values need not be integers
    floor = -np.inf  # of the value, in the sign of a minimum, for a reason that needs no relaxation

    @abstractmethod
    def round(self, X: Array, generator: np.random.Generator) -> Array | None:
        """The entries of a good feasible solution, or None if none was found."""

    @abstractmethod
    def value(self, entries: Array) -> float | None:
        """In the sign and units of the reported objective; None if `entries` is not feasible."""


def common_divisor(*terms: Array) -> int:
    """Of all the terms, if they are integers whose sums are exact; else 0."""
    values = np.concatenate([term.ravel() for term in terms])
    if (values != np.rint(values)).any() or np.abs(values).sum() > 2**52:
        return 0
    return int(np.gcd.reduce(values.astype(np.int64))) or 1


def are_labels(entries: Array, length: int, count: int) -> bool:
    """Whether `entries` holds `length` integers from 0 to count - 1."""
    return entries.shape == (length,) and entries.dtype.kind in "iu" and 0 <= entries.min() <= entries.max() < count

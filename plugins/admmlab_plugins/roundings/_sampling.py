"""Random vectors whose covariance is a solution of the relaxation."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from admmlab.plugin import Array

T = TypeVar("T")


def gaussian_samples(covariance: Array, count: int, generator: np.random.Generator) -> Array:
    """One sample in each row. Negative eigenvalues count as zero."""
    values, vectors = np.linalg.eigh(covariance)
    return (generator.standard_normal((count, len(values))) * np.sqrt(np.maximum(values, 0.0))) @ vectors.T


def in_time(starts: Iterable[T], is_late: Callable[[], bool]) -> Iterator[T]:
    """The first start, and more for as long as there is time."""
    for start in starts:
        yield start
        if is_late():
            return

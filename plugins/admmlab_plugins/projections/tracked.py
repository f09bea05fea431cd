from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from admmlab.plugin import Array, require
from admmlab_plugins.projections._spectral import decompose, from_smaller_side, positive_part
from admmlab_plugins.projections.partial import Partial

if TYPE_CHECKING:
    from admmlab_plugins.projections._subspace import Subspace

_SMALLEST_ORDER = 24  # below it a decomposition costs less than the calls of a correction
_SINGLE_ERROR = 1e-6  # of a decomposition in single precision, relative to the matrix
_LONGEST_PAUSE = 8
_RITZ_SHARE = 0.3  # of the allowed error, for the first Rayleigh-Ritz step; a second one is exact
_LARGEST_DRIFT, _STEPS_PER_DRIFT_CHECK = 0.9, 4


@dataclass
class Tracked(Partial):
    """Corrects the last step's eigenvectors, and decomposes afresh when the estimated error is too large."""

    is_exact = False

    accuracy: float = 0.05  # the error allowed, as a share of the matrix's recent change per step
    padding: int = 6  # eigenvectors tracked beyond the wanted ones
    corrections: int = 2  # at most, in one step
    refresh: int = 300  # steps between decompositions, at most
    single: bool = True  # decompose in single precision while that is accurate enough

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.padding >= 2, f"projection.padding must be at least 2, not {self.padding}")
        self._previous = np.zeros((0, 0))
        self._changes: deque[float] = deque(maxlen=3)
        self._age = self._pause = self._failures = 0
        self.forget()

    def prepare(self) -> None:
        self._allocate(0)

    def forget(self) -> None:
        self._subspace: Subspace | None = None

    def project(self, matrix: Array) -> Array:
        if len(matrix) < max(_SMALLEST_ORDER, 3 * self.padding):
            return super().project(matrix)
        if self._previous.shape != matrix.shape:
            self._allocate(len(matrix))
        change, size = self._follow(matrix, self._previous)
        self._changes.append(change)
        allowed = self.accuracy * min(self._changes) + 1e-14 * size
        if self._subspace is not None:
            if self._age < self.refresh and self._track(self._subspace, matrix, allowed):
                self._age, self._failures = self._age + 1, 0
                return positive_part(matrix, *self._subspace.wanted(), self._subspace.side)
            # While the matrix moves too fast to follow, try less and less often.
            self._failures += self._age == 0
            self._subspace, self._pause = None, min(self._failures, _LONGEST_PAUSE)
        single = self.single and 1e-20 < _SINGLE_ERROR * size < allowed < 1e20
        self._pause -= 1
        if self._pause >= 0 and not single:
            return super().project(matrix)
        values, vectors = decompose(matrix, single)
        self._positive = int(np.count_nonzero(values > 0))
        if self._pause < 0:
            self._subspace, self._age = self._new_subspace(values, vectors, self.padding), 0
        return from_smaller_side(matrix, values, vectors)

    def _track(self, subspace: "Subspace", matrix: Array, allowed: float) -> bool:
        for attempt in range(self.corrections):
            if not subspace.correct(matrix, 0.0 if attempt else _RITZ_SHARE * allowed):
                return False
            if subspace.error(matrix) <= allowed:
                return (self._age + 1) % _STEPS_PER_DRIFT_CHECK > 0 or subspace.drift(matrix) < _LARGEST_DRIFT
        return False

    def _allocate(self, n: int) -> None:
        from admmlab_plugins.projections._kernels import follow
        from admmlab_plugins.projections._subspace import Subspace

        self._follow, self._new_subspace, self._previous = follow, Subspace, np.zeros((n, n), order="F")

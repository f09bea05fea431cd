from collections.abc import Callable

import numpy as np

from admmlab.plugin import Array, Rounding
from admmlab_plugins.roundings._sampling import in_time
from admmlab_plugins.roundings._values import are_labels

_STARTS, _MOVES_PER_VERTEX, _MOST_WORK = 4, 250, 50_000_000  # the last in moves times vertices


class StableSet(Rounding):
    """Grows a set along the rows of X, and then adds and swaps vertices. The entries mark the set's vertices."""

    kind = "stable set"
    granularity = 1

    def __init__(self, n: int, i: Array, j: Array) -> None:
        self._adjacent = np.zeros((n, n), dtype=bool)
        self._adjacent[i, j] = self._adjacent[j, i] = True

    def value(self, entries: Array) -> float | None:
        if not are_labels(entries, len(self._adjacent), 2) or self._adjacent[entries > 0][:, entries > 0].any():
            return None
        return float(entries.sum())

    def prepare(self) -> None:
        StableSet(1, *np.zeros((2, 0), dtype=np.int64)).round(np.eye(1), np.random.default_rng(0), lambda: True)

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        from admmlab_plugins.roundings._kernels import swap_vertices

        n, X, found = len(X), np.ascontiguousarray(X), []
        for seed in in_time(np.argsort(-X.diagonal() * (1 + 0.2 * generator.random(n)))[:_STARTS], is_late):
            found.append(np.zeros(n, dtype=np.int64))
            noise = generator.random(min(_MOVES_PER_VERTEX * n, max(_MOST_WORK // n, 2 * n)))
            swap_vertices(
                self._adjacent.view(np.int8), X, seed, found[-1], np.zeros((5, n), np.int32), np.zeros(n), noise
            )
        return max(found, key=np.sum)

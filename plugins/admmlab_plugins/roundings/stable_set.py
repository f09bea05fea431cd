from collections.abc import Callable

import numpy as np

from admmlab.plugin import Array, Rounding
from admmlab_plugins.roundings._sampling import in_time
from admmlab_plugins.roundings._values import are_labels

_STARTS = 12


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

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        seeds = np.argsort(-X.diagonal() * (1 + 0.2 * generator.random(len(X))))[:_STARTS]
        return max((self._search(X, seed, generator) for seed in in_time(seeds, is_late)), key=np.sum).astype(np.int64)

    def _search(self, X: Array, vertex: int, generator: np.random.Generator) -> Array:
        chosen, blockers = np.zeros(len(X), dtype=bool), np.zeros(len(X), dtype=np.int64)
        best, affinity, free_from = chosen.copy(), np.zeros(len(X)), np.zeros(len(X))
        swaps = 0
        while swaps < len(X) + 20:
            for ousted in np.flatnonzero(chosen & self._adjacent[vertex]):
                chosen[ousted], free_from[ousted] = False, swaps + 7
                blockers -= self._adjacent[ousted]
            chosen[vertex] = True
            blockers += self._adjacent[vertex]
            affinity += X[vertex]
            if chosen.sum() > best.sum():
                best = chosen.copy()
            if len(free := np.flatnonzero(~chosen & (blockers == 0))):
                vertex = free[affinity[free].argmax()]
                continue
            swaps += 1
            cost = np.where(chosen, np.inf, blockers + 1.5 * (free_from > swaps) + generator.random(len(X)))
            vertex = int(cost.argmin())
        return best

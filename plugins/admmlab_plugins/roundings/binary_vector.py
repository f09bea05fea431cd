from collections.abc import Callable

import numpy as np

from admmlab.plugin import Array, Rounding
from admmlab_plugins.roundings._sampling import gaussian_samples
from admmlab_plugins.roundings._values import are_labels, common_divisor

_STARTS, _FLIPS_PER_VARIABLE = 16, 3


class BinaryVector(Rounding):
    """Samples around x with the covariance Y - x x', each followed by a tabu search over single flips."""

    kind = "0/1 vector"

    def __init__(self, Q: Array, sense: int) -> None:
        self._Q, self._sense = Q, sense
        self.granularity = common_divisor(Q.diagonal(), 2 * np.triu(Q, 1))

    def value(self, entries: Array) -> float | None:
        return self._sense * float(entries @ self._Q @ entries) if are_labels(entries, len(self._Q), 2) else None

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        Q, mean, starts = self._Q, X[-1, :-1], np.arange(_STARTS)
        spread = np.linspace(0, 1, _STARTS)[:, None]
        x = 1.0 * (mean + spread * gaussian_samples(X[:-1, :-1] - np.outer(mean, mean), _STARTS, generator) > 0.5)
        field, free_from = 2 * x @ Q, np.zeros(x.shape)
        values = (field * x).sum(axis=1) / 2
        best, least = x[values.argmin()].copy(), values.min()
        for step in range(_FLIPS_PER_VARIABLE * len(Q)):
            changes = (1 - 2 * x) * field + Q.diagonal()
            flip = np.where(free_from <= step, changes, np.inf).argmin(axis=1)
            values += changes[starts, flip]
            field += (2 - 4 * x[starts, flip])[:, None] * Q[flip]
            x[starts, flip] = 1 - x[starts, flip]
            free_from[starts, flip] = step + 2 + generator.integers(min(10, len(Q) // 3) + 1, size=_STARTS)
            if values.min() < least:
                best, least = x[values.argmin()].copy(), values.min()
            if is_late():
                break
        return best.astype(np.int64)

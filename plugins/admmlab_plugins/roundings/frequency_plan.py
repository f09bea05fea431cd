from collections.abc import Callable

import numpy as np

from admmlab.plugin import Array, Rounding
from admmlab_plugins.roundings._sampling import gaussian_samples
from admmlab_plugins.roundings._values import are_labels, common_divisor

_STARTS, _MOVES_PER_TRANSMITTER = 6, 15


class FrequencyPlan(Rounding):
    """Frieze and Jerrum's random rounding, then a tabu search in which a hard edge outweighs all soft ones."""

    kind = "frequency plan"

    def __init__(self, W: Array, hard_edges: Array, k: int) -> None:
        self._W, self._hard, self._k = W, hard_edges.T, k
        self.granularity, self.floor = common_divisor(W), 0.0 if W.min() >= 0 else -np.inf

    def value(self, entries: Array) -> float | None:
        if not are_labels(entries, len(self._W), self._k) or np.equal(*entries[self._hard]).any():
            return None
        return float(self._W[entries[:, None] == entries].sum()) / 2

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        n, (i, j), weights = len(X), self._hard, self._W.copy()
        k = min(self._k, n)
        weights[i, j] = weights[j, i] = 2 * np.abs(weights).sum(axis=1).max() or 1.0
        plans = gaussian_samples(X, _STARTS * k, generator).reshape(_STARTS, k, n).argmax(axis=1)
        starts, everyone = np.arange(_STARTS), np.arange(n)
        # loads[s, f, v] is the interference that transmitter v would meet on frequency f in plan s.
        loads = (plans[:, None] == np.arange(k)[:, None]) @ weights
        values = loads[starts[:, None], plans, everyone].sum(axis=1) / 2
        best, least, free_from = plans[values.argmin()].copy(), values.min(), np.zeros(loads.shape)
        for step in range(_MOVES_PER_TRANSMITTER * n * (k > 1)):
            present = starts[:, None], plans, everyone
            changes = loads - loads[present][:, None]
            # Moving a transmitter that meets no interference gains nothing, and would use up the search.
            allowed = np.where((free_from <= step) & (loads[present][:, None] > 1e-12 * least), changes, np.inf)
            allowed[present] = np.inf
            new, moved = np.divmod(allowed.reshape(_STARTS, -1).argmin(axis=1), n)
            old = plans[starts, moved]
            values += changes[starts, new, moved]
            loads[starts, old] -= weights[moved]
            loads[starts, new] += weights[moved]
            plans[starts, moved], free_from[starts, old, moved] = new, step + generator.integers(5, 25, _STARTS)
            if values.min() < least:
                best, least = plans[values.argmin()].copy(), values.min()
            if is_late():
                break
        return best

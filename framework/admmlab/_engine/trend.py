"""Watches the residuals of a run."""

import math

_BLOW_UP = 1e10


class Trend:
    """Watches the residuals for a blow-up or a stall."""

    def __init__(self) -> None:
        self._first = self._best = math.inf
        self._improved = 0

    def diverges(self, violation: float, estimate: float) -> bool:
        if math.isinf(self._first):
            self._first = max(violation, 1.0)
        return not (math.isfinite(estimate) and violation < _BLOW_UP * self._first)

    def steps_without_gain(self, iteration: int) -> int:
        return iteration - self._improved

    def stalls(self, iteration: int, estimate: float) -> bool:
        """No fall of a tenth in the last third of the run, nor in the last 1000 steps."""
        stalled = iteration - self._improved > max(1000, iteration // 3)
        if stalled or estimate < 0.9 * self._best:
            self._best, self._improved = estimate, iteration
        return stalled

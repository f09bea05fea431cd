from bisect import bisect
from dataclasses import dataclass

from admmlab.plugin import Penalty, StepView, require

_PHASE_ENDS = (30, 60, 120, 250, 500)
_INTERVALS = (3, 6, 12, 25, 50, 100)


@dataclass
class Balance(Penalty):
    """Counts which residual is the larger, and at ever longer intervals moves sigma against the one that leads."""

    factor: float = 1.25
    lead: float = 1.2

    def __post_init__(self) -> None:
        require(min(self.factor, self.lead) >= 1, "penalty.factor and penalty.lead must be at least 1")

    def forget(self, step: StepView) -> None:
        self._too_small = self._too_large = 0
        self._last = step.iteration

    def update(self, step: StepView) -> float:
        self._too_small += step.violation > step.stationarity
        self._too_large += step.violation < step.stationarity
        if step.iteration - self._last < _INTERVALS[bisect(_PHASE_ENDS, step.iteration)]:
            return step.sigma
        self._last = step.iteration
        if self._too_small > max(1, self.lead * self._too_large):
            self._too_small = 0
            return step.sigma * self.factor
        if self._too_large > max(1, self.lead * self._too_small):
            self._too_large = 0
            return step.sigma / self.factor
        return step.sigma

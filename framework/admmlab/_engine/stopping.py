"""Decides when a run ends, and when it has stalled. Only the problem's own judge can say `solved`."""

import math
from collections.abc import Callable

from admmlab._certify.infeasibility import RaySearch
from admmlab._model.arrays import Solution
from admmlab._model.problem import Assessment, Problem

# The estimate is in normalised units, so this ceiling also stops tiny data from passing as solved at once.
_ESTIMATE_CEILING = 10.0
_BLOW_UP = 1e10


class Judge:
    """Calls the costly judge when the cheap estimate, calibrated by the last call, says that it may pass."""

    def __init__(self, problem: Problem, tol: float, rays: RaySearch | None) -> None:
        self._problem, self._tol, self._rays = problem, tol, rays
        self._threshold = _ESTIMATE_CEILING * tol
        self._last = self._next = self._misses = 0
        self.accepted: tuple[Solution, Assessment | None] | None = None  # an answer, or a certificate

    def verdict(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> str | None:
        if self._passes(iteration, estimate, solution):
            return "solved"
        if self._rays is None or (found := self._rays.look(iteration, estimate, solution)) is None:
            return None
        self.accepted = found[1], None
        return found[0]

    def _passes(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> bool:
        # eta's ratio to the estimate drifts, so an old calibration expires.
        expired = iteration > 1.1 * self._last + 20 and estimate < _ESTIMATE_CEILING * self._tol
        if iteration < self._next or not (estimate < self._threshold or expired):
            return False
        eta = self.examine(solution())
        if not self.accepted:
            self._threshold = min(_ESTIMATE_CEILING, 0.98 * estimate / eta) * self._tol
            self._misses += 1
            self._last, self._next = iteration, iteration + min(self._misses, 1 + iteration // 30)
        return self.accepted is not None

    def examine(self, solution: Solution) -> float:
        assessment = self._problem.assess(solution)
        if assessment.eta < self._tol:
            self.accepted = solution, assessment
        return assessment.eta


class Trend:
    """Watches the residuals for a blow-up or a stall."""

    def __init__(self) -> None:
        self._first = self._best = math.inf
        self._improved = 0

    def diverges(self, violation: float, estimate: float) -> bool:
        if math.isinf(self._first):
            self._first = max(violation, 1.0)
        return not (math.isfinite(estimate) and violation < _BLOW_UP * self._first)

    def stalls(self, iteration: int, estimate: float) -> bool:
        """No fall of a tenth in the last third of the run, nor in the last 1000 steps."""
        stalled = iteration - self._improved > max(1000, iteration // 3)
        if stalled or estimate < 0.9 * self._best:
            self._best, self._improved = estimate, iteration
        return stalled

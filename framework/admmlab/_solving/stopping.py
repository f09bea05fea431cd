"""Decides when to ask the judge, whose look costs several steps."""

from collections.abc import Callable

from admmlab._base.arrays import Solution
from admmlab._certify.infeasibility import RaySearch
from admmlab._certify.judge import Finding, Judge
from admmlab._model.dnnsdp import DNNSDP
from admmlab._solving.posing import Posed

OUTGROWN = "outgrown"  # not a result's status: the run goes on with more of the constraints
_ESTIMATE_CEILING = 10.0  # times tol


class Stopping:
    """Asks when the loop's cheap estimate, calibrated by the last finding, says that the iterate may pass."""

    def __init__(self, judge: Judge, posed: Posed) -> None:
        self._judge, self._posed, self._tol = judge, posed, judge.tol
        self._data = posed.problem.data if isinstance(posed.problem, DNNSDP) else None
        self._rays = None if self._data is None else RaySearch(self._data)
        self._threshold = _ESTIMATE_CEILING * judge.tol
        self._last = self._next = self._misses = 0
        self.accepted: tuple[Solution, Finding | None] | None = None  # an answer, or a certificate

    def verdict(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> str | None:
        if self._passes(iteration, estimate, solution):
            return "solved"
        if self._data is None or self._rays is None or not (found := self._rays.look(iteration, estimate, solution)):
            return None
        if self._posed.is_relaxed and found[0] == "dual_infeasible":
            return OUTGROWN
        self.accepted = self._posed.restore(self._data.to_solution(found[1])), None
        return self._judge.in_own_words(found[0])

    def _passes(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> bool:
        # The score's ratio to the estimate drifts, so an old calibration expires.
        expired = iteration > 1.1 * self._last + 20 and estimate < _ESTIMATE_CEILING * self._tol
        if iteration < self._next or not (estimate < self._threshold or expired):
            return False
        point = self._posed.restore(solution())
        finding = self._judge.examine(point, thorough=estimate < 1e-3 * self._tol)
        if finding.score < self._tol:
            self.accepted = point, finding
            return True
        self._threshold = min(_ESTIMATE_CEILING, 0.98 * estimate / finding.score) * self._tol
        self._misses += 1
        self._last, self._next = iteration, iteration + min(self._misses, 1 + iteration // 30)
        return False

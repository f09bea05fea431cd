"""Decides, from the original data, whether a point solves a problem or shows that nothing does."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from admmlab._base.arrays import Solution
from admmlab._certify.conic_error import conic_error
from admmlab._certify.infeasibility import RaySearch
from admmlab._certify.restatement import restatements
from admmlab._certify.separable_error import separable_error
from admmlab._certify.units import Units
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Assessment, Problem
from admmlab._model.separable import SeparableProblem, data_of

# In some units rounding errors alone keep eta above tol. An error so far below tol is accepted without it.
_BEYOND_ETA = 1e-5


@dataclass(frozen=True)
class Finding:
    assessment: Assessment
    error: float | None  # the unit-free one, unless there was no need for it
    score: float  # the point is a solution if this is below tol


class Judge:
    def __init__(self, problem: Problem, tol: float, stopping: str) -> None:
        self.problem, self.tol, self._is_paper = problem, tol, stopping == "paper"

    @cached_property
    def units(self) -> Units:
        assert isinstance(self.problem, DNNSDP)
        return Units(self.problem.data)

    def examine(self, solution: Solution, thorough: bool = True) -> Finding:
        """Unless `thorough`, a point that fails the paper's test is looked at no further."""
        assessment = self.problem.assess(solution)
        eta = assessment.eta
        if self._is_paper or not math.isfinite(eta) or not (thorough or eta < self.tol):
            return Finding(assessment, None, eta)
        error = self.error(solution)
        return Finding(assessment, error, float(np.maximum(error, min(eta, error / _BEYOND_ETA))))

    def error(self, solution: Solution) -> float:
        problem = self.problem
        if isinstance(problem, DNNSDP):
            return conic_error(problem.data, self.units, problem.data.to_point(solution))
        assert isinstance(problem, SeparableProblem)
        data = data_of(problem)
        if data.normalised is None:
            return separable_error(data, solution)
        twin, solution = data.normalised[0], data.to_normalised(solution)
        return float(np.maximum(twin.assess(solution).eta, separable_error(data_of(twin), solution)))

    def infeasibility(self, ray: Solution, polish: bool = False) -> tuple[str, Solution] | None:
        """The status that `ray` certifies, in the words of the problem's source, and the certificate."""
        if not isinstance(self.problem, DNNSDP):
            return None
        data = self.problem.data
        for restatement in restatements(data, self.units):
            found = RaySearch(restatement.data).check(restatement.pose(data.to_point(ray)), polish)
            # A direction may run into a constraint that was left out.
            if found and not (restatement.is_relaxed and found[0] == "dual_infeasible"):
                return self.in_own_words(found[0]), data.to_solution(restatement.restore(found[1]))
        return None

    def in_own_words(self, status: str) -> str:
        """From those of the minimisation form."""
        if isinstance(self.problem, DNNSDP) and self.problem.data.file_is_dual:
            return "dual_infeasible" if status == "primal_infeasible" else "primal_infeasible"
        return status

"""The problem that a method works on, in place of the user's: in like units, and without idle constraints."""

import hashlib
from collections.abc import Iterator

import numpy as np

from admmlab._base.arrays import Solution
from admmlab._certify.judge import Judge
from admmlab._certify.restatement import Restatement, restatements
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.separable import SeparableProblem, data_of


class Posed:
    """The problem as it is. Subclasses restate it."""

    is_relaxed = False
    signature = ""  # tells apart the coordinates that a checkpoint's state may be in

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def pose(self, solution: Solution) -> Solution:
        return solution

    def restore(self, solution: Solution) -> Solution:
        return solution

    def is_outgrown(self, restored: Solution) -> bool:
        return False


class _Restated(Posed):
    def __init__(self, original: DNNSDP, restatement: Restatement) -> None:
        super().__init__(DNNSDP.from_packed(restatement.data))
        self._data, self._restatement, self.is_relaxed = original.data, restatement, restatement.is_relaxed
        arrays = restatement.factors, restatement.data.b_I, restatement.data.lower, restatement.data.upper
        self.signature = hashlib.sha256(b"".join(np.asarray(a, dtype=float).tobytes() for a in arrays)).hexdigest()

    def pose(self, solution: Solution) -> Solution:
        return self._restatement.data.to_solution(self._restatement.pose(self._data.to_point(solution, pad=True)))

    def restore(self, solution: Solution) -> Solution:
        if _has_broken_down(solution):
            return solution
        return self._data.to_solution(self._restatement.restore(self._restatement.data.to_point(solution)))

    def is_outgrown(self, restored: Solution) -> bool:
        if not self.is_relaxed:
            return False
        return _has_broken_down(restored) or self._restatement.is_outgrown(self._data.to_point(restored).X)


def _has_broken_down(solution: Solution) -> bool:
    """Unlike `is_finite`, this lets huge entries pass, which must still be restored to the user's units."""
    return not all(np.isfinite(array).all() for array in solution.values())


class _Normalised(Posed):
    signature = "normalised"

    def __init__(self, original: SeparableProblem, twin: SeparableProblem) -> None:
        super().__init__(twin)
        self._data = data_of(original)

    def pose(self, solution: Solution) -> Solution:
        return self._data.to_normalised(solution)

    def restore(self, solution: Solution) -> Solution:
        return self._data.from_normalised(solution)


def poses(judge: Judge) -> Iterator[Posed]:
    """To be tried in turn, for as long as the iterate outgrows them."""
    problem = judge.problem
    if isinstance(problem, DNNSDP):
        for restatement in restatements(problem.data, judge.units):
            yield Posed(problem) if restatement.is_identity else _Restated(problem, restatement)
    elif isinstance(problem, SeparableProblem) and (normalised := data_of(problem).normalised):
        yield _Normalised(problem, normalised[0])
    else:
        yield Posed(problem)

"""Looks for a ray in the iterates, and checks that it certifies infeasibility."""

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from admmlab._certify.bound import lower_bound, signed
from admmlab._certify.trace import trace_bound
from admmlab._model.arrays import Solution, norm
from admmlab._model.program import Point, Program
from admmlab._model.rows import RowSpace, unit_rows

# A ray that is not a proof must show that any solution is this many times larger than the data suggest.
REMOTENESS = 1e11
_FIRST_LOOK = 40
_NEAR, _POLISHES, _PUSH = 0.01, 15, 30.0  # which rays are polished, how often, and how far inside


class RaySearch:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._next, self._estimate = _FIRST_LOOK, math.inf
        self._last: Point | None = None

    def look(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> tuple[str, Solution] | None:
        """At growing intervals, and only while the residual does not fall."""
        if iteration < self._next:
            return None
        is_falling, self._estimate, self._next = (
            estimate < self._estimate / 2,
            estimate,
            iteration + 20 + iteration // 4,
        )
        last, self._last = self._last, None
        if is_falling:
            return None
        self._last = point = self._program.to_point(solution())
        found = self.check(point, _POLISHES)
        return found or (last and self.check(Point(*map(np.subtract, point, last)), _POLISHES))

    def check(self, ray: Point, polishes: int = 0) -> tuple[str, Solution] | None:
        """The status of the minimisation form, and its certificate.

        An ADMM's ray lies on the cone's boundary. One that nearly passes is pushed inside by alternating projections.
        """
        for status, search in (("primal_infeasible", self._dual_ray), ("dual_infeasible", self._primal_ray)):
            if (found := search(ray, polishes)) is not None:
                return status, self._program.to_solution(found)
        return None

    def _dual_ray(self, ray: Point, polishes: int) -> Point | None:
        """A_E* y_E + A_I* y_I + Z + S = 0 with S in the dual cone, and a dual objective of 1."""
        program, cone = self._homogeneous, self._program.cone
        ray = signed(program, ray)
        value = program.dual_value(ray)
        if not 0 < value < math.inf:
            return None
        ray = Point(0 * ray.X, *(part / value for part in ray[1:]))
        ray = ray._replace(S=program.slack(ray))
        reach = self._trace if math.isfinite(self._trace) else REMOTENESS * self._size_of_X
        if (cone.identity * ray.S).min() * min(reach, self._size_of_X) <= -1:
            return None
        violation = cone.distance(ray.S, dual=True)
        has_free_block = any(kind == "free" for kind, _ in cone.blocks)
        if violation * reach < 1 if has_free_block else lower_bound(program, ray, reach) > 0:
            return ray
        if not (polishes and violation * self._size_of_X < _NEAR):
            return None
        move = cone.inside(ray.S, _PUSH * violation, dual=True) - ray.S
        return self._dual_ray(ray._replace(y_E=ray.y_E - self._equalities.multipliers(move)), polishes - 1)

    def _primal_ray(self, ray: Point, polishes: int) -> Point | None:
        """A direction X that the constraints allow for ever, with <C, X> = -1."""
        program, cone = self._program, self._program.cone
        value = -cone.inner(program.C, ray.X)
        if math.isfinite(self._trace) or not 0 < value < math.inf:
            return None
        X, unit = ray.X / value, 1 / cone.norm(program.C)
        lower, upper = (np.where(np.isinf(bound), bound, 0.0) for bound in (program.lower, program.upper))
        violation = max(
            norm(program.apply(program.A_E, X) / self._norms[0]),
            norm(np.minimum(program.apply(program.A_I, X), 0.0) / self._norms[1]),
            cone.norm(X - np.clip(X, lower, upper)),
        )
        if violation < _NEAR * unit:
            violation = max(violation, cone.distance(X))
        if violation * REMOTENESS < unit:
            return Point(X, *(0 * part for part in ray[1:]))
        if not (polishes and violation < _NEAR * unit):
            return None
        X = np.clip(cone.inside(X, _PUSH * violation), lower, upper)
        return self._primal_ray(ray._replace(X=X - program.A_E.T @ self._equalities.multipliers(X)), polishes - 1)

    @cached_property
    def _equalities(self) -> RowSpace:
        return RowSpace(self._program.A_E, self._program.cone.multiplicity)

    @cached_property
    def _homogeneous(self) -> Program:
        return dataclasses.replace(self._program, C=np.zeros(self._program.cone.size))

    @cached_property
    def _trace(self) -> float:
        return trace_bound(self._program)

    @cached_property
    def _norms(self) -> list[np.ndarray]:
        program = self._program
        return [unit_rows(rows, np.sqrt(program.cone.multiplicity))[1] for rows in (program.A_E, program.A_I)]

    @cached_property
    def _size_of_X(self) -> float:
        program = self._program
        sizes = [program.b_E / self._norms[0], program.b_I / self._norms[1], program.lower, program.upper]
        return max(float(np.abs(size[np.isfinite(size)]).max(initial=0.0)) for size in sizes)

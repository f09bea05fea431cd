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
from admmlab._model.rows import unit_rows

# A ray that is not a proof must show that any solution is this many times larger than the data suggest.
REMOTENESS = 1e11
_FIRST_LOOK = 40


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
        found = self.check(point)
        return found or (last and self.check(Point(*(new - old for new, old in zip(point, last, strict=True)))))

    def check(self, ray: Point) -> tuple[str, Solution] | None:
        """The status of the minimisation form, and its certificate."""
        for status, certificate in (("primal_infeasible", self._dual_ray), ("dual_infeasible", self._primal_ray)):
            if (found := certificate(ray)) is not None:
                return status, self._program.to_solution(found)
        return None

    def _dual_ray(self, ray: Point) -> Point | None:
        """A_E* y_E + A_I* y_I + Z + S = 0 with S in the dual cone, and a dual objective of 1."""
        program = self._homogeneous
        ray = signed(program, ray)
        value = program.dual_value(ray)
        if not 0 < value < math.inf:
            return None
        ray = Point(0 * ray.X, *(part / value for part in ray[1:]))
        ray = ray._replace(S=program.slack(ray))
        reach = self._trace if math.isfinite(self._trace) else REMOTENESS * self._size_of_X
        if (program.cone.identity * ray.S).min() * reach <= -1:
            return None
        if lower_bound(program, ray, reach) > 0:
            return ray
        has_free_block = any(kind == "free" for kind, _ in program.cone.blocks)
        return ray if has_free_block and program.cone.distance(ray.S, dual=True) * reach < 1 else None

    def _primal_ray(self, ray: Point) -> Point | None:
        """A direction X that the constraints allow for ever, with <C, X> = -1."""
        program, cone = self._program, self._program.cone
        value = -cone.inner(program.C, ray.X)
        if math.isfinite(self._trace) or not 0 < value < math.inf:
            return None
        X, allowed = ray.X / value, 1 / (REMOTENESS * cone.norm(program.C))
        lower, upper = (np.where(np.isinf(bound), bound, 0.0) for bound in (program.lower, program.upper))
        linear = (
            norm(program.apply(program.A_E, X) / self._norms[0]),
            norm(np.minimum(program.apply(program.A_I, X), 0.0) / self._norms[1]),
            cone.norm(X - np.clip(X, lower, upper)),
        )
        return Point(X, *(0 * part for part in ray[1:])) if max(linear) < allowed > cone.distance(X) else None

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

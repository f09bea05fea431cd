"""General problems: a sum of convex functions under one linear constraint."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from admmlab._model.arrays import Array, Solution, as_real, norm, variable_of
from admmlab._model.block import Block
from admmlab._model.functions import Function
from admmlab._model.problem import Assessment, Problem
from admmlab._options import require

MULTIPLIER = "multiplier"
Groups = tuple[list[str], list[str]]


class SeparableProblem(Problem):
    """min sum f_i(x_i)  s.t.  sum operator_i @ x_i = c.

    `groups` names the blocks of f and of g; by default g is the last block. `start` gives first values by name, that
    of "multiplier" too, and `sigma` the first penalty.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        c: Any,
        *,
        groups: tuple[Sequence[str], Sequence[str]] | None = None,
        start: Mapping[str, Any] | None = None,
        sigma: float = 1.0,
    ) -> None:
        super().__init__("separable")
        names = [block.name for block in blocks]
        require(len(names) >= 2, "a separable problem needs at least two blocks")
        require(len({*names, MULTIPLIER}) > len(names), f"the blocks need distinct names, other than '{MULTIPLIER}'")
        require(0 < sigma < np.inf, f"sigma must be positive, not {sigma}")
        self._blocks, self._c, self._sigma = list(blocks), as_real(c, "c").ravel(), sigma
        for block in blocks:
            rows = block._operator.shape[0]
            require(rows == len(self._c), f"the operator of {block.name} has {rows} rows, but c has {len(self._c)}")
            require(block._function._Q is None or _is_convex(block), f"Q of {block.name} must be symmetric and psd")
        self._groups = checked_groups(groups or (names[:-1], names[-1:]), names)
        unknown = set(start or {}) - {*names, MULTIPLIER}
        require(not unknown, f"start names {sorted(unknown)}, which are not blocks")
        zeros = {block.name: np.zeros(block.shape) for block in blocks} | {MULTIPLIER: np.zeros_like(self._c)}
        self._start = self._flatten(zeros | dict(start or {}))

    def assess(self, solution: Solution) -> Assessment:
        values = self._flatten(solution)
        images = [block._operator.apply(values[block.name]) for block in self._blocks]
        residuals = {"eta_feasibility": norm(sum(images, -self._c)) / (1 + max(map(norm, [self._c, *images])))}
        for block in self._blocks:
            residuals[f"eta_{block.name}"] = block._stationarity(values[block.name], values[MULTIPLIER])
        return Assessment(sum(block._cost(values[block.name]) for block in self._blocks), residuals)

    def _flatten(self, solution: Solution) -> dict[str, Array]:
        values = {}
        for name, size in [*((block.name, block._size) for block in self._blocks), (MULTIPLIER, len(self._c))]:
            values[name] = variable_of(solution, name).ravel()
            require(len(values[name]) == size, f"{name} has {len(values[name])} entries, but the problem needs {size}")
        return values


class TwoBlockProblem(SeparableProblem):
    """min f(x) + g(y)  s.t.  A @ x + B @ y = c. Here A and B stand for the paper's A* and B*."""

    def __init__(self, f: Function, g: Function, A: Any, B: Any, c: Any, **options: Any) -> None:
        blocks = [
            Block(name, function, operator, np.shape(c) or 1 if isinstance(operator, numbers.Real) else None)
            for name, function, operator in (("x", f, A), ("y", g, B))
        ]
        super().__init__(blocks, c, **options)


def checked_groups(groups: tuple[Sequence[str], Sequence[str]], names: list[str]) -> Groups:
    first, second = (list(group) for group in groups)
    require(
        first and second and sorted(map(str, first + second)) == sorted(names),
        f"the groups {first} and {second} must be non-empty and hold each of {', '.join(names)} once",
    )
    return first, second


def _is_convex(block: Block) -> bool:
    u, v = np.random.default_rng(0).standard_normal((2, block._size))
    Qu, Qv = block._Q.apply(u), block._Q.apply(v)
    return abs(v @ Qu - u @ Qv) <= 1e-9 * norm(u) * norm(Qv) and u @ Qu >= 0 and block._Q.spectrum.lowest >= 0

"""A general problem is already a sum of blocks."""

import math
from typing import cast

from admmlab._base.arrays import Array, Solution, norm
from admmlab._engine.iterate import Iterate
from admmlab._model.separable import MULTIPLIER, SeparableProblem, data_of
from admmlab._parts.formulation import Formulation
from admmlab._parts.splitting import Splitting


class SeparableForm(Formulation):
    def __init__(self, problem: SeparableProblem) -> None:
        self._data = data = data_of(problem)
        self.blocks, self.c, self.groups, self.sigma = data.given, data.c, data.groups, data.sigma
        self._previous: dict[str, tuple[Array, Array]] = {}

    def residuals(self, splitting: Splitting) -> tuple[float, float]:
        iterate = cast(Iterate, splitting)
        multiplier, worst = iterate.sigma * iterate.scaled_multiplier, 0.0
        for name, variable in iterate.variables.items():
            value, image = self._previous[name]
            # The subproblem's optimality condition gives a subgradient of the block's function.
            residual = variable.operator.adjoint(multiplier - iterate.implied_multiplier(name))
            if variable.term.shift or variable.term.linearised:
                residual = residual - variable.proximal(variable.value - value, variable.image - image)
            if variable.error is not None:
                residual = residual + variable.error
            worst = math.hypot(worst, norm(residual) / (1 + norm(variable.operator.adjoint(multiplier))))
        self._remember(iterate)
        size = max(norm(self.c), *(norm(variable.image) for variable in iterate.variables.values()))
        return iterate.violation / (1 + size), worst

    def objective(self, splitting: Splitting) -> float:
        return sum(block.cost(splitting.value(block.name)) for block in self._data.blocks)

    def solution(self, splitting: Splitting) -> Solution:
        values = {block.name: splitting.value(block.name).reshape(block.shape).copy() for block in self.blocks}
        return values | {MULTIPLIER: splitting.sigma * cast(Iterate, splitting).scaled_multiplier}

    def start(self, splitting: Splitting, solution: Solution | None, state: dict[str, Array]) -> None:
        values = self._data.flatten(self._data.start if solution is None else solution)
        multiplier = values.pop(MULTIPLIER)
        splitting.place(values, multiplier)
        self._remember(cast(Iterate, splitting))

    def _remember(self, iterate: Iterate) -> None:
        self._previous = {name: (variable.value, variable.image) for name, variable in iterate.variables.items()}

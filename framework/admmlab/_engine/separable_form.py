"""A general problem is already a sum of blocks."""

import math

from admmlab._engine.formulation import Formulation
from admmlab._engine.iterate import Iterate
from admmlab._model.arrays import Array, Solution, norm
from admmlab._model.separable import MULTIPLIER, SeparableProblem


class SeparableForm(Formulation):
    def __init__(self, problem: SeparableProblem) -> None:
        self._problem = problem
        self.blocks, self.c, self.groups, self.sigma = problem._blocks, problem._c, problem._groups, problem._sigma
        self._previous: dict[str, tuple[Array, Array]] = {}

    def residuals(self, iterate: Iterate) -> tuple[float, float]:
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

    def objective(self, iterate: Iterate) -> float:
        return sum(variable.block._cost(variable.value) for variable in iterate.variables.values())

    def solution(self, iterate: Iterate) -> Solution:
        values = {name: item.value.reshape(item.block.shape).copy() for name, item in iterate.variables.items()}
        return values | {MULTIPLIER: iterate.sigma * iterate.scaled_multiplier}

    def start(self, iterate: Iterate, solution: Solution | None, state: dict[str, Array]) -> None:
        values = self._problem._flatten(self._problem._start if solution is None else solution)
        multiplier = values.pop(MULTIPLIER)
        iterate.place(values, multiplier)
        self._remember(iterate)

    def _remember(self, iterate: Iterate) -> None:
        self._previous = {name: (variable.value, variable.image) for name, variable in iterate.variables.items()}

"""The IEIDP-ADMM's step, and the state that it shares with the baselines."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from admmlab._base.arrays import Array, norm
from admmlab._engine.group import Group, update
from admmlab._engine.variable import Variable
from admmlab._kernels.vectors import step_multiplier, subtract_two
from admmlab._model.block import algebra_of
from admmlab._model.separable import checked_groups
from admmlab._model.settings import Settings
from admmlab._parts.formulation import Formulation
from admmlab._parts.method import Parts
from admmlab._parts.part import Term
from admmlab._parts.proximal import BlockView

# A baseline's theory takes each block as solved exactly. An iterative one is solved to this share of the residual.
_BASELINE_ACCURACY = 1e-3


class Iterate:
    """The Splitting of min f(x) + g(y) s.t. A* x + B* y = c, with the multiplier z."""

    def __init__(self, formulation: Formulation, parts: Parts, settings: Settings, is_late: Callable[[], bool]) -> None:
        self.c, self._parts, self._budget = formulation.c, parts, settings.max_inner
        self.variables = {block.name: Variable(algebra_of(block)) for block in formulation.blocks}
        self.blocks = list(self.variables)
        self.groups = checked_groups(parts.regrouping.groups(*map(list, formulation.groups)), self.blocks)
        is_symmetric = parts.regrouping.sweep == "symmetric"
        self.f, self.g = (
            Group(label, [self.variables[name] for name in names], is_symmetric, self._budget, is_late)
            for label, names in zip("fg", self.groups, strict=True)
        )
        self.scaled_multiplier = np.zeros_like(self.c)  # z / sigma
        self._targets = np.empty_like(self.c), np.empty_like(self.c)
        self.iteration, self.is_accelerated = 0, True
        self.residual = math.inf
        # After a step: ||A* x + B* y - c||, and over sigma the multiplier and the two groups' disagreement on it.
        self.violation = self.multiplier_size = self.mismatch = 0.0
        self.share = parts.criterion.hypotheses(settings.tau).share
        self.sigma = settings.sigma or formulation.sigma
        self.set_sigma(self.sigma)

    def step(self, tau: float) -> None:
        """One step of the IEIDP-ADMM."""
        f, g, c, z = self.f, self.g, self.c, self.scaled_multiplier
        f_target, g_target = self._targets
        accelerator = self._parts.accelerator

        subtract_two(c, g.image, z, f_target)
        f.minimise(f_target, self._tolerance)

        subtract_two(c, f.image, z, g_target)
        if self.is_accelerated:
            g_target = accelerator.revise(g_target, tau)
        g.minimise(g_target, self._tolerance)

        length = 1.0 if accelerator.absorbs_tau and self.is_accelerated else tau
        norms = step_multiplier(c, f.image, g.image, f_target, g_target, length, z)
        self.violation, self.mismatch, self.multiplier_size = norms

    def update(self, name: str) -> None:
        variable = self.variables[name]
        target = self.c - self.scaled_multiplier
        for other in self.variables.values():
            if other is not variable:
                target -= other.image
        allowed = _BASELINE_ACCURACY * min(self.residual, 1.0) * self.sigma * norm(target)
        steps = update(variable, target, lambda: allowed, self._budget)
        self.f.steps += steps
        self.f.cap_hits += variable.error is not None and steps >= self._budget and norm(variable.error) > allowed

    def step_multiplier(self, tau: float) -> None:
        residual = self.f.image + self.g.image - self.c
        self.scaled_multiplier += tau * residual
        first, last = (member.image - member.target for member in (self.f.members[0], self.g.members[-1]))
        self.violation, self.mismatch, self.multiplier_size = norm(residual), norm(first - last), norm(last)
        self.drop_anchors()

    def drop_anchors(self) -> None:
        for variable in self.variables.values():
            variable.drop_anchor()

    def place(self, values: dict[str, Array], multiplier: Array) -> None:
        """Move to a point, as if each block had just been minimised there."""
        np.divide(multiplier, self.sigma, out=self.scaled_multiplier)
        for name, value in values.items():
            variable = self.variables[name]
            variable.set(value)
            variable.target = variable.image - self.scaled_multiplier
        self.drop_anchors()

    def set_sigma(self, sigma: float) -> None:
        ratio, self.sigma = self.sigma / sigma, sigma
        self.scaled_multiplier *= ratio
        for group in (self.f, self.g):
            for member in group.members:
                member.target = member.image - ratio * (member.image - member.target)
                member.configure(sigma, self._parts.proximal.term(self.view(member.name)))
        self.has_terms = any(variable.term != Term() for variable in self.variables.values())

    def value(self, name: str) -> Array:
        return self.variables[name].value

    def set_value(self, name: str, value: Array) -> None:
        self.variables[name].set(value)

    def operator(self, name: str) -> sparse.csr_array | None:
        operator = self.variables[name].operator
        return operator.as_sparse if operator.has_entries else None

    def term(self, name: str) -> Term:
        return self.variables[name].term

    def view(self, name: str) -> BlockView:
        variable = self.variables[name]
        group = self.f if variable in self.f.members else self.g
        partners = tuple(self._view(other) for other in group.members if other is not variable)
        return dataclasses.replace(self._view(variable), partners=partners)

    def implied_multiplier(self, name: str) -> Array:
        """The multiplier at which a block's last value is optimal, but for its proximal term and its error."""
        variable = self.variables[name]
        return self.sigma * (variable.image - variable.target)

    @property
    def inner_iterations(self) -> int:
        return self.f.steps + self.g.steps

    def _view(self, variable: Variable) -> BlockView:
        block, function, sigma = variable.block, variable.block.function, self.sigma
        return BlockView(
            name=block.name,
            sigma=sigma,
            share=self.share if variable in self.f.members else 3 / 8,
            modulus=function.modulus,
            is_quadratic=block.is_quadratic,
            has_closed_form=block.has_closed_form,
            is_linearisable=function.gradient is None and function.solver is None,
            partners=(),
            largest=lambda weight: block.curvature(weight, sigma).highest,
            lowest_Q=lambda: block.Q.spectrum.lowest,
            is_injective=lambda: block.on_range or block.operator.gram.spectrum.lowest > 0,
        )

    def _tolerance(self, group: Group) -> float:
        return self._parts.criterion.tolerance(_Inner(group, self.iteration, self.residual))


class _Inner:
    def __init__(self, group: Group, iteration: int, residual: float) -> None:
        self.group, self.iteration, self.residual = group.name, iteration, min(residual, 1.0)
        self.distance, self.movement = group.distance, group.movement
        self.curvature = lambda: max(group.curvature().value, 0.0)

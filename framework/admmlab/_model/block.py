"""One variable of a separable problem: its function, and its place in the constraint."""

import math
import numbers
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from admmlab._errors import AdmmlabError
from admmlab._model.arrays import Array, norm
from admmlab._model.functions import Function, Subproblem
from admmlab._model.operators import SMALL_SIZE, Operator, Spectrum, spectrum_of, symmetric_operator
from admmlab._options import require

_PROX_BY_SOLVER_STEPS = 1000


class Block:
    """A variable x with the cost `function` and the term `operator @ x.ravel()` in the constraint.

    `operator` is a number, a matrix or a LinearOperator. Functions receive x in `shape`, which defaults to a vector.
    """

    def __init__(
        self, name: str, function: Function, operator: Any = 1.0, shape: int | tuple[int, ...] | None = None
    ) -> None:
        require(isinstance(function, Function), f"{name}: give a Prox, Quadratic, Composite or InnerSolver")
        if shape is None:
            require(not isinstance(operator, numbers.Real), f"{name}: a block whose operator is a number needs a shape")
            shape = np.shape(operator)[-1]
        self.name = name
        self.shape = tuple(int(length) for length in np.atleast_1d(shape))
        self._size = math.prod(self.shape)
        require(min(self.shape) >= 1, f"{name}: the shape {self.shape} is empty")
        self._function = function
        self._operator = Operator(operator, self._size, f"the operator of {name}")
        self._Q = Operator(0.0 if function._Q is None else function._Q, self._size, f"Q of {name}")
        require(self._Q.shape[0] == self._size, f"Q of {name} must be square")
        self._q = np.zeros(1) if function._q is None else function._q.ravel()
        require(len(self._q) in (1, self._size), f"q of {name} has {len(self._q)} entries, not {self._size}")
        self._iterative = False  # solve its linear systems by CG, even where they could be factorised
        self._on_range = False  # the variable never leaves the range of the operator's adjoint
        self._reuses_output = False  # its prox overwrites what it returned before
        self._curvature = lru_cache(maxsize=64)(self._spectrum)

    @property
    def _is_quadratic(self) -> bool:
        function = self._function
        return function._prox is None and function._gradient is None and function._solver is None

    @cached_property
    def _has_closed_form(self) -> bool:
        """Whether its subproblem is one prox or one linear solve, with no linearising."""
        if self._is_quadratic:
            return not self._iterative and self._Q.has_entries and self._operator.gram.has_entries
        is_isotropic = all(isinstance(part.diagonal, float) for part in (self._Q, self._operator.gram))
        return is_isotropic and self._function._gradient is None and self._function._solver is None

    def _spectrum(self, share: float, sigma: float) -> Spectrum:
        """Of share * Q + sigma * A A*."""
        Q, gram = self._Q, self._operator.gram
        is_sum = any(isinstance(part.diagonal, float) for part in (Q, gram))
        if not is_sum and Q.diagonal is not None and gram.diagonal is not None:
            return Operator(share * Q.diagonal + sigma * gram.diagonal, self._size, "a diagonal").spectrum
        if not is_sum and self._size <= SMALL_SIZE:
            return spectrum_of(lambda x: share * Q.apply(x) + sigma * self._operator.apply_gram(x), self._size)
        # Weyl's inequalities need no new decomposition when sigma moves.
        first, second = Q.spectrum, gram.spectrum
        lowest = share * first.lowest + sigma * (second.lowest_nonzero if self._on_range else second.lowest)
        highest = share * first.highest + sigma * second.highest
        return Spectrum(lowest, highest, is_sum and first.exact and second.exact)

    def _prox(self, point: Array, step: float) -> Array:
        prox = self._function._prox
        return point if prox is None else self._flat(prox(point.reshape(self.shape), step), "prox")

    def _smooth_gradient(self, x: Array) -> Array | float:
        """Of the smooth part that is not quadratic."""
        gradient = self._function._gradient
        return 0.0 if gradient is None else self._flat(gradient(x.reshape(self.shape)), "gradient")

    def _flat(self, returned: Any, source: str) -> Array:
        flat = np.asarray(returned, dtype=np.float64).ravel()
        if len(flat) != self._size:
            raise AdmmlabError(f"the {source} of {self.name} returned {len(flat)} entries, not {self._size}")
        return flat

    def _cost(self, x: Array) -> float:
        rest = sum(float(value(x.reshape(self.shape))) for value in self._function._values if value)
        return float(np.sum((self._Q.apply(x) / 2 + self._q) * x)) + rest

    def _stationarity(self, x: Array, multiplier: Array) -> float:
        """The relative natural residual of 0 in subdifferential(x) + A multiplier."""
        force = self._operator.adjoint(multiplier)
        gradient = self._Q.apply(x) + self._q + self._smooth_gradient(x) + force
        if self._function._solver is None:
            residual = norm(x - self._prox(x - gradient, 1.0))
        else:
            residual = self._distance_by_solver(x, x - gradient)
        return residual / (1 + norm(x) + norm(force))

    def _distance_by_solver(self, x: Array, point: Array) -> float:
        """At least ||x - prox(point)||: a prox is a subproblem, and its error is at most its subgradient."""
        assert self._function._solver is not None
        subproblem = Subproblem(symmetric_operator(lambda vector: vector, self._size), point, x.copy(), 1.0)
        bound = math.inf
        for _, (trial, error) in zip(range(_PROX_BY_SOLVER_STEPS), self._function._solver(subproblem), strict=False):
            distance, uncertainty = norm(x - self._flat(trial, "solver")), norm(self._flat(error, "solver"))
            bound = min(bound, distance + uncertainty)
            if uncertainty <= 0.1 * distance + 1e-14:
                break
        return bound

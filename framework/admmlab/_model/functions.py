"""The ways to give a closed convex function: quadratic + smooth + proximable, or by an inner solver."""

import math
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from scipy.sparse.linalg import LinearOperator

from admmlab._base.arrays import Array, as_real
from admmlab._base.options import require
from admmlab._model.operators import Operator

Value = Callable[[Array], float]


@dataclass(frozen=True)
class Subproblem:
    """min f(x) + <x, hessian @ x> / 2 - <linear, x>, over flat vectors."""

    hessian: LinearOperator
    linear: Array
    start: Array
    largest_eigenvalue: float  # at least that of `hessian`


@dataclass(frozen=True)
class Pieces:
    """<x, Q x> / 2 + <q, x> + a smooth part + a part that a prox or an inner solver handles. Any may be absent."""

    Q: Any = None
    q: Any = None
    gradient: Callable[[Array], Array] | None = None
    lipschitz: float = 0.0
    prox: Callable[[Array, float], Array] | None = None
    solver: Callable[[Subproblem], Iterable[tuple[Array, Array]]] | None = None
    modulus: float = 0.0  # of strong convexity, beyond Q
    values: tuple[Value | None, ...] = ()  # of the parts beyond Q and q


class Function:
    _pieces = Pieces()


def pieces_of(function: Function) -> Pieces:
    return function._pieces  # noqa: SLF001  The attribute is private to users, but not to the framework.


class Prox(Function):
    """h, given by prox(v, t) = argmin h(x) + ||x - v||^2 / (2 t). Without `value`, h counts as 0 in the objective.

    `Sigma` is h's modulus of strong convexity: a number, or an operator, of which the smallest eigenvalue is used.
    """

    def __init__(self, prox: Callable[[Array, float], Array], value: Value | None = None, Sigma: Any = 0.0) -> None:
        require(callable(prox), "prox must be a function of a point and a step")
        self._pieces = Pieces(prox=prox, values=(value,), modulus=_modulus(Sigma))


class Quadratic(Function):
    """<x, Q x> / 2 + <q, x> + constant. Q is a number, a diagonal, a matrix or a LinearOperator, and is Sigma too."""

    def __init__(self, Q: Any = None, q: Any = None, constant: float = 0.0) -> None:
        self._pieces = Pieces(Q, None if q is None else as_real(q, "q"), values=(lambda x: constant,))


class Composite(Function):
    """smooth + nonsmooth. `smooth` is a Quadratic, or a gradient function with `lipschitz`, `value` and `Sigma`."""

    def __init__(
        self,
        smooth: Quadratic | Callable[[Array], Array],
        nonsmooth: Prox | None = None,
        *,
        lipschitz: float | None = None,
        value: Value | None = None,
        Sigma: Any = 0.0,
    ) -> None:
        if isinstance(smooth, Quadratic):
            own = pieces_of(smooth)
        else:
            require(callable(smooth), "smooth must be a Quadratic or a gradient function")
            require(lipschitz is not None and 0 <= lipschitz < math.inf, "a gradient needs its lipschitz constant")
            own = Pieces(gradient=smooth, lipschitz=float(lipschitz or 0), values=(value,), modulus=_modulus(Sigma))
        if nonsmooth is not None:
            require(isinstance(nonsmooth, Prox), "nonsmooth must be a Prox")
            rest = pieces_of(nonsmooth)
            own = replace(own, prox=rest.prox, values=own.values + rest.values, modulus=own.modulus + rest.modulus)
        self._pieces = own


class InnerSolver(Function):
    """f, given by solver(subproblem), which yields ever better pairs of a point and a subgradient of the subproblem."""

    def __init__(
        self,
        solver: Callable[[Subproblem], Iterable[tuple[Array, Array]]],
        value: Value | None = None,
        Sigma: Any = 0.0,
    ) -> None:
        require(callable(solver), "solver must be a function of a subproblem")
        self._pieces = Pieces(solver=solver, values=(value,), modulus=_modulus(Sigma))


def _modulus(Sigma: Any) -> float:
    size = 1 if isinstance(Sigma, numbers.Real) else Sigma.shape[-1] if hasattr(Sigma, "shape") else len(Sigma)
    lowest = Operator(Sigma, size, "Sigma").spectrum.lowest
    require(lowest >= 0, "Sigma must be positive semidefinite")
    return lowest

"""What each kind of method plugin implements, and what it is shown. `admmlab.plugin` exports these."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from admmlab._model.arrays import Array
from admmlab._options import require

if TYPE_CHECKING:
    from admmlab._engine.formulation import Formulation
    from admmlab._model.problem import Problem

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass
class Regrouping:
    """Splits a problem's blocks into the groups f and g."""

    sweep: str = "forward"  # the inner order: forward, or symmetric (Gauss-Seidel)

    def __post_init__(self) -> None:
        require(self.sweep in ("forward", "symmetric"), f"regrouping.sweep is forward or symmetric, not '{self.sweep}'")

    def groups(self, f: list[str], g: list[str]) -> tuple[list[str], list[str]]:
        """The names of the blocks in each group, given the problem's own choice."""
        return f, g

    def _formulate(self, problem: "Problem", projection: "Projection") -> "Formulation":
        from admmlab._formulations import formulate

        return formulate(problem, projection)


class InnerState(Protocol):
    """A group's subproblem, at the inner solver's present point."""

    iteration: int  # k + 1, from 1
    group: str  # "f" or "g"
    residual: float  # the larger relative residual after the last outer step

    def distance(self) -> float:
        """||x - x^k||."""

    def movement(self) -> float:
        """||x - x^k||_T."""

    def curvature(self) -> float:
        """At most the smallest eigenvalue of T."""


@dataclass(frozen=True)
class Hypotheses:
    """What a theorem asks of a criterion: those of its own conditions that fail, and the share of Sigma_f in P_f."""

    theorem: str | None = None
    failed: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    share: float = 3 / 8


def unmet(conditions: dict[str, bool]) -> tuple[str, ...]:
    return tuple(condition for condition, holds in conditions.items() if not holds)


class Criterion(ABC):
    """Says when an inner solver's point is good enough."""

    _needs_curvature = False

    @abstractmethod
    def tolerance(self, inner: InnerState) -> float:
        """The largest norm that the subgradient may have."""

    def hypotheses(self, tau: float) -> Hypotheses:
        return Hypotheses(unchecked=("no theorem is known for this criterion",))


@dataclass(frozen=True)
class Term:
    """P = shift * I, less Q + sigma A A* if `linearised`. Q is the Hessian of the block's quadratic part."""

    shift: float = 0.0
    linearised: bool = False


@dataclass(frozen=True)
class BlockView:
    name: str
    sigma: float
    share: float  # the criterion's theorem allows P + share * Sigma >= 0
    modulus: float  # Sigma = Q + modulus * I
    is_quadratic: bool
    has_closed_form: bool  # without linearising
    is_linearisable: bool  # linearising gives it a closed form
    partners: tuple["BlockView", ...]  # the other blocks of its group
    largest: Callable[[float], float]  # weight -> the largest eigenvalue of weight * Q + sigma A A*
    lowest_Q: Callable[[], float]  # at most the smallest eigenvalue of Q


class Proximal(ABC):
    """Chooses the proximal term of each block."""

    @abstractmethod
    def term(self, block: BlockView) -> Term:
        """Called again whenever sigma moves."""


class Splitting(Protocol):
    """The running iteration, as a baseline sees it."""

    blocks: list[str]  # in the problem's order

    def update(self, name: str) -> None:
        """Minimise the augmented Lagrangian, with the proximal term, over one block."""

    def step_multiplier(self, tau: float) -> None: ...


class Baseline(ABC):
    """Another method, in place of the IEIDP-ADMM's step."""

    @abstractmethod
    def step(self, splitting: Splitting, tau: float) -> None: ...

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        """Called once before the first step. Raise UnsupportedError to decline the problem."""
        return Hypotheses(unchecked=("no theorem is known for this baseline",))


@dataclass(slots=True)
class StepView:
    """The iteration after a step. The arrays are valid until the next one."""

    iteration: int  # since the last restart
    sigma: float
    violation: float  # of the constraint, relative; a larger sigma lowers it
    stationarity: float  # of the blocks, relative; a smaller sigma lowers it
    multiplier: Callable[[], Array]
    image: Callable[[], Array]  # B* y


@dataclass
class Penalty(ABC):
    """Moves sigma."""

    until: int | None = None  # sigma is fixed after this step, which the theorems need; None: never

    @abstractmethod
    def update(self, step: StepView) -> float:
        """The next sigma."""

    def forget(self, step: StepView) -> None:  # noqa: B027
        """Called before the first step, at a restart, and when the variables are rescaled."""

    def _last_change(self) -> float:
        return math.inf if self.until is None else self.until


class Accelerator(ABC):
    """Revises the target of the second group, which is the state of a two-block ADMM."""

    absorbs_tau = False  # it uses tau itself, and the multiplier's own step is 1
    jumped = False  # its last answer was an extrapolation, after which the residuals mean little

    @abstractmethod
    def revise(self, target: Array, tau: float) -> Array: ...

    def forget(self) -> None:  # noqa: B027
        """Called whenever the map changes: sigma moved, or the variables were rescaled."""


class Projection(ABC):
    """Projects onto the PSD cone. Each PSD block gets a copy of the plugin."""

    is_exact = True

    @abstractmethod
    def project(self, matrix: Array) -> Array:
        """The positive part of a symmetric matrix.

        Only the lower triangles count, in both. The matrix is in Fortran order, and may be overwritten and returned.
        """

    def forget(self) -> None:  # noqa: B027
        """Called when the next matrix will be unlike the last."""


@dataclass(frozen=True)
class Parts:
    regrouping: Regrouping
    criterion: Criterion
    proximal: Proximal
    baseline: Any
    penalty: Penalty
    accelerator: Accelerator
    projection: Projection

"""What a solve reports, while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass, field

from admmlab._base.arrays import Array, Solution


@dataclass(frozen=True)
class Coverage:
    """Whether a convergence theorem covers the run, and the hypotheses that stand in the way."""

    covered: bool
    theorem: str | None
    failed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Rounded:
    """A feasible solution of the combinatorial problem. Its entries are `solution["rounded"]`."""

    kind: str
    value: float
    gap: float | None  # the distance from `value` to the best certified bound
    optimal: bool  # it is proved that no solution is better


@dataclass(frozen=True)
class Progress:
    """One look at a running solve. The residuals are the solver's estimates."""

    iteration: int
    inner_iterations: int
    seconds: float
    primal_residual: float
    dual_residual: float
    objective: float
    sigma: float
    solution: Callable[[], Solution] = field(repr=False)  # builds the current iterate; valid during the callback
    # Of a search:
    nodes: int | None = None
    bound: float | None = None
    best: float | None = None


@dataclass
class Result:
    """The outcome of a solve. Variables in `solution` are attributes too: `result.X`."""

    method: str
    problem: str
    instance: str
    status: str
    objective: float | None = None
    bound: float | None = None
    eta: float | None = None
    residuals: dict[str, float] = field(default_factory=dict)
    gap: float | None = None
    iterations: int = 0
    inner_iterations: int = 0
    seconds: float = 0.0
    inner_cap_hits: int = 0  # subproblems that ended at max_inner without meeting the criterion
    sigma: float | None = None
    threads: int = 1
    integer_bound: int | None = None
    rounded: Rounded | None = None
    theory: Coverage | None = None
    notes: list[str] = field(default_factory=list)
    solution: Solution = field(default_factory=dict, repr=False)
    history: dict[str, Array] = field(default_factory=dict, repr=False)  # a column for each number in Progress
    stopping: str | None = None  # the test behind the status; None in a result from before there was a choice
    error: float | None = None  # the unit-free error, on the scale of tol
    parts: dict[str, str] = field(default_factory=dict)  # by kind, the plugins that took part in the run
    cutoff: float | None = None
    search: str = "none"
    nodes: int | None = None  # that the search solved
    gap_tolerance: float | None = None  # if the search could stop at it

    def __getattr__(self, name: str) -> Array:
        try:
            return self.__dict__["solution"][name]
        except KeyError:
            raise AttributeError(f"the result has no field or variable '{name}'") from None

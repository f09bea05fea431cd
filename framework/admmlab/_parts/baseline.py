"""Other methods to compare with: another step on the same blocks, or a solver from outside."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from admmlab._base.arrays import Solution
from admmlab._model.problem import Problem
from admmlab._parts.criterion import Hypotheses
from admmlab._parts.part import Part
from admmlab._parts.splitting import Splitting


class Baseline(Part, ABC):
    """Another method, in place of the IEIDP-ADMM's step."""

    replaces_step = True  # False: the IEIDP-ADMM's own step runs

    @abstractmethod
    def step(self, splitting: Splitting, tau: float) -> None: ...

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        """Called once before the first step. Raise UnsupportedError to decline the problem."""
        return Hypotheses(unchecked=("no theorem is known for this baseline",))


@dataclass(frozen=True)
class Request:
    """What an outside solver is asked for."""

    tol: float
    max_iter: int | None
    threads: int
    seconds_left: Callable[[], float]  # of time_limit; infinite without one, and 0 once the run is interrupted


@dataclass(frozen=True)
class Answer:
    """An outside solver's point. It is judged as a solution, and else as a certificate of infeasibility."""

    solution: Solution
    iterations: int = 0
    seconds: float | None = None  # None: since the last answer
    limit: str | None = None  # max_iter, time_limit or interrupted, if the solver stopped for that reason
    note: str = ""


class OutsideSolver(Part, ABC):
    """A baseline that takes the whole problem. The status is the judge's, whatever the solver says."""

    @abstractmethod
    def solve(self, problem: Problem, request: Request) -> Iterable[Answer]:
        """Yield one answer, or ever better ones until the judge accepts. Raise UnsupportedError to decline."""

"""Some steps towards a solution, unjudged: all that a certified bound needs."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from admmlab._base.arrays import Array, Solution
from admmlab._base.clock import Clock
from admmlab._certify.judge import Judge
from admmlab._engine.run import Run
from admmlab._model.dnnsdp import DNNSDP
from admmlab._parts.baseline import OutsideSolver
from admmlab._solving.driver import formulate
from admmlab._solving.idle import idle_in_iteration, idle_outside
from admmlab._solving.method import Method
from admmlab._solving.outside import ask


@dataclass
class Position:
    """Where a method stands, and so where the next steps start."""

    solution: Solution | None = None
    state: dict[str, Array] = field(default_factory=dict)
    sigma: float | None = None
    residual: float = math.inf
    steps: int = 0  # that led here from the last position


@dataclass(frozen=True)
class _Below:
    tol: float

    def verdict(self, iteration: int, estimate: float, solution: Callable[[], Solution]) -> str | None:
        return "solved" if estimate < self.tol else None

    def rest(self, iteration: int) -> tuple[float, float]:
        return math.inf, self.tol


def approach(problem: DNNSDP, method: Method, clock: Clock, start: Position, steps: int, tol: float) -> Position:
    """An outside solver has no steps to count or start to take, and is asked for `tol`."""
    parts = copy.deepcopy(method.parts)
    if isinstance(parts.baseline, OutsideSolver):
        settings = replace(method.settings, tol=tol, max_iter=None)
        outcome = ask(parts.baseline, Judge(problem, tol, "paper"), settings, settings.threads or 1, clock)
        return Position(outcome.solution, residual=0.0, steps=outcome.iterations)
    formulation = formulate(problem, parts)
    run = Run(formulation, parts, method.settings, clock)
    formulation.start(run.iterate, start.solution, start.state)
    if start.sigma is not None:
        run.iterate.set_sigma(start.sigma)
    run.loop(_Below(tol), None, steps, None)
    iterate = run.iterate
    return Position(run.solution(), formulation.state(iterate), iterate.sigma, iterate.residual, iterate.iteration)


def idle_in_approach(problem: DNNSDP, method: Method, clock: Clock) -> dict[str, str]:
    parts = copy.deepcopy(method.parts)
    if isinstance(parts.baseline, OutsideSolver):
        return {key: reason for key, reason in idle_outside().items() if key != "checkpoint"}
    return idle_in_iteration(problem, Run(formulate(problem, parts), parts, method.settings, clock).iterate, parts)

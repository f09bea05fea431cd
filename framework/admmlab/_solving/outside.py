"""Hands a problem to an outside solver, and has its answers judged."""

import time

import numpy as np

from admmlab._base.arrays import is_finite
from admmlab._base.clock import Clock
from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require
from admmlab._certify.judge import Judge
from admmlab._model.settings import Settings
from admmlab._parts.baseline import Answer, OutsideSolver, Request
from admmlab._solving.idle import idle_outside
from admmlab._solving.outcome import Outcome

_LIMITS = (None, "max_iter", "time_limit", "interrupted")


def ask(solver: OutsideSolver, judge: Judge, settings: Settings, threads: int, clock: Clock) -> Outcome:
    """The first answer that the judge accepts, or else the nearest."""
    best: tuple[float, Outcome] | None = None
    limit, began = None, time.perf_counter()
    answers = solver.solve(judge.problem, Request(settings.tol, settings.max_iter, threads, clock.seconds_left))
    for answer in [answers] if isinstance(answers, Answer) else answers:
        require(
            isinstance(answer, Answer), f"an outside solver must yield a plugin.Answer, not {type(answer).__name__}"
        )
        require(answer.limit in _LIMITS, f"an answer's limit is one of {_LIMITS}, not {answer.limit!r}")
        seconds = time.perf_counter() - began if answer.seconds is None else answer.seconds
        outcome = Outcome("solved", dict(answer.solution), answer.iterations, seconds, idle=idle_outside())
        outcome.notes, score, limit = [answer.note] * bool(answer.note), np.inf, answer.limit
        if is_finite(answer.solution):
            outcome.finding = judge.examine(answer.solution)
            if (score := outcome.finding.score) < settings.tol:
                return outcome
            if (found := judge.infeasibility(answer.solution, polish=True)) is not None:
                outcome.status, outcome.solution = found
                return outcome
        if best is None or score < best[0]:
            best = score, outcome
        if clock.is_late():
            break
        began = time.perf_counter()
    if best is None:
        raise AdmmlabError(f"the baseline {type(solver).__name__} gave no answer")
    best[1].status = clock.status() or limit or "inaccurate"
    return best[1]

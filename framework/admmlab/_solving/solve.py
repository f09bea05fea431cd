"""One solve: runs a method, and has its answer judged and certified."""

import dataclasses
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from admmlab._base.arrays import Solution, is_finite
from admmlab._base.clock import Clock
from admmlab._base.errors import UnsupportedError
from admmlab._base.options import require
from admmlab._certify.certifier import ROUNDED, Certifier, integer_bound, rate, reaches
from admmlab._certify.judge import Judge
from admmlab._engine.run import Observer
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.result import Progress, Result
from admmlab._model.settings import Settings
from admmlab._parts.baseline import OutsideSolver
from admmlab._solving import registry
from admmlab._solving.checkpointing import Checkpointer
from admmlab._solving.driver import Driver
from admmlab._solving.idle import idle_afterwards, idle_notes
from admmlab._solving.method import Method
from admmlab._solving.outcome import Outcome
from admmlab._solving.outside import ask
from admmlab._solving.storage import load_solution
from admmlab._solving.threads import blas_threads

_CURVES = [
    field.name for field in dataclasses.fields(Progress) if field.name != "solution" and field.default is not None
]


def solve_once(
    problem: Problem,
    method: Method,
    clock: Clock,
    start: Solution | None = None,
    checkpointer: Checkpointer | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    settings, baseline = method.settings, method.parts.baseline
    judge = Judge(problem, settings.tol, settings.stopping)
    looks: list[list[float]] = []
    observers: list[Observer] = [lambda progress: looks.append([getattr(progress, name) for name in _CURVES])]
    if callback is not None:
        observers.append(lambda progress: "interrupted" if is_true(callback(progress)) else None)
    # An overflow ends the run as `diverged`, which says more than a warning would.
    with blas_threads(problem, settings.threads) as threads, np.errstate(all="ignore"):
        if isinstance(baseline, OutsideSolver):
            require(start is None and settings.cutoff is None, "this baseline takes neither warm_start nor cutoff")
            outcome = ask(baseline, judge, settings, threads, clock)
        else:
            if settings.cutoff is not None:
                observers.append(_cutoff_observer(judge, settings.cutoff))
            checkpointer = checkpointer or Checkpointer(problem, method.name, None, 0.0)
            outcome = Driver(judge, method.parts, settings, clock, checkpointer, observers, callback is not None).drive(
                start
            )
        result = _described(problem, method, outcome)
        if not outcome.status.endswith("infeasible") and is_finite(outcome.solution):
            _measure(judge, result, outcome)
            if isinstance(problem, DNNSDP):
                _certify(problem, judge, result, settings, clock)
    result.threads = threads
    result.history = dict(zip(_CURVES, np.array(looks).reshape(-1, len(_CURVES)).T, strict=True))
    return result


def is_true(answer: object) -> bool:
    """A callback that happens to return something else, such as a count, must not stop the run."""
    return answer is True or answer is np.True_


def as_solution(warm_start: Any) -> Solution | None:
    if isinstance(warm_start, str | os.PathLike):
        return load_solution(warm_start)
    solution = warm_start.solution if isinstance(warm_start, Result) else warm_start
    require(solution is None or isinstance(solution, dict), "warm_start must be a result, a solution or a path")
    return solution


def _cutoff_observer(judge: Judge, cutoff: float) -> Observer:
    problem = judge.problem
    if not isinstance(problem, DNNSDP) or math.isinf((certifier := Certifier(problem.data, judge.units)).trace):
        raise UnsupportedError("cutoff needs a certified bound, and so a DNNSDP with a trace bound")

    def observe(progress: Progress) -> str | None:
        is_reached = math.isfinite(progress.objective) and reaches(
            problem.data, certifier.bound(progress.solution()), cutoff
        )
        return "cutoff" if is_reached else None

    return observe


def _described(problem: Problem, method: Method, outcome: Outcome) -> Result:
    shared = {name: value for name, value in vars(outcome).items() if name not in ("finding", "idle")}
    result = Result(method.name, problem.name, problem.instance, **shared)
    result.stopping, result.cutoff = method.settings.stopping, method.settings.cutoff
    result.parts = {
        kind: registry.name_of(kind, part) for kind, part in vars(method.parts).items() if kind not in outcome.idle
    }
    idle = outcome.idle | idle_afterwards(problem, method.settings)
    result.notes = problem.notes + idle_notes(idle, method.chosen) + outcome.notes
    if outcome.inner_cap_hits:
        result.notes.append(f"{outcome.inner_cap_hits} subproblems hit max_inner before they met the criterion")
    return result


def _measure(judge: Judge, result: Result, outcome: Outcome) -> None:
    finding = outcome.finding or judge.examine(outcome.solution, thorough=False)
    assessment = finding.assessment
    result.objective, result.residuals = assessment.objective, assessment.residuals
    result.eta, result.gap, result.error = assessment.eta, assessment.gap, finding.error
    if result.status == "solved" and not result.eta < judge.tol:
        result.notes.append("eta cannot reach tol in these units; the unit-free error is far below it")
    elif result.status != "solved" and result.eta < judge.tol <= finding.score:
        result.notes.append(f"eta is below tol, but the unit-free error is {finding.error:.1e}")


def _certify(problem: DNNSDP, judge: Judge, result: Result, settings: Settings, clock: Clock) -> None:
    data, rounding = problem.data, problem.data.structure.rounding
    if settings.certify or settings.cutoff is not None:
        result.bound = Certifier(data, judge.units).bound(result.solution)
        result.integer_bound = integer_bound(data, result.bound)
    if settings.rounding and rounding is not None:
        entries = rounding.round(result.solution["X"], np.random.default_rng(settings.seed), clock.with_grace())
        value = None if entries is None else rounding.value(np.asarray(entries))
        if value is None:
            result.notes.append(f"rounding found no feasible {rounding.kind}")
        else:
            result.solution[ROUNDED], result.rounded = np.asarray(entries), rate(data, float(value), result.bound)

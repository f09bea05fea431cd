"""`solve`: runs a method, and has its answer judged and certified."""

import dataclasses
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from admmlab._certify.verdict import certify, cutoff_observer, infeasible_status
from admmlab._engine.checkpointing import Checkpointer
from admmlab._engine.driver import drive
from admmlab._engine.run import Observer
from admmlab._method import assemble
from admmlab._model.arrays import Solution
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.outcome import Outcome
from admmlab._model.problem import Problem
from admmlab._model.result import Progress, Result
from admmlab._options import require
from admmlab._parts import Parts
from admmlab._recipes import recipe
from admmlab._settings import Settings
from admmlab._storage import load_solution
from admmlab._threads import blas_threads

_CURVES = [field.name for field in dataclasses.fields(Progress) if field.name != "solution"]


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    warm_start: Result | Solution | str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = 60.0,
    callback: Callable[[Progress], object] | None = None,
    **settings: Any,
) -> Result:
    """Solve `problem` by the recipe `method`.

    `settings` are those of the command line. A part is a name, a mapping of `name` and options, or a plugin instance.
    `warm_start` is a result, its solution, or a stored one. The file `checkpoint` is resumed from if it exists, and
    written every `checkpoint_seconds`. `callback` sees the progress, and stops the run by returning True.
    """
    require(isinstance(problem, Problem), f"solve needs a problem, as from admmlab.load, not {type(problem).__name__}")
    checkpointer = Checkpointer(problem, method, checkpoint, checkpoint_seconds)
    return solve_with(problem, method, *assemble(recipe(method), settings), warm_start, checkpointer, callback)


def solve_with(
    problem: Problem,
    method: str,
    settings: Settings,
    parts: Parts,
    warm_start: Any,
    checkpointer: Checkpointer,
    callback: Callable[[Progress], object] | None,
) -> Result:
    looks: list[list[float]] = []
    observers: list[Observer] = [lambda progress: looks.append([getattr(progress, name) for name in _CURVES])]
    if callback is not None:
        observers.append(lambda progress: "interrupted" if _is_true(callback(progress)) else None)
    if settings.cutoff is not None:
        observers.append(cutoff_observer(problem, settings.cutoff))
    start = _as_solution(warm_start)
    # An overflow ends the run as `diverged`, which says more than a warning would.
    with blas_threads(problem, settings.threads) as threads, np.errstate(all="ignore"):
        if hasattr(parts.baseline, "_solve"):
            require(start is None and settings.cutoff is None, "this baseline takes neither warm_start nor cutoff")
            outcome = parts.baseline._solve(problem, settings)
        else:
            outcome = drive(problem, parts, settings, start, checkpointer, observers)
        result = _judged(problem, method, outcome, settings)
    result.threads = threads
    result.history = dict(zip(_CURVES, np.array(looks).reshape(-1, len(_CURVES)).T, strict=True))
    return result


def _is_true(answer: object) -> bool:
    """A callback that happens to return something else, such as a count, must not stop the run."""
    return answer is True or answer is np.True_


def _as_solution(warm_start: Any) -> Solution | None:
    if isinstance(warm_start, str | os.PathLike):
        return load_solution(warm_start)
    solution = warm_start.solution if isinstance(warm_start, Result) else warm_start
    require(solution is None or isinstance(solution, dict), "warm_start must be a result, a solution or a path")
    return solution


def _judged(problem: Problem, method: str, outcome: Outcome, settings: Settings) -> Result:
    shared = {name: value for name, value in vars(outcome).items() if name != "assessment"}
    result = Result(method, problem.name, problem.instance, **shared)
    result.notes = problem.notes + outcome.notes
    if outcome.inner_cap_hits:
        result.notes.append(f"{outcome.inner_cap_hits} subproblems hit max_inner before they met the criterion")
    if outcome.status.endswith("infeasible"):
        result.status = infeasible_status(problem, outcome.status)
    elif all(math.isfinite(np.vdot(array, array)) for array in outcome.solution.values()):
        assessment = outcome.assessment or problem.assess(outcome.solution)
        result.objective, result.residuals = assessment.objective, assessment.residuals
        result.eta, result.gap = assessment.eta, assessment.gap
        if isinstance(problem, DNNSDP):
            certify(problem._program, result, settings)
    return result

"""What may be claimed of a result: its bound, and how good a rounded solution is."""

import math
from collections.abc import Callable

import numpy as np

from admmlab._certify.bound import reported_bound
from admmlab._certify.trace import trace_bound
from admmlab._errors import UnsupportedError
from admmlab._model.arrays import Solution
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.program import Program
from admmlab._model.result import Progress, Result, Rounded
from admmlab._settings import Settings

ROUNDED = "rounded"
_CLOSED_GAP = 1e-6  # relative, where values need not be integers


def certify(program: Program, result: Result, settings: Settings) -> None:
    """Adds the bounds and the rounded solution to `result`."""
    if settings.certify or settings.cutoff is not None:
        result.bound = bound_of(program, result.solution, trace_bound(program))
        result.integer_bound = integer_bound(program, result.bound)
    rounding = program.structure.rounding
    if settings.rounding and rounding is not None:
        entries = rounding.round(result.solution["X"], np.random.default_rng(settings.seed))
        value = None if entries is None else rounding.value(entries)
        if entries is None or value is None:
            result.notes.append(f"rounding found no feasible {rounding.kind}")
        else:
            result.solution[ROUNDED], result.rounded = entries, rate(program, value, result.bound)


def bound_of(program: Program, solution: Solution, trace: float) -> float | None:
    return reported_bound(program, program.to_point(solution), trace) if math.isfinite(trace) else None


def integer_bound(program: Program, bound: float | None) -> int | None:
    """On the combinatorial problem, if its values are integers."""
    rounding = program.structure.rounding
    if bound is None or rounding is None or not rounding.granularity:
        return None
    return program.sense * math.ceil(program.sense * bound)


def rate(program: Program, value: float, bound: float | None) -> Rounded:
    rounding = program.structure.rounding
    assert rounding is not None
    if bound is None:
        return Rounded(rounding.kind, value, None, False)
    least, step = max(program.sense * bound, rounding.floor), rounding.granularity
    gap = program.sense * value - (-(-math.ceil(least) // step) * step if step else least)
    return Rounded(rounding.kind, value, gap, gap <= (0 if step else _CLOSED_GAP * abs(value)))


def infeasible_status(problem: Problem, status: str) -> str:
    """Swaps between the words of the minimisation form and those of the problem's source."""
    if isinstance(problem, DNNSDP) and problem._program.file_is_dual:
        return "dual_infeasible" if status == "primal_infeasible" else "primal_infeasible"
    return status


def cutoff_observer(problem: Problem, cutoff: float) -> Callable[[Progress], str | None]:
    """Ends a run once a certified bound, the integer one too, reaches `cutoff`."""
    if not isinstance(problem, DNNSDP) or math.isinf(trace := trace_bound(problem._program)):
        raise UnsupportedError("cutoff needs a certified bound, and so a DNNSDP with a trace bound")
    program = problem._program

    def observe(progress: Progress) -> str | None:
        if not math.isfinite(progress.objective):
            return None
        bound = bound_of(program, progress.solution(), trace)
        bounds = [value for value in (bound, integer_bound(program, bound)) if value is not None]
        return "cutoff" if any(program.sense * value >= program.sense * cutoff for value in bounds) else None

    return observe

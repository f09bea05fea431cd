"""Sets a run up, starts it from the right point, and collects its outcome."""

import importlib
import time
from collections.abc import Sequence

from admmlab._certify.infeasibility import RaySearch
from admmlab._engine.checkpointing import Checkpointer
from admmlab._engine.iterate import Iterate
from admmlab._engine.run import Observer, Run
from admmlab._engine.stopping import Judge
from admmlab._engine.theory import check_theory
from admmlab._model.arrays import Solution
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.outcome import Outcome
from admmlab._model.problem import Problem
from admmlab._parts import Parts
from admmlab._settings import Settings
from admmlab._signals import on_signals

_MAX_ITER, _MAX_ITER_WITH_INEQUALITIES = 20000, 40000


def drive(
    problem: Problem,
    parts: Parts,
    settings: Settings,
    start: Solution | None,
    checkpointer: Checkpointer,
    observers: Sequence[Observer],
) -> Outcome:
    for module in ("admmlab._formulations", "admmlab._dnnsdp.fused_form"):
        importlib.import_module(module)  # This compiles the kernels, before the clock starts.
    saved, began = checkpointer.load(), time.perf_counter()
    formulation = parts.regrouping._formulate(problem, parts.projection)
    iterate = Iterate(formulation, parts, settings)
    if saved is not None:
        iterate.iteration, iterate.f.steps, start = saved.iterations, saved.inner_iterations, saved.solution
        if saved.method == checkpointer.method:
            iterate.set_sigma(saved.sigma)
    formulation.start(iterate, start, saved.state if saved else {})
    program = problem._program if isinstance(problem, DNNSDP) else None
    judge = Judge(problem, settings.tol, RaySearch(program) if program else None)
    if start is not None:
        judge.examine(program.to_solution(program.to_point(start, pad=True)) if program else start)
    run = Run(formulation, iterate, parts, settings)
    run.seconds = time.perf_counter() - began + (saved.seconds if saved else 0.0)
    theory = check_theory(iterate, formulation, parts, settings.tau)

    status = "solved"
    if judge.accepted is None:
        max_iter = settings.max_iter or (_MAX_ITER_WITH_INEQUALITIES if program and len(program.b_I) else _MAX_ITER)
        with on_signals(run.interrupt):
            status = run.loop(judge, max_iter, [*observers, lambda progress: checkpointer.save_if_due(run)])
    solution, assessment = judge.accepted or (run.solution(), None)
    checkpointer.save_at_end(run, solution, status)
    notes = ([f"resumed from step {saved.iterations}"] if saved else []) + checkpointer.notes
    counts = iterate.inner_iterations, iterate.f.cap_hits + iterate.g.cap_hits
    return Outcome(status, solution, iterate.iteration, run.seconds, *counts, iterate.sigma, theory, assessment, notes)

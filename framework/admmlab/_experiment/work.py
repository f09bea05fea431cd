"""Loads a job's problem, solves it, and writes its folder."""

import contextlib
import dataclasses
import importlib
import math
from collections.abc import Callable
from pathlib import Path

from admmlab._base.clock import Clock
from admmlab._base.errors import UnsupportedError
from admmlab._base.signals import interruptible
from admmlab._experiment.plot import save_convergence_plot
from admmlab._experiment.spec import Spec
from admmlab._model.problem import Problem
from admmlab._model.result import Result
from admmlab._parts.baseline import OutsideSolver
from admmlab._search.entry import prepare, run
from admmlab._solving.checkpointing import Checkpointer
from admmlab._solving.display import progress_display, summary
from admmlab._solving.loading import load
from admmlab._solving.method import Method
from admmlab._solving.solve import solve_once
from admmlab._solving.storage import save_result

# A forked process spends up to a tenth of a second on first calls and page faults, which would hide a small solve.
_LARGEST_REHEARSED = 300
_REHEARSAL = {"max_iter": 5, "certify": False, "rounding": False, "cutoff": None, "search": "none"}


@dataclasses.dataclass(frozen=True)
class Done:
    result: Result  # without its solution, which is on disk
    order: int | None
    files: list[Path]  # the small ones, for the tracker
    summary: str
    full_summary: str


def preload(spec: Spec) -> None:
    """Once in the parent, rather than in each forked job."""
    for module in ("matplotlib.backends.backend_agg", "scipy.optimize"):
        importlib.import_module(module)
    with contextlib.suppress(UnsupportedError):
        spec.assemble().prepare()


def work(spec: Spec, folder: Path, in_sweep: bool, should_stop: Callable[[], bool]) -> Done:
    own_checkpoint = Path(spec.config["output_dir"]) / "checkpoints" / f"{spec.key}.npz"
    if spec.config["force"]:
        own_checkpoint.unlink(missing_ok=True)
    problem = None
    try:
        method = spec.assemble()
        method.prepare()  # Before a long read, so that a broken part fails early.
        problem = load(spec.problem, **spec.options)
        problem.instance = spec.instance
        prepare(problem, method)
        with interruptible() as is_interrupted:
            result = _solve(spec, problem, method, own_checkpoint, in_sweep, lambda: is_interrupted() or should_stop())
    except UnsupportedError as error:
        result = Result(spec.method, spec.problem, spec.instance, "unsupported", notes=[str(error)])
    save_result(result, folder, spec.source)
    if result.status != "interrupted":
        own_checkpoint.unlink(missing_ok=True)
    files = [folder / "result.json"]
    if problem is not None and result.objective is not None:
        files += problem.save_outputs(result.solution, folder)
    if len(result.history.get("iteration", [])):
        files.append(folder / "convergence.png")
        save_convergence_plot(result, files[-1])
    summaries = (summary(result, str(folder), problem, is_verbose) for is_verbose in (False, True))
    return Done(dataclasses.replace(result, solution={}), getattr(problem, "order", None), files, *summaries)


def _solve(
    spec: Spec, problem: Problem, method: Method, own_checkpoint: Path, in_sweep: bool, should_stop: Callable[[], bool]
) -> Result:
    """One test for stopping covers all of it, so that no signal is lost."""
    named = spec.path("checkpoint")
    is_forked_small = in_sweep and getattr(problem, "order", math.inf) <= _LARGEST_REHEARSED
    if is_forked_small and not isinstance(method.parts.baseline, OutsideSolver):
        solve_once(problem, method.fresh(**_REHEARSAL), Clock(method.settings.time_limit, should_stop))
    checkpointer = Checkpointer(
        problem, spec.method, named or own_checkpoint, spec.config["checkpoint_seconds"], not named
    )
    with progress_display(is_quiet=in_sweep) as show:
        clock = Clock(method.settings.time_limit, should_stop)
        return run(problem, method, clock, spec.path("warm_start"), checkpointer, show)

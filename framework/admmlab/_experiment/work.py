"""Loads a job's problem, solves it, and writes its folder."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

from admmlab._display import progress_display
from admmlab._engine.checkpointing import Checkpointer
from admmlab._errors import UnsupportedError
from admmlab._experiment.plot import save_convergence_plot
from admmlab._experiment.spec import Spec
from admmlab._loading import load
from admmlab._method import assemble
from admmlab._model.problem import Problem
from admmlab._model.result import Progress, Result
from admmlab._solving import solve_with
from admmlab._storage import save_result

_LARGEST_WARMED_UP = 300


@dataclasses.dataclass(frozen=True)
class Done:
    result: Result  # without its solution, which is on disk
    order: int | None
    files: list[Path]  # the small ones, for the tracker


def work(spec: Spec, folder: Path, in_sweep: bool, should_stop: Callable[[], bool]) -> Done:
    own_checkpoint = Path(spec.config["output_dir"]) / "checkpoints" / f"{spec.key}.npz"
    if spec.config["force"]:
        own_checkpoint.unlink(missing_ok=True)
    named, seconds, order = spec.path("checkpoint"), spec.config["checkpoint_seconds"], None
    try:
        settings, parts = assemble({}, spec.choices)
        problem = load(spec.problem, **spec.options)
        problem.instance, order = spec.instance, getattr(problem, "order", None)
        if in_sweep and order is not None and order <= _LARGEST_WARMED_UP:
            _warm_up(spec, problem)
        checkpointer = Checkpointer(problem, spec.method, named or own_checkpoint, seconds, only_when_due=not named)
        with progress_display(is_quiet=in_sweep) as show:

            def watch(progress: Progress) -> bool:
                show(progress)
                return should_stop()

            result = solve_with(problem, spec.method, settings, parts, spec.path("warm_start"), checkpointer, watch)
    except UnsupportedError as error:
        result = Result(spec.method, spec.problem, spec.instance, "unsupported", notes=[str(error)])
    save_result(result, folder, spec.source)
    if result.status != "interrupted":
        own_checkpoint.unlink(missing_ok=True)
    files = [folder / "result.json"]
    if result.objective is not None:
        files += problem.save_outputs(result.solution, folder)
    if len(result.history.get("iteration", [])):
        files.append(folder / "convergence.png")
        save_convergence_plot(result, files[-1])
    return Done(dataclasses.replace(result, solution={}), order, files)


def _warm_up(spec: Spec, problem: Problem) -> None:
    """A few steps that are thrown away. A new process spends a tenth of a second on first calls and page faults."""
    brief = {"max_iter": 5, "certify": False, "rounding": False, "cutoff": None}
    settings, parts = assemble({}, spec.choices | brief)
    solve_with(problem, spec.method, settings, parts, None, Checkpointer(problem, spec.method, None, 0.0), None)

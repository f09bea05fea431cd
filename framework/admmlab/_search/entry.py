"""The public `solve`: the relaxation alone, or a search."""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

from admmlab._base.arrays import Solution
from admmlab._base.clock import Clock
from admmlab._base.options import require
from admmlab._base.signals import interruptible
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.result import Progress, Result
from admmlab._search.search import search
from admmlab._solving.checkpointing import Checkpointer
from admmlab._solving.method import Method, assemble
from admmlab._solving.plugin_files import load_plugins
from admmlab._solving.recipes import recipe
from admmlab._solving.solve import as_solution, solve_once


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    warm_start: Result | Solution | str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = 60.0,
    callback: Callable[[Progress], object] | None = None,
    plugins: Any = None,
    **settings: Any,
) -> Result:
    """Solve `problem` by the recipe `method`.

    `settings` are those of the command line. A part is a name, a mapping of `name` and options, or a plugin instance.
    `warm_start` is a result, its solution, or a stored one. The file `checkpoint` is resumed from if it exists, and
    written every `checkpoint_seconds`. `callback` sees the progress, and stops the run by returning True.
    """
    require(isinstance(problem, Problem), f"solve needs a problem, as from admmlab.load, not {type(problem).__name__}")
    load_plugins(plugins)
    checkpointer = Checkpointer(problem, method, checkpoint, checkpoint_seconds)
    assembled = assemble(method, recipe(method), settings)
    if checkpoint is not None:
        assembled = dataclasses.replace(assembled, chosen=assembled.chosen | {"checkpoint"})
    prepare(problem, assembled)
    with interruptible() as is_interrupted:
        clock = Clock(assembled.settings.time_limit, is_interrupted)
        return run(problem, assembled, clock, warm_start, checkpointer, callback)


def prepare(problem: Problem, method: Method) -> None:
    """Imports and compiles, so that no clock counts it."""
    method.prepare()
    if isinstance(problem, DNNSDP):
        is_searched, structure = method.settings.search != "none", problem.data.structure
        if structure.rounding is not None and (method.settings.rounding or is_searched):
            structure.rounding.prepare()
        if structure.space is not None and is_searched:
            structure.space.prepare()


def run(
    problem: Problem,
    method: Method,
    clock: Clock,
    warm_start: Any,
    checkpointer: Checkpointer,
    callback: Callable[[Progress], object] | None,
) -> Result:
    solver = solve_once if method.settings.search == "none" else search
    return solver(problem, method, clock, as_solution(warm_start), checkpointer, callback)

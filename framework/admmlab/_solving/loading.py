"""Builds a problem from a registered class."""

import os
from pathlib import Path
from typing import Any

from admmlab._base.options import require
from admmlab._model.problem import Problem
from admmlab._solving import registry
from admmlab._solving.plugin_files import load_plugins


def load(problem: str, path: Any = None, *, plugins: Any = None, **options: Any) -> Problem:
    """The instance of the class `problem` in the file `path`, or the built-in one.

    In place of a file name, `path` may be the data itself: a matrix, a NetworkX graph, a pandas frame.
    """
    load_plugins(plugins)
    is_file = isinstance(path, str | os.PathLike)
    if is_file:
        options["path"] = path
    plugin = registry.create("problem", {**options, "name": problem})
    if is_file or path is None:
        built = plugin.build()
    else:
        require(hasattr(plugin, "from_data"), f"the problem '{problem}' takes a file name, not {type(path).__name__}")
        built = plugin.from_data(path)
    require(isinstance(built, Problem), f"the problem '{problem}' built {type(built).__name__}, which cannot be solved")
    built.name = problem
    if is_file or path is None:
        built.instance = Path(path).name if is_file else "built-in"
    return built

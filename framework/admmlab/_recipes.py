"""Reads the named methods in conf/method without Hydra, so that Python and the command line share them."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

from admmlab._options import require, suggest


def conf_dir() -> Path:
    """The wheel's own folder, or the repository's in an editable install."""
    package = Path(__file__).resolve().parent
    return package / "conf" if (package / "conf").is_dir() else package.parents[1] / "conf"


def recipe_names() -> list[str]:
    return sorted(path.stem for path in (conf_dir() / "method").glob("*.yaml"))


@cache
def _text(name: str) -> str:
    require(name in recipe_names(), f"unknown method '{name}'; {suggest(name, recipe_names())}")
    return (conf_dir() / "method" / f"{name}.yaml").read_text(encoding="utf-8")


def describe_recipe(name: str) -> str:
    """The comment under the recipe's package header."""
    return _text(name).splitlines()[1].removeprefix("# ")


def recipe(name: str) -> dict[str, Any]:
    """The settings and parts that a method chooses. A part is a mapping of its name and options."""
    choices = yaml.safe_load(_text(name))
    del choices["method"]
    for default in choices.pop("defaults"):
        ((group, plugin),) = default.items()
        kind = group.removeprefix("override /")
        choices[kind] = {"name": plugin, **choices.get(kind, {})}
    return choices

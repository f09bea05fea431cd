"""Reads the named methods in conf/method without Hydra, so that Python and the command line share them."""

import copy
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from admmlab._base.options import require, suggest


def conf_dir() -> Path:
    """The wheel's own folder, or the repository's in an editable install."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parents[1] / "conf"


def config_names(group: str) -> list[str]:
    return sorted(path.stem for path in (conf_dir() / group).glob("*.yaml"))


def _text(group: str, name: str) -> str:
    require(name in config_names(group), f"unknown {group} '{name}'; {suggest(name, config_names(group))}")
    return (conf_dir() / group / f"{name}.yaml").read_text(encoding="utf-8")


def describe_config(group: str, name: str) -> str:
    """The comment under the file's package header."""
    return _text(group, name).splitlines()[1].removeprefix("# ")


def recipe(name: str) -> dict[str, Any]:
    """The settings and parts that a method chooses. A part is a mapping of its name and options."""
    return copy.deepcopy(_parsed_recipe(name))


@cache
def _parsed_recipe(name: str) -> dict[str, Any]:
    choices = yaml.safe_load(_text("method", name))
    del choices["method"]
    for default in choices.pop("defaults"):
        ((group, plugin),) = default.items()
        kind = group.removeprefix("override /")
        choices[kind] = {"name": plugin, **choices.get(kind, {})}
    return choices

"""Finds plugins by entry point, on first use, so that every launcher's workers see them too."""

import dataclasses
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from admmlab._errors import AdmmlabError
from admmlab._options import build_checked, suggest

# Configuration key -> entry point group.
REGISTRIES = {
    "problem": "admmlab.problems",
    "regrouping": "admmlab.regroupings",
    "criterion": "admmlab.criteria",
    "proximal": "admmlab.proximal",
    "baseline": "admmlab.baselines",
    "penalty": "admmlab.penalties",
    "accelerator": "admmlab.accelerators",
    "projection": "admmlab.projections",
}


@cache
def _entry_points() -> dict[str, dict[str, EntryPoint]]:
    installed = entry_points()
    return {kind: {entry.name: entry for entry in installed.select(group=group)} for kind, group in REGISTRIES.items()}


def names(kind: str) -> list[str]:
    return sorted(_entry_points()[kind])


def plugin_class(kind: str, name: str) -> type:
    """The dataclass whose fields are the plugin's options."""
    entry = _entry_points()[kind].get(name)
    if entry is None:
        raise AdmmlabError(f"unknown {kind} '{name}'; {suggest(name, names(kind))}")
    try:
        loaded = entry.load()
    except Exception as error:  # Anything can go wrong in a stranger's module.
        raise AdmmlabError(f"the {kind} plugin '{name}' ({entry.value}) failed to load: {error}") from error
    if not (isinstance(loaded, type) and dataclasses.is_dataclass(loaded)):
        raise AdmmlabError(f"the {kind} plugin '{name}' ({entry.value}) must be a dataclass")
    return loaded


def describe(kind: str, name: str) -> str:
    """The first line of the plugin's docstring."""
    return (plugin_class(kind, name).__doc__ or "").strip().partition("\n")[0]


def create(kind: str, choice: Any) -> Any:
    """Build a plugin from its name, or from a mapping of `name` and options. A ready instance passes through."""
    if isinstance(choice, str):
        choice = {"name": choice}
    if not isinstance(choice, Mapping):
        return choice
    options = dict(choice)
    if "name" not in options:
        raise AdmmlabError(f"{kind}: give its 'name', one of {', '.join(names(kind))}")
    return build_checked(plugin_class(kind, options.pop("name")), options, prefix=f"{kind}.")

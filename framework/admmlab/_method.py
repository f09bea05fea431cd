"""Turns a recipe and a user's choices into settings and parts."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

from admmlab import _registry
from admmlab._errors import UnsupportedError
from admmlab._options import build_checked, require
from admmlab._parts import Accelerator, Baseline, Criterion, Parts, Penalty, Projection, Proximal, Regrouping
from admmlab._settings import Settings

_BASES: dict[str, type] = {
    "regrouping": Regrouping,
    "criterion": Criterion,
    "proximal": Proximal,
    "penalty": Penalty,
    "accelerator": Accelerator,
    "projection": Projection,
}


def assemble(recipe: Mapping[str, Any], choices: Mapping[str, Any]) -> tuple[Settings, Parts]:
    """A choice wins over the recipe. Options without a name go to the recipe's own plugin."""
    merged = {**recipe, **choices}
    parts = {}
    for kind in (field.name for field in dataclasses.fields(Parts)):
        choice = merged.pop(kind)
        if isinstance(choice, Mapping) and "name" not in choice:
            choice = {**recipe[kind], **choice}
        # Parts keep state during a run, so a user's instance is copied.
        parts[kind] = part = copy.deepcopy(_registry.create(kind, choice))
        is_known = isinstance(part, _BASES[kind]) if kind in _BASES else dataclasses.is_dataclass(part)
        require(is_known or (isinstance(part, Baseline) and kind == "baseline"), f"{part!r} is not a {kind} plugin")
    if isinstance(parts["baseline"], Baseline) and parts["accelerator"].absorbs_tau:
        raise UnsupportedError("a baseline takes its own step, which cannot be accelerated; set accelerator=none")
    return build_checked(Settings, merged), Parts(**parts)

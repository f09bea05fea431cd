"""`admmlab list`: every plugin, method and experiment, with one line on each."""

import argparse
from collections.abc import Callable
from functools import partial

from admmlab import _registry
from admmlab._errors import AdmmlabError
from admmlab._recipes import config_names, describe_config

_GROUPS = ["problem", "method", *(kind for kind in _registry.REGISTRIES if kind != "problem"), "experiment"]


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="admmlab list", description="Show the choices for each key.")
    parser.add_argument("key", nargs="?", choices=_GROUPS, help="show only this one")
    chosen = parser.parse_args(argv).key
    for group in [chosen] if chosen else _GROUPS:
        is_registry = group in _registry.REGISTRIES
        print(f"{group}=")
        for name in _registry.names(group) if is_registry else config_names(group):
            print(f"  {name:22} {_line(partial(_registry.describe if is_registry else describe_config, group, name))}")
    return 0


def _line(describe: Callable[[], str]) -> str:
    try:
        return describe()
    except AdmmlabError as error:
        return f"BROKEN: {error}"

"""`admmlab list`: every plugin, method and experiment, with one line on each."""

import argparse
from collections.abc import Callable
from functools import partial

from admmlab._base.errors import AdmmlabError
from admmlab._commands.flags import parse_with_plugins
from admmlab._solving import registry
from admmlab._solving.recipes import config_names, describe_config

_GROUPS = ["problem", "method", *(kind for kind in registry.REGISTRIES if kind != "problem"), "experiment"]


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="admmlab list", description="Show the choices for each key.")
    parser.add_argument("key", nargs="?", choices=_GROUPS, help="show only this one")
    chosen = parse_with_plugins(parser, argv).key
    for group in [chosen] if chosen else _GROUPS:
        is_registry = group in registry.REGISTRIES
        print(f"{group}=")
        for name in registry.names(group) if is_registry else config_names(group):
            print(f"  {name:22} {_line(partial(registry.describe if is_registry else describe_config, group, name))}")
    return 0


def _line(describe: Callable[[], str]) -> str:
    try:
        return describe()
    except AdmmlabError as error:
        return f"BROKEN: {error}"

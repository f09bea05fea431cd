"""Offers each registered plugin to Hydra as a typed option of its group."""

import contextlib
import dataclasses
import os
import typing
from functools import cache
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import MISSING, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from admmlab._base.errors import AdmmlabError
from admmlab._experiment.config import Config
from admmlab._solving import registry
from admmlab._solving.plugin_files import file_of, load_plugins


def register_schemas() -> None:
    store = ConfigStore.instance()
    store.store(name="schema", node=Config)
    for kind in registry.REGISTRIES:
        for name in registry.names(kind):
            node: Any = {"name": name}  # A broken plugin spoils only the runs that choose it, which then say why.
            with contextlib.suppress(AdmmlabError, NameError, OmegaConfBaseException):
                node = OmegaConf.structured(_schema(kind, name, registry.plugin_class(kind, name)))
            store.store(group=kind, name=name, node=node, provider="admmlab")


@cache
def _schema(kind: str, name: str, plugin: type) -> type:
    hints, fields = typing.get_type_hints(plugin), [("name", str, dataclasses.field(default=name))]
    for option in dataclasses.fields(plugin):
        if option.default_factory is not dataclasses.MISSING:
            default = dataclasses.field(default_factory=option.default_factory)
        else:
            default = dataclasses.field(default=MISSING if option.default is dataclasses.MISSING else option.default)
        if option.init:
            fields.append((option.name, hints[option.name], default))
    # The name says where a worker finds a loose plugin. Pickle would split a path at its dots.
    schema = dataclasses.make_dataclass(f"{kind}={name}@{os.fsencode(file_of(plugin) or '').hex()}", fields)
    schema.__module__ = __name__
    return schema


def __getattr__(class_name: str) -> type:
    """Launchers pickle the schemas, and their workers look them up here."""
    kind, _, rest = class_name.partition("=")
    if kind not in registry.REGISTRIES:
        raise AttributeError(class_name)
    name, _, file = rest.rpartition("@")
    load_plugins(os.fsdecode(bytes.fromhex(file)) or None)
    return _schema(kind, name, registry.plugin_class(kind, name))

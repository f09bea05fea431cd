"""Registers the plugin classes in loose Python files."""

import dataclasses
import hashlib
import os
import sys
import traceback
import types
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require
from admmlab._solving import registry

_PREFIX = "_admmlab_plugin_file_"
_loaded: dict[Path, tuple[str, list[type]]] = {}  # the checksum that each file had, and its plugins


def load_plugins(given: Any, base: Path | None = None) -> dict[str, str]:
    """From a file, a folder or a list of them, relative to `base`. Returns the SHA-256 of each file, by path."""
    items = [] if given is None else given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    checksums: dict[str, str] = {}
    for item in items:
        require(isinstance(item, str | os.PathLike), f"plugins must be a file, a folder or a list, not {item!r}")
        path = ((base or Path()) / Path(item).expanduser()).resolve()
        require(path.exists(), f"plugins: {item} does not exist")
        files = sorted(file for file in path.glob("*.py") if not file.name.startswith(".")) if path.is_dir() else [path]
        checksums |= {str(file): _load(file) for file in files}
        advice = "a dataclass that inherits from a class in admmlab.plugin, or defines `build`"
        require(any(_loaded[file][1] for file in files), f"plugins: {item} holds no plugin class; write {advice}")
    return checksums


def loaded_files() -> list[str]:
    return [str(file) for file, (_, plugins) in _loaded.items() if plugins and file.exists()]


def file_of(plugin: type) -> str | None:
    """The loose file that defines it."""
    return sys.modules[plugin.__module__].__file__ if plugin.__module__.startswith(_PREFIX) else None


def _load(file: Path) -> str:
    try:
        source = file.read_bytes()
    except OSError as error:
        raise AdmmlabError(f"plugins: cannot read {file}: {error.strerror}") from error
    checksum = hashlib.sha256(source).hexdigest()
    if file not in _loaded or _loaded[file][0] != checksum:
        _loaded.pop(file, None)
        module = _execute(file, source)
        plugins = _plugins_in(module)
        for plugin in plugins:
            try:
                registry.register(plugin)
            except AdmmlabError as error:
                registry.forget_module(module.__name__)
                raise AdmmlabError(f"{file}: {error}") from error
        _loaded[file] = checksum, plugins
    return checksum


def _execute(file: Path, source: bytes) -> types.ModuleType:
    """From the source itself, since cached bytecode can miss a quick edit."""
    module = types.ModuleType(_PREFIX + hashlib.sha256(os.fsencode(file)).hexdigest()[:16])
    module.__file__ = str(file)
    registry.forget_module(module.__name__)
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # It may import its neighbours, which never hide an installed package.
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:  # Anything can go wrong in a stranger's file.
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
        line, cause = (
            (error.lineno, error.msg) if isinstance(error, SyntaxError) and not lines else (lines and lines[-1], error)
        )
        place = f"{file}, line {line}" if line else str(file)
        raise AdmmlabError(f"{place}: {type(error).__name__}: {cause}".partition("\n")[0]) from error
    return module


def _plugins_in(module: types.ModuleType) -> list[type]:
    """Its own public classes, but for unfinished ones that only serve as bases."""
    own = [value for value in vars(module).values() if isinstance(value, type) and value.__module__ == module.__name__]
    bases = {base for value in own for base in value.__mro__[1:]}

    def is_plugin(value: type) -> bool:
        is_unfinished = bool(getattr(value, "__abstractmethods__", None)) or not dataclasses.is_dataclass(value)
        return (
            bool(registry.kind_of(value))
            and not value.__name__.startswith("_")
            and not (is_unfinished and value in bases)
        )

    return list(dict.fromkeys(filter(is_plugin, own)))

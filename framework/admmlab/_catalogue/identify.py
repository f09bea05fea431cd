"""Recognises a suite's instance by its content, whatever the file or the run was called."""

import contextlib
import dataclasses
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from admmlab._catalogue.files import checksum, data_files
from admmlab._catalogue.suites import Entry, all_suites
from admmlab._solving.registry import plugin_class


def identify(problem: str, options: Mapping[str, str]) -> Entry | None:
    """The entry whose file has the content of `options["path"]` and whose other options agree.

    The options are text, as MLflow keeps them.
    """
    for entry in _entries_by_content().get((problem, _checksum_if_known(options.get("path", ""))), []):
        defaults = {field.name: field.default for field in dataclasses.fields(plugin_class("problem", problem))}
        expected, given = defaults | entry.options, defaults | dict(options)
        if all(_canonical(given[key]) == _canonical(expected[key]) for key in expected.keys() - {"path"}):
            return entry
    return None


def _canonical(value: object) -> float | str:
    text = str(value).lower()
    with contextlib.suppress(ValueError):
        return float(text)
    return text


@cache
def _entries_by_content() -> dict[tuple[str, str | None], list[Entry]]:
    entries: dict[tuple[str, str | None], list[Entry]] = {}
    for suite in all_suites().values():
        for entry in suite:
            entries.setdefault((entry.problem, data_files()[entry.file].sha256), []).append(entry)
    return entries


@cache
def _checksum_if_known(path: str) -> str | None:
    try:
        known_size = Path(path).stat().st_size in {file.size for file in data_files().values()}
        return checksum(Path(path)) if known_size else None
    except OSError:
        return None

"""Named sets of public instances."""

import hashlib
import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require, suggest
from admmlab._catalogue.files import data_folder
from admmlab._catalogue.tables import read_table

OPTION_COLUMNS = ("complement", "rows", "clusters", "missing")


@dataclass(frozen=True)
class Entry:
    suite: str
    name: str  # as published; unique within its problem family
    problem: str
    order: int  # of X, or of its largest block
    file: str  # relative to the data folder
    options: dict[str, Any]  # of the problem; `select` adds the absolute `path`


@cache
def all_suites() -> dict[str, list[Entry]]:
    """The entries of each suite, without paths."""
    suites: dict[str, list[Entry]] = {}
    for row in read_table("instances"):
        options = {key: json.loads(row[key]) for key in OPTION_COLUMNS if row[key]}
        for suite in row["suites"].split():
            entry = Entry(suite, row["name"], row["problem"], int(row["order"]), row["file"], options)
            suites.setdefault(suite, []).append(entry)
    return dict(sorted(suites.items()))


def suite_entries(name: str) -> list[Entry]:
    require(name in all_suites(), f"unknown suite '{name}'; {suggest(name, all_suites())}")
    return all_suites()[name]


def select(
    names: Sequence[str],
    *,
    max_order: int | None = None,
    min_order: int | None = None,
    match: str | Sequence[str] | None = None,
    without: str | None = None,
    limit: int | None = None,
    sample: int | None = None,
    seed: int = 0,
    data_dir: str | Path | None = None,
    allow_empty: bool = False,
) -> list[Entry]:
    """The instances of the suites `names`, each once, the smallest of a suite first.

    Each suite is filtered by order, by the name globs `match`, and by not being in the suite `without`. Of the rest,
    `sample` are drawn by `seed`, and of those the `limit` smallest are kept.
    """
    for key, count in (("limit", limit), ("sample", sample)):
        require(count is None or count >= 1, f"{key} must be at least 1, not {count}")
    globs = [match] if isinstance(match, str) else match or ["*"]
    excluded = {(entry.problem, entry.name) for entry in suite_entries(without)} if without else set()
    chosen: dict[tuple[str, str], Entry] = {}
    for name in names:
        entries = [
            entry
            for entry in suite_entries(name)
            if (min_order is None or entry.order >= min_order)
            and (max_order is None or entry.order <= max_order)
            and any(fnmatchcase(entry.name, glob) for glob in globs)
            and (entry.problem, entry.name) not in excluded
        ]
        if sample is not None:
            entries = sorted(entries, key=lambda entry: _lot(entry, seed))[:sample]
        for entry in sorted(entries, key=lambda entry: entry.order)[:limit]:
            chosen.setdefault((entry.problem, entry.name), entry)
    require(chosen or allow_empty, f"no instance of {', '.join(names) or 'any suite'} passes the filters")
    return _with_paths(list(chosen.values()), data_dir)


def find(instance: str, data_dir: str | Path | None = None) -> Entry:
    """The entry called `family/name`."""
    entries = {f"{entry.problem}/{entry.name}": entry for suite in all_suites().values() for entry in suite}
    if instance not in entries:
        close = get_close_matches(instance, entries, n=1)
        raise AdmmlabError(
            f"unknown instance '{instance}'; give family/name, such as {close[0] if close else min(entries)}"
        )
    return _with_paths([entries[instance]], data_dir)[0]


def _lot(entry: Entry, seed: int) -> bytes:
    # A hash draws alike on every Python version, and a larger sample contains a smaller one.
    return hashlib.sha256(f"{seed} {entry.problem} {entry.name}".encode()).digest()


def _with_paths(entries: list[Entry], data_dir: str | Path | None) -> list[Entry]:
    folder = data_folder(data_dir)
    absent = [entry for entry in entries if not (folder / entry.file).is_file()]
    if absent:
        command = ["admmlab", "data", "download", *dict.fromkeys(entry.suite for entry in absent)]
        command += ["--data-dir", str(folder)] if data_dir else []
        others = len({entry.file for entry in absent}) - 1
        files = absent[0].file + (f" and {others} more" if others else "")
        raise AdmmlabError(f"{folder} lacks {files}; run `{shlex.join(command)}`")
    return [replace(entry, options={"path": str(folder / entry.file), **entry.options}) for entry in entries]

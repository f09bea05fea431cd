"""The tables that ship with the package; docs/data.md gives their sources."""

import csv
from importlib.resources import files


def read_table(name: str) -> list[dict[str, str]]:
    with (files(__name__) / f"{name}.csv").open(encoding="utf-8") as table:
        return list(csv.DictReader(table))

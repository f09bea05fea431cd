"""The options that settle how a table is read."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any

from admmlab._base.options import require


@dataclass(kw_only=True)
class TableOptions:
    """A problem class that inherits from this gets them as its own options, and passes itself to a reader."""

    header: bool | None = None  # None: detect, as for the next two
    delimiter: str | None = None
    decimal: str | None = None
    columns: Any = None  # names, or numbers from 1, or all; None: those that hold data
    rows: int | None = None  # how many leading rows to use; None: all
    missing: Any = None  # a number to put in place of a missing value, mean or drop; None: it is an error
    sheet: str | None = None  # of a workbook; None: its only one


OF_TEXT = ("header", "delimiter", "decimal")


def checked(options: TableOptions | None) -> TableOptions:
    options = options or TableOptions()
    rows, missing, delimiter = options.rows, options.missing, options.delimiter
    require(rows is None or rows > 0, f"problem.rows must be positive, not {rows}")
    require(
        missing in (None, "mean", "drop") or (isinstance(missing, numbers.Real) and math.isfinite(missing)),
        f"problem.missing must be a number, mean or drop, not {missing!r}",
    )
    require(
        delimiter is None or (len(delimiter) == 1 and delimiter not in '"\r\n'),
        "problem.delimiter must be one character",
    )
    require(options.decimal in (None, ".", ","), f"problem.decimal must be '.' or ',', not {options.decimal!r}")
    return options


def idle_note(options: TableOptions | None, used: tuple[str, ...] = (), **others: Any) -> list[str]:
    """On the options that were given, but that this kind of input has no use for."""
    given = {field.name: getattr(options, field.name, None) for field in fields(TableOptions)} | others
    idle = [f"problem.{key}" for key, value in given.items() if value is not None and key not in used]
    return [f"{', '.join(idle)} cannot affect this run: this kind of input has no use for it"] if idle else []

"""Tables of points, and dense matrices."""

import io
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._formats.cells import Row, first_place, is_missing, parse_numbers, split_rows
from admmlab._formats.lines import counted
from admmlab._formats.matrix_market import is_matrix_market, parse_matrix_market
from admmlab._formats.source import FilePath, Source, open_source
from admmlab._formats.table_layout import holds_numbers, split_header
from admmlab._model.arrays import Array, as_real, with_gaps
from admmlab._options import require, suggest

Columns = Sequence[int | str] | int | str


@dataclass(frozen=True)
class Table:
    """One point to a row. A column without a name is called by its number, from 1."""

    values: Array
    columns: list[str]
    notes: list[str]


def read_table(
    path: FilePath,
    rows: int | None = None,
    columns: Columns | None = None,
    missing: float | str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read the leading `rows` of the `columns` (names, or numbers from 1; by default all that hold numbers).

    A missing value is refused, unless `missing` is a number to put in its place, "mean" or "drop" (its row).
    """
    _check_options(rows, missing)
    require(
        delimiter is None or (len(delimiter) == 1 and delimiter not in '"\r\n'),
        "problem.delimiter must be one character",
    )
    require(decimal in (None, ".", ","), f"problem.decimal must be '.' or ',', not {decimal!r}")
    source = open_source(path)
    notes: list[str] = []
    lines, delimiter = split_rows(source, delimiter)
    names, body = split_header(source, lines, header, notes)
    if rows is not None and rows > len(body):
        raise source.error(f"problem.rows is {rows}, but the table has {counted(len(body), 'row')}")
    width = len(body[0].cells)
    chosen = _numeric_columns(source, names, body) if columns is None else _named_columns(source, names, width, columns)
    used = _select(body[:rows], chosen)
    values = _as_array(source, used, delimiter, decimal)
    if missing is None:
        _require_complete(source, used, values, "; set problem.missing to a number, mean or drop")
    elif np.isnan(values).any():
        values = _fill(source, values, missing, notes)
    labels = [names[k] if names and names[k] else str(k + 1) for k in chosen]
    listing = ", ".join(labels) if names and len(labels) <= 12 else _ranges(chosen)
    notes.append(f"used {len(values)} of {len(body)} rows and {len(chosen)} of {width} columns: {listing}")
    return Table(values, labels, notes)


def table_of(data: Any, rows: int | None, columns: Columns | None, missing: float | str | None) -> Table:
    """The same, from a pandas frame or an array."""
    _check_options(rows, missing)
    source, names, notes = Source("the table of points", b""), [], []
    if hasattr(data, "select_dtypes"):
        chosen = (
            None if columns is None else _named_columns(source, list(map(str, data.columns)), data.shape[1], columns)
        )
        frame = data.select_dtypes(["number", "bool"]) if chosen is None else data.iloc[:, chosen]
        data, names = frame.astype(object).where(frame.notna(), np.nan), list(map(str, frame.columns))
        notes.append(f"used the columns {', '.join(names)}")
    else:
        require(columns is None, "problem.columns needs a file or a frame; slice an array instead")
    values = with_gaps(data, source.name)
    require(values.ndim in (1, 2) and values.size, f"the points must be the rows of a table, not {values.shape}")
    require((rows or 0) <= len(values), f"problem.rows is {rows}, but there are {counted(len(values), 'row')}")
    values = values.reshape(len(values), -1)[:rows]
    if np.isnan(values).any():
        require(missing is not None, f"{source.name} holds NaN; set problem.missing to a number, mean or drop")
        values = _fill(source, values, missing or 0.0, notes)
    return Table(values, names, notes)


def _check_options(rows: int | None, missing: float | str | None) -> None:
    require(rows is None or rows > 0, f"problem.rows must be positive, not {rows}")
    require(
        missing in (None, "mean", "drop") or (isinstance(missing, numbers.Real) and math.isfinite(missing)),
        f"problem.missing must be a number, mean or drop, not {missing!r}",
    )


def read_matrix(path: FilePath, allow_missing: bool = False) -> Array:
    """A matrix from a text table, a .npy file or a Matrix Market file. Missing entries, if allowed, are NaN."""
    source = open_source(path)
    if source.content.startswith(b"\x93NUMPY"):
        return _read_npy(source, allow_missing)
    if is_matrix_market(source.text()):
        stored = parse_matrix_market(source, [])
        if 0 in stored.shape:
            raise source.error("the matrix is empty")
        return stored.toarray()
    lines, delimiter = split_rows(source, None)
    names, body = split_header(source, lines, None, [])
    used = _select(body, _numeric_columns(source, names, body))
    values = _as_array(source, used, delimiter, None)
    if not allow_missing:
        _require_complete(source, used, values, "")
    return values


def _read_npy(source: Source, allow_missing: bool) -> Array:
    try:
        array = np.load(io.BytesIO(source.content), allow_pickle=False)
    except Exception as error:  # NumPy reports damage with errors of many types.
        raise source.error(f"the .npy file cannot be read ({error})") from error
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        raise source.error(f"expected a real matrix, found {array.dtype} values of shape {array.shape}")
    return (with_gaps if allow_missing else as_real)(array.reshape(len(array), -1), f"{source.name}: the matrix")


def _numeric_columns(source: Source, names: list[str], body: list[Row]) -> list[int]:
    """All but labels, blank columns, and the unnamed row numbers that pandas and R write."""
    columns = list(zip(*(row.cells for row in body), strict=True))
    chosen = [
        k for k, cells in enumerate(columns) if holds_numbers(cells) or (any(cells) and all(map(is_missing, cells)))
    ]
    if names and not names[0] and all(map(str.isdigit, columns[0])):
        chosen = [k for k in chosen if k]
    if not chosen:
        raise source.error("no column holds numbers")
    return chosen


def _named_columns(source: Source, names: list[str], width: int, columns: Columns) -> list[int]:
    chosen = []
    for column in [columns] if isinstance(columns, str) or not isinstance(columns, Sequence) else columns:
        if isinstance(column, str) and names.count(column) == 1:
            chosen.append(names.index(column))
        elif str(column).isdecimal() and 1 <= int(column) <= width:
            chosen.append(int(column) - 1)
        else:
            advice = f"; {suggest(column, names)}" if names and isinstance(column, str) else ""
            raise source.error(
                f"problem.columns: {column!r} is not one column's name or a number from 1 to {width}{advice}"
            )
    require(chosen, "problem.columns is empty")
    return chosen


def _select(body: list[Row], chosen: list[int]) -> list[Row]:
    return [Row(line, [cells[k] for k in chosen]) for line, cells in body]


def _as_array(source: Source, rows: list[Row], delimiter: str, decimal: str | None) -> Array:
    value = parse_numbers(source, rows, delimiter, decimal)
    return np.array([[value[cell] for cell in row.cells] for row in rows])


def _require_complete(source: Source, rows: list[Row], values: Array, advice: str) -> None:
    if np.isnan(values).any():
        line, cell = first_place(rows, {rows[i].cells[j] for i, j in np.argwhere(np.isnan(values))})
        raise source.error(f"a value is missing ({repr(cell) if cell else 'an empty field'}){advice}", line)


def _fill(source: Source, values: Array, missing: float | str, notes: list[str]) -> Array:
    gaps = np.isnan(values)
    if missing == "drop":
        if gaps.any(axis=1).all():
            raise source.error("every row has a missing value")
        notes.append(f"dropped {counted(gaps.any(axis=1).sum(), 'row')} with a missing value")
        return values[~gaps.any(axis=1)]
    if missing == "mean" and gaps.all(axis=0).any():
        raise source.error("a column has no value to take the mean of")
    notes.append(f"replaced {counted(gaps.sum(), 'missing value')} by {'the mean' if missing == 'mean' else missing}")
    return np.where(gaps, np.nanmean(values, axis=0) if missing == "mean" else missing, values)


def _ranges(chosen: list[int]) -> str:
    """Column numbers from 1, as in "1, 3-9"."""
    runs = np.split(np.add(chosen, 1), np.flatnonzero(np.diff(chosen) != 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)

"""Finds the header, the body and the numeric columns of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from admmlab._formats.cells import Row, is_missing, is_number, is_truth, usual_width
from admmlab._formats.lines import counted, to_number
from admmlab._formats.source import Source

# Such as "5%", "$3", "2 cm" or "1 234": taking these for labels would silently drop a column of data.
_DRESSED_NUMBER = re.compile(
    r"[-+(]?[$€£]? ?[-+]?[\d.,][\d.,' ]*(?:[%$€£)]| [a-zµ°/²³]{1,5})?|[-+]?inf(?:inity)?", re.IGNORECASE
)
_WHOLE = re.compile(r"\d{1,15}")
_SAMPLE_ROWS = 200


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the cells that are not missing are meant as numbers."""
    counts = {cell: count for cell, count in Counter(cells).items() if not is_missing(cell)}
    numbers = sum(count for cell, count in counts.items() if _is_meant_as_number(cell))
    return numbers > 0 and 2 * numbers >= sum(counts.values())


def _is_meant_as_number(cell: str) -> bool:
    return is_number(cell) or is_truth(cell) or bool(_DRESSED_NUMBER.fullmatch(cell))


def split_header(
    source: Source, rows: list[Row], header: bool | None, notes: list[str], square: bool = False
) -> tuple[list[str], list[Row]]:
    """The column names, if there are any, and the rows of data, all of one width."""
    while rows and all(len(row.cells) > 1 and not row.cells[-1] for row in rows):  # a delimiter at each line's end
        rows = [Row(line, cells[:-1]) for line, cells in rows]
    if not rows:
        raise source.error("it holds no rows")
    width = usual_width(rows)
    sample = [row.cells for row in rows if len(row.cells) == width][-_SAMPLE_ROWS:]
    numeric = [k for k, column in enumerate(zip(*sample, strict=True)) if holds_numbers(column)]
    start = next((k for k, row in enumerate(rows) if not _is_heading(row.cells, width, numeric)), len(rows))
    if not numeric or start == len(rows):
        raise source.error("no column holds numbers")
    if not _names(rows[:start], width) and not (start and _counts_up(rows[start - 1].cells)):
        has_corner = square and len(rows) - start == width and not rows[start].cells[0]
        has_corner = has_corner and _is_increasing([_without_zeros(cell) for cell in rows[start].cells[1:]])
        is_extra = has_corner or (square and len(rows) - start == width + 1 and _is_increasing(rows[start].cells))
        if (
            header is None
            and not is_extra
            and not (square and len(rows) - start == width)
            and _may_be_header(rows[start:], numeric)
        ):
            raise source.error("this may be a header or data; set problem.header to true or false", rows[start].line)
        start += bool(header or is_extra)
    if header is False:
        start = next(k for k, row in enumerate(rows) if len(row.cells) == width)
    if start:
        notes.append(f"skipped {counted(start, 'line')} of title or header")
    if start == len(rows):
        raise source.error("there are no rows below the header")
    return _names(rows[:start], width), [_fit(source, row, width) for row in rows[start:]]


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _without_zeros(cell: str) -> str:
    return cell if (value := to_number(cell.replace(",", "."))) is None else f"{value:.15g}"


def _is_increasing(cells: Sequence[str]) -> bool:
    return all(_WHOLE.fullmatch(cell) for cell in cells) and all(int(a) < int(b) for a, b in pairwise(cells))


def _is_heading(cells: list[str], width: int, numeric: list[int]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(cells) != width:
        numbered = _counts_up(cells) and len(cells) > max(2, width / 2)
        return numbered or 2 * sum(map(is_number, filled)) <= len(filled)
    data = [cells[k] for k in numeric]
    if all(map(is_missing, data)):
        # A title padded with delimiters, as opposed to a row whose values are marked as missing.
        return not any(data) and len(filled) == 1
    is_corner = not cells[0] or (0 in numeric and not (_is_meant_as_number(cells[0]) or is_missing(cells[0])))
    numbered = cells[1:2] == ["0"] or len(cells) > 3 or bool(cells[0])
    if is_corner and len(cells) > 2 and numbered and (_counts_up(cells[1:]) or _are_years(cells[1:])):
        return True
    words = [cell for cell in data if not (_is_meant_as_number(cell) or is_missing(cell))]
    return not any(map(_is_meant_as_number, data)) or len(words) > max(1, len(data) / 2)


def _are_years(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and _is_increasing(cells) and int(cells[0]) >= 1800 and int(cells[-1]) <= 2200


def _may_be_header(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first row holds whole numbers that name the columns, and is unlike the rows below."""
    first = [rows[0].cells[k] for k in numeric if k < len(rows[0].cells)]
    below = [[row.cells[k] for k in numeric] for row in rows[1:_SAMPLE_ROWS] if len(row.cells) == len(rows[0].cells)]
    if len(first) < 2 or len(first) < len(numeric) or not below or not all(map(_WHOLE.fullmatch, first)):
        return False
    fractions = np.array([[bool(re.search(r"[.,]\d*[1-9]", cell)) for cell in cells] for cells in below])
    if _are_years(first):
        return not any(map(_are_years, below))
    if len(first) > 2 and _counts_up(first):
        return bool(fractions.any(axis=0).all()) or (
            len(first) > 3 and first[0] == "0" and not any(map(_is_increasing, below))
        )
    is_ordered = _is_increasing(first) or _is_increasing(first[::-1])
    return (
        (len(first) > 2 or _counts_up(first)) and is_ordered and len(below) > 4 and fractions.mean(axis=0).min() > 0.8
    )


def _names(headings: list[Row], width: int) -> list[str]:
    for row in headings:
        if sum(map(bool, row.cells)) >= max(width - 1, min(width, 2)) and not any(row.cells[width:]):
            # R leaves out the name of the column of row names.
            return [""] * (width - len(row.cells)) + row.cells[:width]
    return []


def _fit(source: Source, row: Row, width: int) -> Row:
    if len(row.cells) < width or any(row.cells[width:]):
        raise source.error(f"this row has {counted(len(row.cells), 'field')}, but most have {width}", row.line)
    return Row(row.line, row.cells[:width])

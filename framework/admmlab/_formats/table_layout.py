"""Finds the header, the body and the numeric columns of a table."""

import re
from collections import Counter
from collections.abc import Sequence

from admmlab._formats.cells import Row, is_missing, is_number, usual_width
from admmlab._formats.lines import counted
from admmlab._formats.source import Source

# Such as "5%", "$3" or "1 234": taking these for labels would silently drop a column of data.
_DRESSED_NUMBER = re.compile(r"[-+(]?[$€£]? ?[-+]?[\d.,][\d.,' ]*[%$€£)]?|[-+]?inf(?:inity)?", re.IGNORECASE)
_SAMPLE_ROWS = 200


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the cells that are not missing are meant as numbers."""
    counts = {cell: count for cell, count in Counter(cells).items() if not is_missing(cell)}
    numbers = sum(count for cell, count in counts.items() if is_number(cell) or _DRESSED_NUMBER.fullmatch(cell))
    return numbers > 0 and 2 * numbers >= sum(counts.values())


def split_header(source: Source, rows: list[Row], header: bool | None, notes: list[str]) -> tuple[list[str], list[Row]]:
    """The column names, if there are any, and the rows of data, all of one width."""
    width = usual_width(rows)
    sample = [row.cells for row in rows if len(row.cells) == width][-_SAMPLE_ROWS:]
    numeric = [k for k, column in enumerate(zip(*sample, strict=True)) if holds_numbers(column)]
    start = next((k for k, row in enumerate(rows) if not _is_heading(row.cells, width, numeric)), len(rows))
    if not numeric or start == len(rows):
        raise source.error("no column holds numbers")
    if header is None and not start and _may_be_header(rows, numeric):
        raise source.error("this may be a header or data; set problem.header to true or false", rows[0].line)
    if header and not _names(rows[:start], width) and not (start and _counts_up(rows[start - 1].cells)):
        start += 1
    if header is False:
        start = next(k for k, row in enumerate(rows) if len(row.cells) == width)
    if start:
        notes.append(f"skipped {counted(start, 'line')} of title or header")
    if start == len(rows):
        raise source.error("there are no rows below the header")
    return _names(rows[:start], width), [_fit(source, row, width) for row in rows[start:]]


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _is_heading(cells: list[str], width: int, numeric: list[int]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(cells) != width:
        numbered = _counts_up(cells) and len(cells) > max(2, width / 2)
        return numbered or 2 * sum(map(is_number, filled)) <= len(filled)
    data = [cells[k] for k in numeric]
    if all(map(is_missing, data)):
        # A title padded with delimiters, as opposed to a row whose values are marked as missing.
        return not any(data) and len(filled) == 1
    unnamed_index = not cells[0] and cells[1:2] == ["0"] and len(cells) > 2 and _counts_up(cells[1:])
    return unnamed_index or not any(is_number(cell) or _DRESSED_NUMBER.fullmatch(cell) for cell in data)


def _may_be_header(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first row numbers the columns of a table that otherwise holds fractions."""
    below = [row.cells for row in rows[1:_SAMPLE_ROWS] if len(row.cells) == len(rows[0].cells)]
    return (
        len(rows[0].cells) > 2
        and _counts_up(rows[0].cells)
        and all(any(re.search(r"[.,]\d*[1-9]", cells[k]) for cells in below) for k in numeric)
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

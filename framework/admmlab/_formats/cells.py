"""Splits a text table into cells, and reads numbers as people and spreadsheets write them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from admmlab._formats.source import Source

_MISSING = {"", "?", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "missing"}
_SKIPPED_LINE = re.compile(r"""[\s,;|"]*$|\s*(?:#(?![A-Z/0]+[!?,;\t])|%|//)|"?sep=.\W*$""")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d?\d?(?:[{group}']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_SAMPLE_ROWS = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells. In a tie the lower rows win, since titles stand above."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def split_rows(source: Source, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows that hold something, and their delimiter; a space stands for any run of white space."""
    lines = [
        (number, text) for number, text in enumerate(source.text().split("\n"), 1) if not _SKIPPED_LINE.match(text)
    ]
    if not lines:
        raise source.error("it holds no rows")
    delimiter = delimiter or _detect_delimiter(source, lines[-_SAMPLE_ROWS:])
    return _split(source, lines, delimiter), delimiter


def _split(source: Source, lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    texts = (" ".join(text.split()) if delimiter == " " else text for _, text in lines)
    reader = csv.reader((text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            if reader.line_num > start + 1 and (reader.line_num == len(lines) and cells[-1].endswith("\n")):
                raise csv.Error
            rows.append(Row(lines[start][0], [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error as error:
        raise source.error("a quotation mark is never closed", lines[start][0]) from error
    return rows


def _detect_delimiter(source: Source, sample: list[tuple[int, str]]) -> str:
    unquoted = [(number, re.sub(r'"[^"]*"', "0", text).replace('"', "")) for number, text in sample]

    def share_of_numbers(delimiter: str) -> float:
        cells = [cell for row in _split(source, unquoted, delimiter) for cell in row.cells]
        return sum(map(is_number, cells)) / len(cells)

    for delimiter in ";|\t":
        if 2 * sum(delimiter in text.strip() for _, text in unquoted) > len(sample) and share_of_numbers(delimiter):
            return delimiter
    # Both commas and spaces also occur inside cells, as decimal marks and in labels.
    return max(", ", key=share_of_numbers)


def parse_numbers(source: Source, rows: Sequence[Row], delimiter: str, decimal: str | None) -> dict[str, float]:
    """The value of each distinct cell: NaN if it is missing. One decimal mark holds for the whole table."""
    cells = {cell for row in rows for cell in row.cells}
    present = {cell for cell in cells if not is_missing(cell)}
    fitting = {mark: set(filter(spelling.fullmatch, present)) for mark, spelling in _SPELLINGS.items()}
    if decimal is None:
        decimal = max(".,", key=lambda mark: len(fitting[mark]))
        # Digits in groups of three fit both marks. A point is doubted only beside semicolons.
        doubted = "[,.]" if delimiter == ";" else ","
        if fitting["."] == fitting[","] and (unclear := {cell for cell in fitting["."] if re.search(doubted, cell)}):
            line, cell = first_place(rows, unclear)
            raise source.error(f"'{cell}' may have a decimal or a thousands mark; set problem.decimal", line)
    plain = str.maketrans(decimal, ".", ".,'".replace(decimal, ""))
    values = {cell: float(cell.translate(plain)) for cell in fitting[decimal]}
    if wrong := {cell for cell in present if not math.isfinite(values.get(cell, math.nan))}:
        line, cell = first_place(rows, wrong)
        advice = f" with the decimal mark '{decimal}'" if is_number(cell) else "; problem.columns can leave it out"
        raise source.error(f"{cell[:30]!r} is not a finite number{advice}", line)
    return values | dict.fromkeys(cells - present, math.nan)


def first_place(rows: Iterable[Row], cells: set[str]) -> tuple[int, str]:
    return next((row.line, cell) for row in rows for cell in row.cells if cell in cells)

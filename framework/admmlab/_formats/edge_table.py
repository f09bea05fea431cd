"""Edge lists that are tables: with a header, an index, or names for their vertices."""

import re

from admmlab._base.limits import require_order
from admmlab._formats.cells import Row, is_number, parse_numbers, usual_width
from admmlab._formats.edge_names import end_columns
from admmlab._formats.graph_data import Graph, from_lines
from admmlab._formats.lines import Lines
from admmlab._formats.sheet import Sheet
from admmlab._formats.source import Source
from admmlab._formats.table_options import TableOptions
from admmlab._formats.table_selection import named_columns

_ID = re.compile(r"[0-9]{1,15}(\.0*)?")


def parse_edge_table(
    source: Source, rows: list[Row], delimiter: str, options: TableOptions, base: int | None
) -> Graph | None:
    """None if the rows are something else: an adjacency matrix, or bare numbers below a title."""
    width = usual_width(rows)
    first = next(
        k
        for k, row in enumerate(rows)
        if (len(row.cells) == width and sum(map(bool, row.cells)) > 1) or k == len(rows) - 1
    )
    if (
        first and len(rows[first - 1].cells) == width - 1 and end_columns(rows[first - 1].cells, loose=True)
    ):  # as R writes it
        first -= 1
    top, below = [""] * (width - len(rows[first].cells)) + rows[first].cells, rows[first + 1 :]
    if width < 2 or (options.columns is None and _is_adjacency(top, below)):
        return None
    is_indexed = width > 2 and bool(re.fullmatch(r"|Unnamed: 0|index|id", top[0], re.IGNORECASE))
    chosen = end_columns(top, loose=True)
    is_header = (
        options.header
        if options.header is not None
        else bool(chosen) or is_indexed or _is_header(source, rows[first], below)
    )
    body = below if is_header else rows[first:]
    if options.columns is not None:
        columns = [[row.cells[k] for row in body if len(row.cells) == width] for k in range(width)]
        chosen = named_columns(Sheet(source, list(columns), top if is_header else []), options.columns)[0]
    elif not (
        is_indexed or options.header is not None or (chosen and all(len(row.cells) == width for row in body))
    ) and _are_bare(body):
        return None
    chosen = chosen or list(range(is_indexed, width))
    if len(chosen) not in (2, 3):
        raise source.error("name the two ends of an edge, and perhaps its weight, in problem.columns", rows[first].line)
    for row in body:
        if len(row.cells) != width or not all(row.cells[k] for k in chosen[:2]):
            raise source.error(f"expected an edge with both ends, in {width} fields", row.line)
    if not body:
        raise source.error("there are no edges below the header")
    return _graph(source, body, chosen, delimiter, options, base)


def _is_adjacency(top: list[str], below: list[Row]) -> bool:
    labels = [row.cells[0] for row in below]
    are_numbers = all(is_number(cell) or not cell for row in below[:3] for cell in row.cells[1:])
    if len(top) > 4:
        return are_numbers and len(below) in (len(top), len(top) - 1) and not end_columns(top)
    return are_numbers and len(top) > 2 and sorted(top[1:]) == sorted(labels) and not is_number(top[0])


def _are_bare(rows: list[Row]) -> bool:
    """Whether they begin with numbers, but for comments in the style of DIMACS and SDPA."""
    data = [row.cells for row in rows if not re.match(r"c$|\*", row.cells[0])]
    return 2 * len(data) > len(rows) and all(is_number(cell) or not cell for cells in data for cell in cells[:2])


def _is_header(source: Source, top: Row, below: list[Row]) -> bool:
    words = [cell for cell in top.cells[:2] if not is_number(cell)]
    ends = {cell for row in below for cell in row.cells[:2]}
    if (
        len(top.cells) > 2
        and not is_number(top.cells[2])
        and any(len(row.cells) > 2 and is_number(row.cells[2]) for row in below)
    ):
        return True
    if (
        not words
        or not below
        or ends & set(words)
        or (len(top.cells) == 3 and is_number(top.cells[2]) and len(words) == 2)
    ):
        return False
    if _are_bare(below) and (len(words) == 2 or top.cells[0] == "c" or not ends & set(top.cells)):
        return True
    raise source.error("this may be a header or an edge; set problem.header to true or false", top.line)


def _graph(
    source: Source, body: list[Row], chosen: list[int], delimiter: str, options: TableOptions, base: int | None
) -> Graph:
    ends, weights = [[row.cells[k] for k in chosen[:2]] for row in body], [""] * len(body)
    if len(chosen) == 3:
        cells = [Row(row.line, [row.cells[chosen[2]]]) for row in body]
        value = parse_numbers(source, cells, delimiter, options.decimal)
        weights = [repr(value[row.cells[0]]) for row in cells]
    place = {name: k for k, name in enumerate(dict.fromkeys(name for pair in ends for name in pair))}
    are_ids = all(map(_ID.fullmatch, place))
    texts = [
        f"{i} {j} {w}" if are_ids else f"{place[i]} {place[j]} {w}" for (i, j), w in zip(ends, weights, strict=True)
    ]
    lines = Lines(source, texts, [row.line for row in body])
    if are_ids:
        return from_lines(lines, None, base, [])
    require_order(len(place), f"{source.name}: the graph")
    spellings: dict[str, str] = {}
    for name in () if options.header is not None else place:
        if (other := spellings.setdefault(name.casefold().rstrip("."), name)) != name:
            raise source.error(
                f"{other!r} and {name!r} may be one vertex; spell them alike, or set problem.header to keep both"
            )
    return from_lines(lines, len(place), 0, [], list(place))

"""The SDPA sparse format: maximise <F_0, X> subject to <F_k, X> = c_k."""

import re
from itertools import takewhile

import numpy as np
from scipy import sparse

from admmlab._formats.block_layout import checked_cone, positions
from admmlab._formats.lines import Lines, counted, to_number
from admmlab._formats.source import Source
from admmlab._model.arrays import Array
from admmlab._model.cone import Cone
from admmlab._model.program import Program

_PUNCTUATION = str.maketrans("{}(),", "     ")


def parse_sdpa(source: Source, notes: list[str]) -> Program:
    text = re.sub(r'["*=].*', "", source.text()).translate(_PUNCTUATION)
    lines = Lines.of(source, text).below_title(notes)
    (value,), rest = _take(lines, 1, "the number of constraints")
    m = lines.count(0, value, "the number of constraints")
    cone, rest = _read_blocks(rest)
    b, rest = _take(rest, m, "the vector c")
    F = _read_matrices(rest, m, cone, notes)
    cost = 0.0 - F[[0]].toarray()[0]
    return Program.build(cone, cost, (F[1:], np.array(b)), lower=-np.inf, sense=-1, file_is_dual=True)


def _take(lines: Lines, count: int, what: str) -> tuple[list[float], Lines]:
    """The next `count` numbers, which may wrap and be followed by words, and the lines after them."""
    values: list[float] = []
    row = 0
    while len(values) < count:
        if row == len(lines):
            raise lines.source.error(f"the file ends before {what} is complete; is it cut short?")
        tokens = lines.texts[row].split()
        numeric = list(takewhile(lambda token: to_number(token) is not None, tokens))
        if len(values) + len(numeric) < count:
            numeric = tokens
        values += Lines(lines.source, [" ".join(numeric)], [lines.numbers[row]]).values(0)
        row += 1
    if len(values) > count:
        raise lines.error(row - 1, f"expected {counted(count, 'number')} for {what}, found {len(values)}")
    return values, lines[row:]


def _read_blocks(lines: Lines) -> tuple[Cone, Lines]:
    (value,), sized = _take(lines, 1, "the number of blocks")
    sizes, rest = _take(sized, lines.count(0, value, "the number of blocks", 1), "the list of block sizes")
    blocks = [("psd" if size > 0 else "nonneg", sized.count(0, abs(size), "a block's size", 1)) for size in sizes]
    return checked_cone(blocks, sized.at(0)), rest


def _read_matrices(lines: Lines, m: int, cone: Cone, notes: list[str]) -> sparse.csr_array:
    """F_0 to F_m, one to a row."""
    table = lines.table("matrix block i j value")
    matrix = lines.indices(table[:, 0], m + 1, "matrix", base=0)
    block = lines.indices(table[:, 1], len(cone.blocks), "block")
    sizes = np.array([size for _, size in cone.blocks])
    i, j = lines.indices(table[:, 2:4], sizes[block, None], "index").T
    misplaced = np.flatnonzero(np.array([kind != "psd" for kind, _ in cone.blocks])[block] & (i != j))
    if len(misplaced):
        raise lines.error(misplaced[0], "an entry of a diagonal block is off the diagonal")
    _require_last_matrix(lines, matrix, m)
    place, length = positions(cone, block, i, j), cone.size
    rows = lines.distinct(matrix * length + place, table[:, 4], notes)
    F = sparse.csr_array((table[rows, 4], (matrix[rows], place[rows])), shape=(m + 1, length))
    F.eliminate_zeros()
    return F


def _require_last_matrix(lines: Lines, matrix: Array, m: int) -> None:
    """The format does not count its entries, so a missing last matrix is the one sign of a truncated file."""
    if matrix.max(initial=0) < m:
        cause = f"the file ends with no entry of matrix {m}; is it cut short?"
        raise lines.source.error(cause, lines.numbers[-1] if lines.numbers else None)

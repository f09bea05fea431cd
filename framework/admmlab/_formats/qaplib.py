"""Quadratic assignment problems in the format of QAPLIB."""

from dataclasses import dataclass

import numpy as np

from admmlab._formats.limits import require_order
from admmlab._formats.lines import Lines
from admmlab._formats.source import FilePath, open_source
from admmlab._model.arrays import Array


@dataclass(frozen=True)
class Assignment:
    """Minimise the sum of A[i, j] * B[p[i], p[j]] over permutations p. Neither matrix need be symmetric."""

    A: Array
    B: Array
    notes: list[str]


def read_qap(path: FilePath) -> Assignment:
    notes: list[str] = []
    lines = Lines.of(open_source(path)).below_title(notes)
    size, *values = lines.values(0)
    n = lines.count(0, size, "the size", 1)
    require_order(n * n, f"{lines.at(0)}: an assignment problem of size {n}")
    needed = 2 * n * n
    beside_size = len(values)
    for row in range(1, len(lines)):
        values += lines.values(row)
        if len(values) > needed + min(beside_size, 1):
            raise lines.error(row, f"there are more than the {needed} numbers of two {n} by {n} matrices")
    if beside_size == 1:
        notes.append(f"ignored the number {values.pop(0):g} beside the size, where some files give the optimum")
    if len(values) != needed:
        cause = f"two {n} by {n} matrices need {needed} numbers, but the file ends after {len(values)}"
        raise lines.error(-1, cause)
    A, B = np.reshape(values, (2, n, n))
    return Assignment(A, B, notes)

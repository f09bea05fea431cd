"""Binary quadratic programs in the formats of the Biq Mac Library and the OR-Library."""

from dataclasses import dataclass

import numpy as np

from admmlab._formats.limits import require_order
from admmlab._formats.lines import Lines, counted
from admmlab._formats.source import FilePath, open_source
from admmlab._model.arrays import Array


@dataclass(frozen=True)
class QuadraticForm:
    """Minimise x'Qx over binary x. With `maximise`, Q is minus the file's matrix."""

    Q: Array
    maximise: bool
    notes: list[str]


def read_biq(path: FilePath, index: int | None = None, maximise: bool | None = None) -> QuadraticForm:
    """Read problem `index`, counted from 1. Unless `maximise` says, only OR-Library files maximise."""
    notes: list[str] = []
    lines = Lines.of(open_source(path)).below_title(notes)
    or_library = lines.width(0) == 1
    problems = _split_problems(lines) if or_library else [lines]
    if (index is None and len(problems) > 1) or (index is not None and not 1 <= index <= len(problems)):
        cause = f"it holds {counted(len(problems), 'problem')}; set problem.index from 1 to {len(problems)}"
        raise lines.source.error(cause)
    Q = _read_matrix(problems[(index or 1) - 1], notes)
    if maximise is None:
        maximise = or_library
        if or_library:
            notes.append("OR-Library layout, so x'Qx is maximised")
    return QuadraticForm(0.0 - Q if maximise else Q, maximise, notes)


def _read_sizes(lines: Lines) -> tuple[int, int]:
    n, entries = lines.fields(0, "variables entries")
    return lines.count(0, n, "the number of variables", 1), lines.count(0, entries, "the number of entries")


def _split_problems(lines: Lines) -> list[Lines]:
    declared = lines.count(0, lines.values(0)[0], "the number of problems", 1)
    problems, start = [], 1
    while start < len(lines):
        entries = _read_sizes(lines[start : start + 1])[1]
        problems.append(lines[start : start + 1 + entries])
        problems[-1][1:].require_length(entries, "entries")
        start += 1 + entries
    if len(problems) != declared:
        raise lines.error(0, f"it declares {counted(declared, 'problem')}, but the file holds {len(problems)}")
    return problems


def _read_matrix(lines: Lines, notes: list[str]) -> Array:
    n, entries = _read_sizes(lines)
    require_order(n + 1, f"{lines.at(0)}: the problem")
    pairs, values = lines[1:].symmetric_entries(n, "i j value", notes)
    if len(pairs) != entries:
        lines[1:].require_length(entries, "entries")
    Q = np.zeros((n, n))
    i, j = pairs.T
    Q[i, j] = Q[j, i] = values
    return Q

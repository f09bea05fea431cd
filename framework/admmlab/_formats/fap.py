"""Frequency assignment problems in the format of the Seventh DIMACS Challenge."""

from dataclasses import dataclass

from admmlab._formats.limits import require_order
from admmlab._formats.lines import Lines, counted
from admmlab._formats.source import FilePath, open_source
from admmlab._model.arrays import Array


@dataclass(frozen=True)
class Interference:
    """A weighted graph on n transmitters that share k frequencies. Edges are 0-based, with i < j."""

    n: int
    k: int
    edges: Array
    weights: Array
    notes: list[str]


def read_fap(path: FilePath) -> Interference:
    notes: list[str] = []
    lines = Lines.of(open_source(path)).below_title(notes)
    sizes = lines.fields(0, "vertices edges frequencies")
    n = lines.count(0, sizes[0], "the number of vertices", 1)
    m = lines.count(0, sizes[1], "the number of edges")
    k = lines.count(0, sizes[2], "the number of frequencies", 2)
    require_order(n, f"{lines.at(0)}: the problem")
    edges, weights = lines[1:].symmetric_entries(n, "i j weight", notes)
    if len(edges) != m:
        lines[1:].require_length(m, "edges")
    proper = edges[:, 0] != edges[:, 1]
    if not proper.all():
        notes.append(f"dropped {counted((~proper).sum(), 'self-loop')}")
    return Interference(n, k, edges[proper], weights[proper], notes)

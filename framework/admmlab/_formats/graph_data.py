"""A simple undirected graph, as every graph reader returns it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from admmlab._formats.limits import require_order
from admmlab._formats.lines import Lines, counted
from admmlab._formats.source import Source
from admmlab._model.arrays import Array


@dataclass(frozen=True)
class Graph:
    """Vertices 0 to n - 1, and distinct edges (i, j) with i < j, in order."""

    n: int
    edges: Array
    notes: list[str]


def from_pairs(n: int, pairs: Array, notes: list[str]) -> Graph:
    loops = pairs[:, 0] == pairs[:, 1]
    keys = np.unique(np.sort(pairs[~loops], axis=1) @ [n, 1])
    if loops.any():
        notes.append(f"dropped {counted(len(np.unique(pairs[loops])), 'self-loop')}")
    if repeats := (~loops).sum() - len(keys):
        notes.append(f"merged {counted(repeats, 'repeated edge')}")
    return Graph(n, np.column_stack(np.divmod(keys, n)), notes)


def from_adjacency(source: Source, matrix: sparse.coo_array, notes: list[str]) -> Graph:
    """An edge wherever either triangle is not zero."""
    m, n = matrix.shape
    if m != n or n == 0:
        raise source.error(f"an adjacency matrix must be square and not empty, but this is {m} by {n}")
    require_order(n, f"{source.name}: the graph")
    note_weights(matrix.data, notes)
    present = matrix.tocsr() != 0
    if (present != present.T).nnz:
        notes.append("the matrix is not symmetric: an entry in either triangle is an edge")
    return from_pairs(n, np.column_stack(sparse.triu(present + present.T).nonzero()), notes)


def note_weights(weights: Array, notes: list[str]) -> None:
    if not np.isin(weights, (0, 1)).all():
        notes.append("ignored the edge weights")


def from_lines(lines: Lines, n: int | None, base: int | None, notes: list[str]) -> Graph:
    """One edge to a line, as `i j` or `i j weight`. Without `n`, the largest vertex number is the last."""
    table = lines.table("i j weight" if len(lines) and lines.width(0) == 3 else "i j")
    ends = table[:, :2]
    if base is None:
        base = 0 if n is None and (ends == 0).any() else 1
    if n is None:
        row = int(ends.max(axis=1).argmax())
        n = lines.count(row, ends[row].max(), "a vertex", base) + 1 - base
        require_order(n, f"{lines.at(row)}: the graph")
        notes.append(f"took the vertices to be {base} to {n - 1 + base}, of which {len(np.unique(ends))} have an edge")
    pairs = lines.indices(ends, n, "vertex", base)
    if table.shape[1] == 3:
        weights = table[:, 2]
        lines.distinct(pairs @ [n, 1], weights, [])
        note_weights(weights, notes)
        if not weights.all():
            notes.append(f"dropped {counted((weights == 0).sum(), 'edge')} of weight 0")
        pairs = pairs[weights != 0]
    return from_pairs(n, pairs, notes)


def read_sizes(lines: Lines, n: float, m: float) -> tuple[int, int]:
    """The numbers of vertices and edges, which the first of `lines` declares."""
    vertices = lines.count(0, n, "the number of vertices", 1)
    require_order(vertices, f"{lines.at(0)}: the graph")
    return vertices, lines.count(0, m, "the number of edges")


def check_edge_count(header: Lines, declared: int, listed: int, graph: Graph, advice: str = "") -> Graph:
    """Headers count lines, edges or both directions. Any other shortfall looks just like a truncated file."""
    if declared not in (listed, len(graph.edges)):
        if declared > listed and declared not in (2 * listed, 2 * len(graph.edges)):
            cause = f"it declares {declared} edges, but {listed} follow; is the file cut short? If not, fix the count"
            raise header.error(0, cause + advice)
        graph.notes.append(f"the header declares {declared} edges, but there are {len(graph.edges)}")
    return graph

"""A simple undirected graph, as every graph reader returns it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from admmlab._base.arrays import Array
from admmlab._base.limits import require_order
from admmlab._formats.lines import Lines, counted
from admmlab._formats.source import Source

_HIGHEST_FIRST_NUMBER = 3  # if the least id is higher, or most are unused, the ids are names and not a numbering


@dataclass(frozen=True, kw_only=True)
class Graph:
    """Vertices 0 to n - 1, and distinct edges (i, j) with i < j, in order."""

    n: int
    edges: Array
    weights: Array
    labels: list[str]  # what the user calls each vertex
    notes: list[str]


def from_pairs(
    n: int, pairs: Array, notes: list[str], weights: Array | None = None, labels: list[str] | None = None
) -> Graph:
    """An edge that is repeated with another weight gets NaN, which only a reader of weights refuses."""
    loops, weights = pairs[:, 0] == pairs[:, 1], np.ones(len(pairs)) if weights is None else weights
    keys, first, group = np.unique(np.sort(pairs[~loops], axis=1) @ [n, 1], return_index=True, return_inverse=True)
    kept = weights[~loops][first]
    kept[group[weights[~loops] != kept[group]]] = np.nan
    if loops.any():
        notes.append(f"dropped {counted(len(np.unique(pairs[loops])), 'self-loop')}")
    if repeats := (~loops).sum() - len(keys):
        notes.append(f"merged {counted(repeats, 'repeated edge')}")
    return Graph(
        n=n, edges=np.column_stack(np.divmod(keys, n)), weights=kept, labels=labels or numbered(n, 1), notes=notes
    )


def numbered(n: int, base: int) -> list[str]:
    return list(map(str, range(base, base + n)))


def from_adjacency(
    source: Source, matrix: sparse.coo_array, notes: list[str], labels: list[str] | None = None
) -> Graph:
    """An edge wherever either triangle is not zero."""
    m, n = matrix.shape
    if m != n or n == 0:
        raise source.error(f"an adjacency matrix must be square and not empty, but this is {m} by {n}")
    require_order(n, f"{source.name}: the graph")
    rows = sparse.csr_array(matrix, dtype=np.float64)
    if (rows != rows.T).nnz:
        notes.append("the matrix is not symmetric: an entry in either triangle is an edge")
    present = sparse.coo_array(rows)
    present.eliminate_zeros()
    own: list[str] = []
    graph = from_pairs(n, np.column_stack([present.row, present.col]).astype(np.int64), own, present.data, labels)
    graph.notes[:] = notes + [note for note in own if "self-loop" in note]
    return graph


def from_lines(
    lines: Lines, n: int | None, base: int | None, notes: list[str], labels: list[str] | None = None
) -> Graph:
    """One edge to a line, as `i j` or `i j weight`. Without `n`, the ids show which vertices there are."""
    table = lines.table("i j weight" if len(lines) and lines.width(0) == 3 else "i j")
    ends = table[:, :2]
    if n is None:
        ids = np.unique(ends)
        is_sparse = ids[0] > _HIGHEST_FIRST_NUMBER or 2 * len(ids) < ids[-1]
        if base is None and is_sparse and ids[0] >= 0 and ids[-1] < 2**53 and (ids == np.floor(ids)).all():
            n, base, ends, labels = len(ids), 0, ids.searchsorted(ends), [str(int(value)) for value in ids]
            notes.append(f"took the {n} ids that occur for the vertices; problem.base counts unused numbers too")
        else:
            base, row = int(ids[0] != 0) if base is None else base, int(ends.max(axis=1).argmax())
            n = lines.count(row, ids[-1], "a vertex", base) + 1 - base
            notes += [f"took the vertices to be {base} to {n - 1 + base}, of which {len(ids)} have an edge"] * (
                len(ids) < n
            )
        require_order(n, f"{lines.source.name}: the graph")
    base = 1 if base is None else base
    pairs, weights = lines.indices(ends, n, "vertex", base), table[:, 2] if table.shape[1] == 3 else np.ones(len(table))
    lines.distinct(pairs @ [n, 1], weights, [])
    if not weights.all():
        notes.append(f"dropped {counted((weights == 0).sum(), 'edge')} of weight 0")
    return from_pairs(n, pairs[weights != 0], notes, weights[weights != 0], labels or numbered(n, base))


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

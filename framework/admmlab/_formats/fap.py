"""Frequency assignment problems in the format of the Seventh DIMACS Challenge."""

import re
from typing import Any

from admmlab._base.limits import require_order
from admmlab._formats.edge_names import end_columns
from admmlab._formats.graph import read_graph
from admmlab._formats.graph_data import Graph, from_pairs
from admmlab._formats.lines import Lines, counted
from admmlab._formats.source import Source, is_path, open_source
from admmlab._formats.table_options import TableOptions, idle_note

_OF_GRAPHS = (".graphml", ".gexf", ".gml", ".mtx", ".graph", ".mat")


def read_fap(data: Any, options: TableOptions | None = None) -> tuple[Graph, int | None]:
    """The interference, and the number of frequencies. A weighted graph in a format of its own does not give that."""
    source = open_source(data) if is_path(data) else None
    if source is None or source.is_npy or source.is_zip or source.suffix in _OF_GRAPHS or _has_edge_header(source):
        return read_graph(data, options, weighted=True), None
    notes = idle_note(options)
    lines = Lines.of(source).below_title(notes)
    sizes = lines.fields(0, "vertices edges frequencies")
    n = lines.count(0, sizes[0], "the number of vertices", 1)
    m = lines.count(0, sizes[1], "the number of edges")
    k = lines.count(0, sizes[2], "the number of frequencies", 2)
    require_order(n, f"{lines.at(0)}: the problem")
    edges, weights = lines[1:].symmetric_entries(n, "i j weight", notes)
    if len(edges) != m:
        lines[1:].require_length(m, "edges")
    graph = from_pairs(n, edges, notes, weights)
    notes.insert(0, f"read {counted(n, 'transmitter')}, {counted(len(graph.edges), 'edge')} and {k} frequencies")
    return graph, k


def _has_edge_header(source: Source) -> bool:
    return bool(end_columns(re.split(r"[\s,;|]+", source.text[:200].partition("\n")[0])))

"""NetworkX's graphs, and the formats that it reads for us."""

import io
import re
import warnings
from typing import Any

import numpy as np
from scipy import sparse

from admmlab._base.limits import require_order
from admmlab._formats.graph_data import Graph, from_adjacency
from admmlab._formats.source import Source

_MARKS = {"graphml": r"<graphml", "gexf": r"<gexf", "gml": r"^\s*graph\s*\[", "pajek": r"^\*vertices\s+\d"}
NETWORKX_FORMATS = (*_MARKS, "graph6")


def networkx_format(source: Source) -> str | None:
    start = source.text[:4096]
    if source.suffix == ".g6" or re.fullmatch(r"(>>graph6<<)?[?-~]+\s*", start):
        return "graph6"
    return next((name for name, mark in _MARKS.items() if re.search(mark, start, re.IGNORECASE | re.MULTILINE)), None)


def parse_with_networkx(source: Source, format: str, weighted: bool) -> Graph:
    import networkx

    text = source.text.strip()
    try:
        with warnings.catch_warnings(action="ignore"):
            if format == "graph6":
                if len(text.split()) > 1:
                    raise ValueError("it holds several graphs")
                graph = networkx.from_graph6_bytes(text.encode())
            elif format == "gml":
                graph = networkx.parse_gml(text, label=None)
                labels = {node: str(facts.get("label", node)) for node, facts in graph.nodes(data=True)}
                graph = networkx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(labels) else graph
            elif format == "pajek":
                graph = networkx.parse_pajek(text)
            else:
                graph = getattr(networkx, f"read_{format}")(io.BytesIO(re.sub(r"^<\?xml.*?\?>", "", text).encode()))
    except Exception as error:  # Damage surfaces as errors of many types.
        raise source.error(f"it cannot be read as {format}: {str(error)[:100]}") from error
    return from_networkx(source, graph, weighted)


def from_networkx(source: Source, graph: Any, weighted: bool) -> Graph:
    """The vertices keep the graph's order. The weights of parallel edges add up."""
    require_order(len(graph), f"{source.name}: the graph")
    place, edges = {node: k for k, node in enumerate(graph)}, list(graph.edges(data=True))
    try:
        weights = np.array(
            [facts.get("weight", facts.get("value", 1)) if weighted else 1 for *_, facts in edges], dtype=float
        )
    except (TypeError, ValueError) as error:
        raise source.error("an edge's weight is not a number") from error
    ends = np.array([[place[i], place[j]] for i, j, _ in edges], dtype=np.int64).reshape(-1, 2)
    matrix = sparse.coo_array((weights, tuple(ends.T)), shape=(len(place),) * 2)
    return from_adjacency(source, matrix if graph.is_directed() else matrix + matrix.T, [], list(map(str, place)))

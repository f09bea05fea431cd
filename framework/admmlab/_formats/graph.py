"""Reads a graph in any of its formats."""

import re

from admmlab._formats.dimacs import is_binary_dimacs, is_dimacs, parse_binary_dimacs, parse_dimacs
from admmlab._formats.edge_list import detect_layout, parse_adjacency, parse_gset
from admmlab._formats.graph_data import Graph, from_adjacency, from_lines
from admmlab._formats.lines import Lines
from admmlab._formats.matlab import as_matrix, is_matlab, read_variables
from admmlab._formats.matrix_market import is_matrix_market, parse_matrix_market
from admmlab._formats.sdpa import parse_sdpa
from admmlab._formats.sedumi import parse_sedumi
from admmlab._formats.source import FilePath, Source, open_source
from admmlab._formats.theta_sdp import graph_of_theta_sdp
from admmlab._options import require, suggest

_TEXT_FORMATS = ("dimacs", "gset", "edges", "adjacency", "mtx", "sdpa")
# Comments in the style of DIMACS and SDPA, and the attributes that NetworkX writes after an edge.
_NOT_EDGES = re.compile(r'^[ \t]*(?:c\b|\*|"(?!\d+")).*|\{(?:\}|\').*', re.MULTILINE)


def read_graph(path: FilePath, format: str | None = None, base: int | None = None) -> Graph:
    """Read a graph. `format` overrides detection for a text file, and `base` is the number of its first vertex."""
    require(
        format in (None, *_TEXT_FORMATS), f"unknown problem.format '{format}'; {suggest(str(format), _TEXT_FORMATS)}"
    )
    require(base in (None, 0, 1), f"problem.base must be 0 or 1, not {base!r}")
    source = open_source(path)
    if is_matlab(source):
        return _read_matlab(source)
    if is_binary_dimacs(source):
        return parse_binary_dimacs(source)
    text = source.text()
    notes: list[str] = []
    format = format or _marked_format(source, text)
    if format == "dimacs":
        return parse_dimacs(source, base)
    if format == "mtx":
        return from_adjacency(source, parse_matrix_market(source, notes), notes)
    lines = Lines.of(source, _NOT_EDGES.sub("", text)).below_title(notes)
    format = format or detect_layout(lines, base)
    if format == "sdpa":
        return graph_of_theta_sdp(source, parse_sdpa(source, []), notes)
    if format == "adjacency":
        return parse_adjacency(lines, notes)
    return parse_gset(lines, base, notes) if format == "gset" else from_lines(lines, None, base, notes)


def _marked_format(source: Source, text: str) -> str | None:
    if is_matrix_market(text):
        return "mtx"
    if is_dimacs(text):
        return "dimacs"
    # Without its banner, a Matrix Market file would pass for an edge list.
    return "mtx" if source.name.lower().removesuffix(".gz").endswith(".mtx") else None


def _read_matlab(source: Source) -> Graph:
    variables = read_variables(source)
    if "K" in variables:
        return graph_of_theta_sdp(source, parse_sedumi(source, variables), [])
    matrices = [name for name, value in variables.items() if min(getattr(value, "shape", ()), default=0) > 1]
    if len(matrices) != 1:
        raise source.error(f"expected one adjacency matrix or a theta SDP, found {', '.join(variables) or 'nothing'}")
    return from_adjacency(source, as_matrix(source, variables[matrices[0]], matrices[0]), [])

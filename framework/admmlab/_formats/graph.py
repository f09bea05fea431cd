"""Reads a graph in any of its formats."""

import dataclasses
import re
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require, suggest
from admmlab._formats.cells import Row, detect_delimiter, filled_lines, split_lines, without_comments
from admmlab._formats.dimacs import is_binary_dimacs, is_dimacs, parse_binary_dimacs, parse_dimacs
from admmlab._formats.edge_list import detect_layout, parse_edges, parse_gset
from admmlab._formats.edge_names import end_columns
from admmlab._formats.edge_table import parse_edge_table
from admmlab._formats.graph_data import Graph, from_adjacency
from admmlab._formats.lines import Lines, counted
from admmlab._formats.matlab import is_matlab, only_matrix, read_variables
from admmlab._formats.matrix_market import is_matrix_market, parse_matrix_market
from admmlab._formats.metis import parse_metis
from admmlab._formats.networkx_graphs import NETWORKX_FORMATS, from_networkx, networkx_format, parse_with_networkx
from admmlab._formats.sdpa import parse_sdpa
from admmlab._formats.sedumi import parse_sedumi
from admmlab._formats.source import Source, is_path, open_source
from admmlab._formats.table import matrix_labels, read_matrix
from admmlab._formats.table_options import OF_TEXT, TableOptions, checked, idle_note
from admmlab._formats.theta_sdp import graph_of_theta_sdp
from admmlab._formats.workbook import workbook_rows

_FORMATS = ("dimacs", "gset", "edges", "adjacency", "metis", "mtx", "sdpa", *NETWORKX_FORMATS)
_OTHER_COMMENTS = re.compile(r'^[ \t]*(?:c\b|\*|"(?![-+.\d]+")).*', re.MULTILINE)  # as in DIMACS and SDPA
_ATTRIBUTES = re.compile(r"\{(?:\}|(?:.*'weight': (?:np\.\w+\()?([-+.\deE]+)|').*)")  # as NetworkX writes them
_OF_EDGE_TABLES = (*OF_TEXT, "columns", "sheet", "base", "format")


def read_graph(
    data: Any,
    options: TableOptions | None = None,
    *,
    format: str | None = None,
    base: int | None = None,
    weighted: bool = False,
) -> Graph:
    """`format` overrides detection, and `base` is the number of the first vertex. Unless `weighted`, weights are 1."""
    require(format in (None, *_FORMATS), f"unknown problem.format '{format}'; {suggest(str(format), _FORMATS)}")
    require(base in (None, 0, 1), f"problem.base must be 0 or 1, not {base!r}")
    reading = _Reading(
        open_source(data) if is_path(data) else Source("the graph", b""), checked(options), format, base, weighted
    )
    graph = reading.file() if is_path(data) else reading.given(data)
    notes = [f"read a graph of {graph.n} vertices and {counted(len(graph.edges), 'edge')}", *graph.notes]
    notes += idle_note(options, reading.used, format=format, base=base)
    if not weighted:
        notes += ["ignored the edge weights"] * bool((graph.weights != 1).any())
    elif not np.isfinite(graph.weights).all():
        i, j = (graph.labels[end] for end in graph.edges[np.argmin(np.isfinite(graph.weights))])
        raise reading.source.error(f"the edge {i} {j} has no one finite weight: the weights must be symmetric")
    return dataclasses.replace(graph, weights=graph.weights if weighted else np.ones(len(graph.edges)), notes=notes)


@dataclasses.dataclass
class _Reading:
    source: Source
    options: TableOptions
    format: str | None
    base: int | None
    weighted: bool
    used: tuple[str, ...] = ()  # the options that had a say

    def given(self, data: Any) -> Graph:
        if hasattr(data, "is_multigraph"):
            return from_networkx(self.source, data, self.weighted)
        if hasattr(data, "select_dtypes") and (end_columns(list(map(str, data.columns))) or self.format == "edges"):
            cells = [
                list(map(str, data.columns)),
                *data.astype(object).where(data.notna(), "").astype(str).to_numpy().tolist(),
            ]
            self.options = dataclasses.replace(_plain(self.options), header=True, decimal=".")
            if graph := self._edge_table([Row(*row) for row in enumerate(cells)], ","):
                return graph
        return self._adjacency(data)

    def file(self) -> Graph:
        source = self.source
        if is_matlab(source):
            variables = read_variables(source)
            if "K" in variables:
                return graph_of_theta_sdp(source, parse_sedumi(source, variables), [])
            return from_adjacency(source, only_matrix(source, variables), [])
        if source.is_zip and self.format != "adjacency":
            rows = [row for row in workbook_rows(source, self.options.sheet) if any(row.cells)]
            text = "\n".join(" ".join(row.cells) for row in rows)
            return self._edge_table(rows, ",") or self._numbers(Lines.of(source, text), self.format)
        if source.is_npy or self.format == "adjacency":
            return self._adjacency(source)
        return (
            parse_binary_dimacs(source)
            if is_binary_dimacs(source)
            else self._text(self.format or _marked_format(source))
        )

    def _text(self, format: str | None) -> Graph:
        source, options, self.used = self.source, self.options, ("format",)
        notes: list[str] = []
        if format == "dimacs":
            self.used += ("base",)
            return parse_dimacs(source, self.base)
        if format == "mtx":
            return from_adjacency(source, parse_matrix_market(source, notes), notes)
        if format == "metis":
            return parse_metis(source)
        if format in NETWORKX_FORMATS:
            return parse_with_networkx(source, str(format), self.weighted)
        unweighted = "1" if "'weight'" in source.text else ""
        text = _ATTRIBUTES.sub(lambda found: found[1] or unweighted, source.text)
        is_told = any(getattr(options, key) is not None for key in (*OF_TEXT, "columns"))
        is_table = is_told or re.search(r"[^-+.\d\s,;]|^\s*[,;\t]|\||\d[;\t].*\d,\d", text, re.MULTILINE)
        if (
            format in (None, "edges")
            and is_table
            and not re.search(r"^\s*\d+\s*(=.*)?\n\s*\d+\s*(=.*)?$", text[:4096], re.MULTILINE)
        ):
            lines = filled_lines(text)
            delimiter = options.delimiter or detect_delimiter(source, lines)
            rows = without_comments(split_lines(source, lines, delimiter))
            if rows and (graph := self._edge_table(rows, delimiter)):
                return graph
            if rows and len(rows[-1].cells) > 2 and not rows[-1].cells[0].lstrip("-")[:1].isdigit():
                return self._adjacency(source)
            if delimiter not in " ,":
                text = (
                    text.replace(",", ".")
                    if (options.decimal != "." and not re.search(r"\.\d|,\d{3}\b", text)) or options.decimal == ","
                    else text
                )
                text = text.replace(delimiter, " ")
        return self._numbers(Lines.of(source, _OTHER_COMMENTS.sub("", text)), format)

    def _edge_table(self, rows: list[Row], delimiter: str) -> Graph | None:
        self.used = _OF_EDGE_TABLES
        return parse_edge_table(self.source, rows, delimiter, self.options, self.base)

    def _numbers(self, lines: Lines, format: str | None) -> Graph:
        notes: list[str] = []
        lines, self.used = lines.below_title(notes), (*self.used, "base")
        *sizes, last = lines.texts[0].split()
        if sizes[1:] == [str(len(lines) - 1)] and last.isalpha():  # as in Gset's G1
            lines = Lines(self.source, [" ".join(sizes), *lines.texts[1:]], lines.numbers)
            notes.append(f"ignored {last[:30]!r} after the graph's size")
        lists = None if format else self._as_metis(lines)
        try:
            layout = format or detect_layout(lines, self.base)
            if layout == "sdpa":
                graph = graph_of_theta_sdp(self.source, parse_sdpa(self.source, []), notes)
            elif layout == "adjacency":
                graph = self._adjacency(self.source)
            else:
                graph = (
                    parse_gset(lines, self.base, notes)
                    if layout == "gset"
                    else parse_edges(lines, self.base, notes, bool(format))
                )
        except AdmmlabError:
            if lists is None and self.source.suffix in (".graph", ".metis") and not format:
                return parse_metis(self.source)  # for its error
            if lists is None:
                raise
            return lists
        if lists is None or self.source.suffix in (".graph", ".metis") or np.array_equal(lists.edges, graph.edges):
            return lists or graph
        raise lines.error(0, f"these may be METIS's lists of neighbours; set problem.format to metis or to {layout}")

    def _as_metis(self, lines: Lines) -> Graph | None:
        with suppress(AdmmlabError):
            if len(lines) - 1 <= lines.values(0)[0] and len(lines) > 1:
                return parse_metis(self.source)
        return None

    def _adjacency(self, data: Any) -> Graph:
        table = read_matrix(data, self.options)
        self.used = (*vars(_plain(self.options)), "format")
        labels = matrix_labels(table, data if isinstance(data, Source) else None)
        return from_adjacency(self.source, sparse.coo_array(table.values), table.notes[1:], labels)


def _plain(options: TableOptions) -> TableOptions:
    return TableOptions(**{field.name: getattr(options, field.name) for field in dataclasses.fields(TableOptions)})


def _marked_format(source: Source) -> str | None:
    # Without its banner, a Matrix Market file would pass for an edge list.
    if is_matrix_market(source.text):
        return "mtx"
    if is_dimacs(source.text) and (
        re.search(r"^\s*p\s+(\w+\s+)?\d+\s+\d+\s", source.text, re.MULTILINE | re.IGNORECASE)
        or source.text.count("\ne ") > 2
    ):
        return "dimacs"
    return "mtx" if source.suffix == ".mtx" else networkx_format(source)

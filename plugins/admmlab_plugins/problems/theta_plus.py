from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._formats.graph import read_graph
from admmlab._formats.limits import require_order
from admmlab._model.arrays import Array
from admmlab._model.cone import Cone
from admmlab._model.dnnsdp import DNNSDP, square_matrix
from admmlab._model.program import Program, Structure, constraint_rows
from admmlab._options import require
from admmlab_plugins.roundings.stable_set import StableSet


@dataclass
class ThetaPlus:
    """Schrijver's theta+ of a graph: an upper bound on its largest stable set."""

    path: str | None = None
    complement: bool = False
    format: str | None = None  # dimacs, gset, edges, adjacency, mtx or sdpa; None: detect
    base: int | None = None  # the number of the first vertex, 0 or 1; None: detect
    size: int = 40  # vertices of the generated graph
    seed: int = 0

    def build(self) -> DNNSDP:
        if self.path is not None:
            graph = read_graph(self.path, self.format, self.base)
            adjacent = np.zeros((graph.n, graph.n), dtype=bool)
            adjacent[graph.edges[:, 0], graph.edges[:, 1]] = True
            return DNNSDP._of(self._relax(adjacent), graph.notes)
        require(self.size >= 1, f"problem.size must be at least 1, not {self.size}")
        require_order(self.size, "problem.size")
        return self.from_data(np.triu(np.random.default_rng(self.seed).random((self.size, self.size)) < 0.3))

    def from_data(self, data: Any) -> DNNSDP:
        """From a NetworkX graph, its vertices in the graph's order, or from an adjacency matrix."""
        return DNNSDP._of(self._relax(adjacency_matrix(data, weight=None) != 0))

    def _relax(self, adjacent: Array) -> Program:
        n = len(adjacent)
        i, j = np.nonzero(np.triu((adjacent | adjacent.T) != self.complement, 1))
        vertices = np.arange(n)
        # The factor 2 makes each edge's matrix e_i e_j' + e_j e_i'.
        rows = constraint_rows(n, len(i) + 1, (0, vertices, vertices, 1.0), (1 + np.arange(len(i)), i, j, 2.0))
        cone = Cone.psd(n)
        equalities, structure = (rows, np.eye(1, len(i) + 1)[0]), Structure(rounding=StableSet(n, i, j))
        return Program.build(cone, -np.ones(cone.size), equalities, sense=-1, trace_bound=1.0, structure=structure)


def adjacency_matrix(graph: Any, weight: str | None) -> Array:
    """The matrix of a NetworkX graph, or the matrix that was given in its place."""
    if hasattr(graph, "is_multigraph"):
        import networkx  # Optional, and present if the user holds one of its graphs.

        require_order(len(graph), "the graph")
        graph = networkx.to_numpy_array(graph, weight=weight)
    return square_matrix(graph, "the adjacency matrix")

from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._certify.arithmetic import gamma
from admmlab._formats.limits import require_order
from admmlab._formats.table import read_table, table_of
from admmlab._model.arrays import Array
from admmlab._model.cone import Cone, pack
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.program import Face, Program, Structure, constraint_rows
from admmlab._options import require
from admmlab_plugins.roundings.clustering import Clustering


@dataclass
class RCP:
    """Relaxed k-means clustering (Peng and Wei) of the rows of a table."""

    path: str | None = None
    clusters: int = 3
    rows: int | None = None  # how many leading rows to use; None: all
    columns: Any = None  # a list of names, or of numbers from 1; None: every numeric column
    missing: Any = None  # a number to put in place of a missing value, mean or drop; None: it is an error
    header: bool | None = None  # None: detect, as for the next two
    delimiter: str | None = None
    decimal: str | None = None
    size: int = 60  # points in the generated instance
    seed: int = 0

    def build(self) -> DNNSDP:
        if self.path is not None:
            table = read_table(
                self.path, self.rows, self.columns, self.missing, self.header, self.delimiter, self.decimal
            )
            return DNNSDP._of(self._relax(table.values), table.notes)
        require(self.size >= 1, f"problem.size must be at least 1, not {self.size}")
        require_order(self.size, "problem.size")
        generator = np.random.default_rng(self.seed)
        centres = 2 * generator.standard_normal((3, 4))
        return self.from_data(centres[np.arange(self.size) % 3] + generator.standard_normal((self.size, 4)))

    def from_data(self, data: Any) -> DNNSDP:
        """From an array with a point in each row, or from a pandas frame."""
        table = table_of(data, self.rows, self.columns, self.missing)
        return DNNSDP._of(self._relax(table.values), table.notes)

    def _relax(self, points: Array) -> Program:
        n = len(points)
        require(1 <= self.clusters <= n, f"problem.clusters must be between 1 and {n}, not {self.clusters}")
        require_order(n, "the table of points")
        W, k = points @ points.T, np.arange(n)
        rows = constraint_rows(n, n + 1, (k[:, None], k[:, None], k, 1.0), (n, k, k, 1.0))
        return Program.build(
            Cone.psd(n),
            -pack(W),
            (rows, np.append(np.ones(n), self.clusters)),
            offset=float(np.trace(W)),
            trace_bound=float(self.clusters),
            structure=Structure(
                Face(np.ones((n, 1)), self.clusters, np.ones(n + 1, dtype=bool), eigenvalue=1.0),
                Clustering(points, self.clusters),
                # X is doubly stochastic, so <|D| |D|', X> is at most tr W.
                data_error=gamma(2 * points.shape[1] + n) * float(np.trace(W)),
            ),
        )

from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._formats.biq import read_biq
from admmlab._formats.limits import require_order
from admmlab._model.arrays import Array
from admmlab._model.cone import Cone, pack
from admmlab._model.dnnsdp import DNNSDP, square_matrix
from admmlab._model.program import Program, Structure, constraint_rows
from admmlab._options import require
from admmlab_plugins.roundings.binary_vector import BinaryVector


@dataclass
class BIQ:
    """Binary quadratic program, min x'Qx over 0/1 vectors, from a Biq Mac or OR-Library file."""

    path: str | None = None
    index: int | None = None  # which problem of an OR-Library file, from 1
    maximise: bool | None = None  # None: as the file's format implies
    size: int = 40  # of the generated instance
    seed: int = 0

    def build(self) -> DNNSDP:
        if self.path is not None:
            form = read_biq(self.path, index=self.index, maximise=self.maximise)
            return DNNSDP._of(self._relax(form.Q, form.maximise), form.notes)
        require(self.size >= 1, f"problem.size must be at least 1, not {self.size}")
        require_order(self.size, "problem.size")
        upper = np.triu(np.random.default_rng(self.seed).integers(-50, 51, (self.size, self.size)))
        return self.from_data(upper + np.triu(upper, 1).T)

    def from_data(self, data: Any) -> DNNSDP:
        """From the matrix Q, of which the symmetric part counts."""
        Q = square_matrix(data, "Q")
        return DNNSDP._of(self._relax((Q + Q.T) / (-2 if self.maximise else 2), bool(self.maximise)))

    def _relax(self, Q: Array, negated: bool) -> Program:
        """X = [Y x; x' 1] with diag(Y) = x."""
        n = len(Q)
        i = np.arange(n)
        rows = constraint_rows(n + 1, n + 1, (i, i, i, 1.0), (i, i, n, -1.0), (n, n, n, 1.0))
        return Program.build(
            Cone.psd(n + 1),
            pack(np.pad(Q, (0, 1))),
            (rows, np.append(np.zeros(n), 1.0)),
            sense=-1 if negated else 1,
            trace_bound=n + 1.0,
            structure=Structure(rounding=BinaryVector(Q, -1 if negated else 1)),
        )

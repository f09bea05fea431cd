import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from admmlab._formats.conic import read_conic
from admmlab._formats.limits import require_order
from admmlab._model.cone import Cone, pack
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.program import Program, constraint_rows
from admmlab._options import require


@dataclass
class SDPFile:
    """Semidefinite program from an SDPA sparse file or a SeDuMi .mat file."""

    path: str | None = None
    nonnegative: bool = False  # add X >= 0 entrywise to each PSD block
    trace_bound: float | None = None  # a promise that tr X is at most this; None: what the constraints show
    size: int = 30  # vertices of the generated max-cut relaxation
    seed: int = 0

    def __post_init__(self) -> None:
        bound = self.trace_bound
        require(bound is None or 0 <= bound < math.inf, f"problem.trace_bound must be >= 0, not {bound}")

    def build(self) -> DNNSDP:
        program, notes = (self._max_cut(), []) if self.path is None else read_conic(self.path)
        lower = np.full(program.cone.size, -np.inf)
        for kind, _, place in program.cone:
            if self.nonnegative and kind == "psd":
                lower[place] = 0.0
        return DNNSDP._of(dataclasses.replace(program, lower=lower, trace_bound=self.trace_bound), notes)

    def _max_cut(self) -> Program:
        n = self.size
        require(n >= 1, f"problem.size must be at least 1, not {n}")
        require_order(n, "problem.size")
        upper = np.triu(np.random.default_rng(self.seed).random((n, n)) < 0.3, 1)
        W, k = (upper | upper.T).astype(float), np.arange(n)
        unit_diagonal = constraint_rows(n, n, (k, k, k, 1.0)), np.ones(n)
        return Program.build(Cone.psd(n), pack(W - np.diag(W.sum(axis=1))) / 4, unit_diagonal, sense=-1)

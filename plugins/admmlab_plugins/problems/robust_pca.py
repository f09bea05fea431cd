from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab import Block, Quadratic, SeparableProblem
from admmlab._formats.table import read_matrix
from admmlab._model.arrays import Array, with_gaps
from admmlab._options import require
from admmlab_plugins.problems._application import Application, WithOutputs, as_csv, as_matrix
from admmlab_plugins.problems._proxes import l1_norm, nuclear_norm


@dataclass
class RobustPCA(Application):
    """Robust PCA with noisy and missing entries: min ||L||_* + weight ||S||_1 + ||observed N||^2 / (2 noise)."""

    weight: float | None = None  # None: one over the root of the longer side
    noise: float | None = None  # None: a tenth of the mean size of the observed entries

    def from_data(self, data: Any) -> SeparableProblem:
        """From the matrix D = L + S + N, with NaN where it is missing."""
        self._require_positive("weight", "noise")
        given = with_gaps(data, "the data")
        D, observed = as_matrix(np.nan_to_num(given), "the data"), ~np.isnan(given)
        require(observed.any(), "every entry of the data is missing")
        size = float(np.abs(D[observed]).mean()) or 1.0
        blocks = [
            Block("S", l1_norm(self.weight or max(D.shape) ** -0.5), shape=D.shape),
            Block("N", Quadratic(observed.ravel() / (self.noise or size / 10)), shape=D.shape),
            Block("L", nuclear_norm(), shape=D.shape),
        ]
        problem = WithOutputs(blocks, D, sigma=0.25 / size)
        problem.outputs = {
            "low_rank.csv": lambda solution: as_csv(solution["L"]),
            "sparse.csv": lambda solution: as_csv(solution["S"]),
        }
        problem.notes.append(f"{D.size - observed.sum()} of {D.size} entries are missing")
        return problem

    def _read(self, path: str) -> Array:
        return read_matrix(path, allow_missing=True)

    def _generate(self, generator: np.random.Generator) -> SeparableProblem:
        shape, rank = (self.size, self.size), 1 + self.size // 20
        D = generator.standard_normal((self.size, rank)) @ generator.standard_normal((rank, self.size))
        D += (generator.random(shape) < 0.05) * generator.uniform(-10, 10, shape) + generator.normal(0, 0.01, shape)
        return self.from_data(np.where(generator.random(shape) < 0.1, np.nan, D))

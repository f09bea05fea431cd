from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._certify.arithmetic import gamma
from admmlab._formats.fap import read_fap
from admmlab._formats.limits import require_order
from admmlab._model.arrays import Array
from admmlab._model.cone import Cone, pack
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.program import Program, Structure, constraint_rows
from admmlab._options import require
from admmlab_plugins.problems.theta_plus import adjacency_matrix
from admmlab_plugins.roundings.frequency_plan import FrequencyPlan

HARD_WEIGHT = 1000.0
DEFAULT_FREQUENCIES = 4


@dataclass
class FAP:
    """Frequency assignment: least interference with k frequencies, none on the hard edges."""

    path: str | None = None
    frequencies: int | None = None  # k; None: the file's, or 4 without a file
    size: int = 30  # transmitters in the generated instance
    seed: int = 0

    def build(self) -> DNNSDP:
        if self.path is not None:
            network = read_fap(self.path)
            k = network.k if self.frequencies is None else self.frequencies
            return DNNSDP._of(_relax(network.n, k, network.edges, network.weights), network.notes)
        require(self.size >= 1, f"problem.size must be at least 1, not {self.size}")
        require_order(self.size, "problem.size")
        weights = np.triu(np.random.default_rng(self.seed).random((self.size, self.size)), 1)
        # Hard edges along a path leave a feasible plan for any k.
        np.fill_diagonal(weights[:, 1:], HARD_WEIGHT)
        return self.from_data(weights + weights.T)

    def from_data(self, data: Any) -> DNNSDP:
        """From a weighted NetworkX graph or a symmetric matrix of weights. A weight of 1000 marks a hard edge."""
        weights = adjacency_matrix(data, weight="weight")
        require(np.array_equal(weights, weights.T), "the interference weights must be symmetric")
        edges = np.argwhere(np.triu(weights, 1))
        k = DEFAULT_FREQUENCIES if self.frequencies is None else self.frequencies
        return DNNSDP._of(_relax(len(weights), k, edges, weights[edges[:, 0], edges[:, 1]]))


def _relax(n: int, k: int, edges: Array, weights: Array) -> Program:
    """X_ij is 1 if i and j share a frequency, and -1/(k-1) if not."""
    require(k >= 2, f"problem.frequencies must be at least 2, not {k}")
    (i, j), hard = edges.T, weights == HARD_WEIGHT
    W = np.zeros((n, n))
    W[i, j] = W[j, i] = np.where(hard, 0.0, weights)
    lower, upper = np.full((n, n), -np.inf), np.full((n, n), np.inf)
    lower[i, j] = upper[i[hard], j[hard]] = -1 / (k - 1)
    vertices = np.arange(n)
    return Program.build(
        Cone.psd(n),
        pack(np.diag(W.sum(axis=1)) + (k - 1) * W) / (2 * k),
        (constraint_rows(n, n, (vertices, vertices, vertices, 1.0)), np.ones(n)),
        lower=pack(lower),
        upper=pack(upper),
        trace_bound=float(n),
        structure=Structure(rounding=FrequencyPlan(W, edges[hard], k), data_error=gamma(n + 4) * np.abs(W).sum()),
    )

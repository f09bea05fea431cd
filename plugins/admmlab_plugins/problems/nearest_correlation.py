from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from admmlab import Block, Prox, Quadratic, SeparableProblem
from admmlab._model.arrays import Array
from admmlab._model.dnnsdp import square_matrix
from admmlab._options import require
from admmlab_plugins.problems._application import Application, WithOutputs, as_csv


@dataclass
class NearestCorrelation(Application):
    """Semidefinite least squares: the correlation matrix X that minimises ||H o (X - G)||^2 / 2."""

    weights_path: str | None = None  # H; None: ones

    def from_data(self, data: Any) -> SeparableProblem:
        """From G, or from the tuple (G, H)."""
        given, weights = (
            data if isinstance(data, tuple) else (data, self.weights_path and self._read(self.weights_path))
        )
        G = square_matrix(given, "G")
        H = np.ones_like(G) if weights is None else square_matrix(weights, "the weights")
        require(H.shape == G.shape, f"the weights have order {len(H)}, but G has order {len(G)}")
        n, squares = len(G), np.square(H).ravel()
        identity = sparse.eye_array(n * n, format="csr")
        fit = Quadratic(squares, -squares * G.ravel(), float(squares @ np.square(G).ravel()) / 2)
        blocks = [
            Block("fit", fit, sparse.vstack([identity, identity[:: n + 1]]), (n, n)),
            Block("X", Prox(_positive_part), -sparse.eye_array(n * n + n, n * n), (n, n)),
        ]
        problem = WithOutputs(blocks, np.append(np.zeros(n * n), np.ones(n)), sigma=float(squares.mean()) or 1.0)
        problem.outputs = {"correlation.csv": lambda solution: as_csv(_with_unit_diagonal(solution["X"]))}
        return problem

    def _generate(self, generator: np.random.Generator) -> SeparableProblem:
        n = self.size
        noise, weights = generator.uniform(-0.3, 0.3, (n, n)), generator.uniform(0.1, 1.0, (n, n))
        return self.from_data((np.corrcoef(generator.standard_normal((n, 5))) + noise + noise.T, weights + weights.T))


def _positive_part(point: Array, step: float) -> Array:
    values, vectors = np.linalg.eigh((point + point.T) / 2)
    factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
    return factor @ factor.T


def _with_unit_diagonal(X: Array) -> Array:
    lengths = np.sqrt(np.where(X.diagonal() > 0, X.diagonal(), 1.0))
    scaled = X / np.outer(lengths, lengths)
    np.fill_diagonal(scaled, 1.0)
    return scaled

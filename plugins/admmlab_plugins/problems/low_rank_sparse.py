from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from admmlab import Block, Quadratic, SeparableProblem
from admmlab._formats.limits import require_order
from admmlab._model.arrays import Array
from admmlab_plugins.problems._application import Application, WithOutputs, as_csv, as_matrix
from admmlab_plugins.problems._proxes import l1_norm, nuclear_norm

_FIT_NORM = 20.0  # of D in the scaled constraint: larger makes CG slower, smaller the outer iteration


@dataclass
class LowRankSparse(Application):
    """Low-rank and sparse representation of the columns of D: min ||Z||_* + a ||Z||_1 + b ||E||_1, D Z + E = D."""

    sparsity: float = 0.1  # a
    weight: float = 0.5  # b

    def from_data(self, data: Any) -> SeparableProblem:
        """From D, with a sample in each column."""
        self._require_positive("sparsity", "weight")
        D = as_matrix(data, "the data")
        n, scale = D.shape[1], _FIT_NORM / (float(np.linalg.norm(D, 2)) or 1.0)
        require_order(2 * n, "the representation")
        scaled, rows = scale * D, D.size + 2 * n * n

        def forward(Z: Array) -> Array:
            return np.concatenate([(scaled @ Z.reshape(n, n)).ravel(), Z.ravel(), Z.ravel()])

        def backward(stacked: Array) -> Array:
            fit, first, second = np.split(stacked.ravel(), [D.size, D.size + n * n])
            return (scaled.T @ fit.reshape(D.shape)).ravel() + first + second

        blocks = [
            Block("Z", Quadratic(), LinearOperator((rows, n * n), forward, backward, dtype=np.float64), (n, n)),
            Block("E", l1_norm(self.weight), scale * sparse.eye_array(rows, D.size), D.shape),
            Block("sparse", l1_norm(self.sparsity), -sparse.eye_array(rows, n * n, k=-D.size), (n, n)),
            Block("low_rank", nuclear_norm(), -sparse.eye_array(rows, n * n, k=-D.size - n * n), (n, n)),
        ]
        problem = WithOutputs(
            blocks, np.pad(scaled.ravel(), (0, 2 * n * n)), groups=(["Z"], ["E", "sparse", "low_rank"])
        )
        problem.outputs = {
            "representation.csv": lambda solution: as_csv(solution["sparse"]),
            "errors.csv": lambda solution: as_csv(solution["E"]),
        }
        return problem

    def _generate(self, generator: np.random.Generator) -> SeparableProblem:
        """Samples from three planes, with a few gross errors."""
        n = self.size
        planes = generator.standard_normal((3, n, 2))
        D = np.einsum("jik,jk->ij", planes[np.arange(n) % 3], generator.standard_normal((n, 2)))
        return self.from_data((D + 3 * (generator.random((n, n)) < 0.03) * generator.standard_normal((n, n))) / n**0.5)

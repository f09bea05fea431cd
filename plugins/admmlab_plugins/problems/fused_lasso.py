from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from admmlab import Block, Composite, Quadratic, SeparableProblem
from admmlab._formats.limits import require_order
from admmlab._options import require
from admmlab_plugins.problems._application import Application, WithOutputs, as_csv, as_matrix
from admmlab_plugins.problems._proxes import l1_norm


@dataclass
class FusedLasso(Application):
    """Fused lasso: min ||A x - b||^2 / 2 + sparsity ||x||_1 + weight * the sum of |x_k+1 - x_k|."""

    size: int = 100
    sparsity: float = 1.0
    weight: float = 5.0

    def from_data(self, data: Any) -> SeparableProblem:
        """From the matrix [A b]."""
        self._require_positive("sparsity", "weight")
        table = as_matrix(data, "the data")
        A, b, n = table[:, :-1], table[:, -1], table.shape[1] - 1
        require(n >= 2, "the data need at least two columns of A, and then b")
        require_order(n, "A'A")
        fit = Composite(Quadratic(A.T @ A, -A.T @ b, float(b @ b) / 2), l1_norm(self.sparsity))
        differences = sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n)
        blocks = [Block("x", fit, differences), Block("jumps", l1_norm(self.weight), -1.0, n - 1)]
        problem = WithOutputs(blocks, np.zeros(n - 1), sigma=10.0)
        problem.outputs = {"coefficients.csv": lambda solution: as_csv(solution["x"])}
        return problem

    def _generate(self, generator: np.random.Generator) -> SeparableProblem:
        n = self.size
        A = generator.standard_normal((1 + n // 2, n))
        steps = (generator.standard_normal(10) * (np.arange(10) % 2))[10 * np.arange(n) // n]
        return self.from_data(np.column_stack([A, A @ steps + generator.normal(0, 0.1, len(A))]))

from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab import Block, Composite, Prox, Quadratic, SeparableProblem
from admmlab._model.arrays import Array
from admmlab._options import require
from admmlab_plugins.problems._application import Application, WithOutputs, as_csv, as_matrix
from admmlab_plugins.problems._proxes import l1_norm


@dataclass
class CovarianceSelection(Application):
    """Sparse inverse covariance: min <S, X> - log det X + weight * the l1 norm of X off its diagonal."""

    weight: float = 0.1
    samples: bool | None = None  # the data are samples in rows, and not S; None: unless they are square and symmetric

    def from_data(self, data: Any) -> SeparableProblem:
        """From the covariance matrix S, or from samples."""
        self._require_positive("weight")
        S = as_matrix(data, "the data")
        is_symmetric = S.shape == S.T.shape and np.allclose(S, S.T, rtol=0, atol=1e-6 * np.abs(S).max())
        are_samples = not is_symmetric if self.samples is None else self.samples
        require(are_samples or is_symmetric, "a covariance matrix must be square and symmetric")
        note = f"read as {len(S)} samples" if are_samples else "read as a covariance matrix"
        S = np.atleast_2d(np.cov(S, rowvar=False, bias=True)) if are_samples else (S + S.T) / 2
        require(S.diagonal().min() > 0, f"variable {S.diagonal().argmin() + 1} has no variance, so there is no minimum")
        likelihood = Composite(Quadratic(q=S), Prox(_log_det_prox, lambda X: -float(np.linalg.slogdet(X)[1])))
        penalty = l1_norm(self.weight * (1 - np.eye(len(S))))
        blocks = [Block("X", likelihood, 1.0, S.shape), Block("sparse", penalty, -1.0, S.shape)]
        start = dict.fromkeys(("X", "sparse"), np.diag(1 / S.diagonal()))
        problem = WithOutputs(blocks, np.zeros(S.size), start=start, sigma=float(S.diagonal().mean() ** 2))
        problem.outputs = {"precision.csv": lambda solution: as_csv(solution["sparse"])}
        problem.notes.append(note)
        return problem

    def _generate(self, generator: np.random.Generator) -> SeparableProblem:
        """An autoregressive chain, whose precision matrix is tridiagonal."""
        samples = generator.standard_normal((5 * self.size, self.size))
        for k in range(1, self.size):
            samples[:, k] += 0.6 * samples[:, k - 1]
        return self.from_data(samples)


def _log_det_prox(point: Array, step: float) -> Array:
    values, vectors = np.linalg.eigh((point + point.T) / 2)
    larger = (np.abs(values) + np.sqrt(values**2 + 4 * step)) / 2
    factor = vectors * np.sqrt(np.where(values > 0, larger, step / larger))
    return factor @ factor.T

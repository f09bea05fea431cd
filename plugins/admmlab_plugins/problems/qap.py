from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._certify.arithmetic import gamma
from admmlab._formats.limits import require_order
from admmlab._formats.qaplib import read_qap
from admmlab._model.arrays import Array
from admmlab._model.cone import Cone, pack
from admmlab._model.dnnsdp import DNNSDP, square_matrix
from admmlab._model.program import Face, Program, Structure, constraint_rows
from admmlab._options import require
from admmlab_plugins.roundings.permutation import Permutation


@dataclass
class QAP:
    """Quadratic assignment, from a QAPLIB file. X has order n squared."""

    path: str | None = None
    size: int = 5  # of the generated instance
    seed: int = 0

    def build(self) -> DNNSDP:
        if self.path is not None:
            assignment = read_qap(self.path)
            return DNNSDP._of(_relax(assignment.A, assignment.B), assignment.notes)
        require(self.size >= 1, f"problem.size must be at least 1, not {self.size}")
        require_order(self.size**2, "problem.size")
        halves = np.triu(np.random.default_rng(self.seed).integers(0, 10, (2, self.size, self.size)), 1)
        return self.from_data(halves + halves.transpose(0, 2, 1))

    def from_data(self, data: Any) -> DNNSDP:
        """From the pair of matrices (A, B)."""
        require(hasattr(data, "__len__") and len(data) == 2, "qap needs a pair of matrices (A, B)")
        A, B = square_matrix(data[0], "A"), square_matrix(data[1], "B")
        require(A.shape == B.shape, f"A has order {len(A)}, but B has order {len(B)}")
        require_order(A.size, "the relaxation")
        return DNNSDP._of(_relax(A, B))


def _relax(A: Array, B: Array) -> Program:
    """Entry i * n + a of x puts item a of A at place i of B, and X stands for x x'."""
    n = len(A)
    i, j = (index[:, None] for index in np.triu_indices(n))
    pairs, k = len(i), np.arange(n)
    row = np.arange(pairs)[:, None]
    a, b = np.divmod(np.arange(n * n), n)
    rows = constraint_rows(
        n * n,
        3 * pairs,
        (row, k * n + i, k * n + j, 1.0),  # the diagonal blocks add up to I
        (pairs + row, i * n + k, j * n + k, 1.0),  # tr X^ij = delta_ij
        (2 * pairs + row, i * n + a, j * n + b, 1.0),  # the entries of X^ij add up to 1
    )
    on_diagonal = (i == j).ravel()
    right = np.concatenate([on_diagonal, on_diagonal, np.ones(pairs)])
    product = np.kron(B, A)
    return Program.build(
        Cone.psd(n * n),
        pack(product + product.T) / 2,
        (rows, right),
        trace_bound=float(n),
        structure=Structure(
            Face(_null_vectors(n), trace=n, implied_rows=right != 0),
            Permutation(A, B),
            data_error=gamma(2) * n * n * np.abs(product).max(),  # X is nonnegative, and its entries add up to n^2.
        ),
    )


def _null_vectors(n: int) -> Array:
    """All row sums of an assignment are equal, and so are all column sums."""
    differences, ones = np.eye(n, n - 1) - np.eye(n, n - 1, -1), np.ones((n, 1))
    return np.hstack([np.kron(differences, ones), np.kron(ones, differences)])

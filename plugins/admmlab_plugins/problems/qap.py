from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab import DNNSDP, readers
from admmlab.plugin import Array, Cone, ConicData, Face, Structure
from admmlab_plugins.problems._family import Family
from admmlab_plugins.problems._relaxation import constraint_rows, relaxation, rounding_error
from admmlab_plugins.roundings.permutation import Permutation


@dataclass
class QAP(Family):
    """Quadratic assignment, from a QAPLIB file. X has order n squared."""

    size: int = 5

    def _problem(self, data: Any) -> DNNSDP:
        qap = readers.read_qap(data, self)
        return relaxation(
            _relax(qap.A, qap.B), qap.notes, lambda p: readers.as_csv(p + 1, ["item", "place"], range(1, len(p) + 1))
        )

    def _generate(self, generator: np.random.Generator) -> Array:
        halves = np.triu(generator.integers(0, 10, (2, self.size, self.size)), 1)
        return halves + halves.transpose(0, 2, 1)


def _relax(A: Array, B: Array) -> ConicData:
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
    return ConicData.build(
        Cone.psd(n * n),
        Cone.pack(product + product.T) / 2,
        (rows, right),
        trace_bound=float(n),
        structure=Structure(
            face=Face(_null_vectors(n), trace=n, implied_rows=right != 0),
            rounding=Permutation(A, B),
            cost_error=rounding_error(2)
            * n
            * n
            * np.abs(product).max(),  # X is nonnegative, and its entries add up to n^2.
        ),
    )


def _null_vectors(n: int) -> Array:
    """All row sums of an assignment are equal, and so are all column sums."""
    differences, ones = np.eye(n, n - 1) - np.eye(n, n - 1, -1), np.ones((n, 1))
    return np.hstack([np.kron(differences, ones), np.kron(ones, differences)])

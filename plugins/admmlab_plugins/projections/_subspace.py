"""Follows the eigenpairs on one side of a slowly changing matrix."""

import numpy as np
from scipy.linalg import blas, lapack

from admmlab.plugin import Array
from admmlab_plugins._vectors import norm
from admmlab_plugins.projections._kernels import divide_by_gaps, nearly_diagonalise


class Subspace:
    """The smaller side of a decomposition, padded. The rest of it preconditions the corrections.

    `values` are those of side * matrix, ascending, so the wanted ones are the last.
    """

    def __init__(self, values: Array, vectors: Array, padding: int) -> None:
        self.side = 1 if 2 * np.count_nonzero(values > 0) <= len(values) else -1
        values, vectors = self.side * values[:: self.side], vectors[:, :: self.side]
        cut = max(int(np.count_nonzero(values <= 0)) - padding, 1)
        self.values, self.vectors = values[cut:], np.asfortranarray(vectors[:, cut:], dtype=np.float64)
        self._rest_values, self._rest = values[:cut], np.asfortranarray(vectors[:, :cut], dtype=np.float32)
        self._gap = -float(values[cut - 1])
        noise = np.cos(np.arange(2.0 * len(values)) ** 2)  # as good as random here, and far quicker to set up
        self._signs = np.copysign(1.0, noise)
        self._turn = 0
        self._scales = np.maximum(-self._rest_values, 1e-12 * np.abs(values).max() + 1e-60) ** -0.5
        self._probe = noise[:cut]

    def correct(self, matrix: Array, allowed: float) -> bool:
        """A Rayleigh-Ritz step, to within `allowed`, then a Newton step. False if the padding is used up."""
        vectors, failure = self.vectors, False
        product = blas.dsymm(float(self.side), matrix, vectors, lower=1)
        inner, gram = blas.dgemm(1.0, vectors, product, trans_a=1), blas.dgemm(1.0, vectors, vectors, trans_a=1)
        values, rotation = np.empty_like(self.values), np.empty_like(inner)
        if not (allowed and nearly_diagonalise(inner, gram, values, rotation) <= allowed):
            values, rotation, failure = lapack.dsygvd(inner, gram, overwrite_a=1, overwrite_b=1)
        self.spare = int(values.searchsorted(0.0, "right"))
        if failure or self.spare < 2:
            return False
        vectors = blas.dgemm(1.0, vectors, rotation)
        residuals = blas.dgemm(1.0, product, rotation, -1.0, vectors * values, overwrite_c=1)
        steps = blas.sgemm(1.0, self._rest, residuals, trans_a=1)
        divide_by_gaps(steps, values, self._rest_values, self._gap / 2)
        vectors += blas.sgemm(1.0, self._rest, steps)
        self.values, self.vectors = values, vectors
        return True

    def wanted(self) -> tuple[Array, Array]:
        return self.values[self.spare :], self.vectors[:, self.spare :]

    def error(self, matrix: Array) -> float:
        """Estimates the Frobenius error of the positive part, from the residual of one random mix of the vectors.

        A vector's residual r moves the positive part by at most value / (value + gap) * ||r||.
        """
        values, vectors = self.wanted()
        if len(values) == 0:
            return 0.0
        self._turn = (self._turn + 1) % len(self.values)
        mix = self._signs[self._turn : self._turn + len(values)] * values / (values + self._gap)
        expected = blas.dgemv(1.0, vectors, mix * values)
        return norm(blas.dsymv(self.side, matrix, blas.dgemv(1.0, vectors, mix), -1.0, expected, lower=1))

    def drift(self, matrix: Array) -> float:
        """How far the untracked eigenvalues have moved, as a share of their distance from zero. At 1, one may cross.

        Each call is one step of the power method, so the estimate is from below.
        """
        probe = self._probe / norm(self._probe)
        outside = blas.sgemv(1.0, self._rest, self._scales * probe)
        outside = blas.dgemv(-1.0, self.vectors, blas.dgemv(1.0, self.vectors, outside, trans=1), 1.0, outside)
        image = blas.dsymv(self.side, matrix, outside, lower=1)
        moved = probe + self._scales * blas.sgemv(1.0, self._rest, image, trans=1)
        if size := norm(moved):
            self._probe = moved
        return size

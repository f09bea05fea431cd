"""Eigendecompositions, and the positive part of a matrix from one side of its spectrum."""

import numpy as np
from scipy.linalg import blas, eigh, lapack

from admmlab.plugin import Array


def decompose(matrix: Array, single: bool = False) -> tuple[Array, Array]:
    """Ascending eigenvalues, and eigenvectors, from the lower triangle."""
    values, vectors, failure = (lapack.ssyevd if single else lapack.dsyevd)(matrix, lower=1)
    if failure:  # Divide and conquer very rarely fails to converge, and QR then succeeds.
        return eigh(matrix, driver="ev", check_finite=False)
    return values.astype(np.float64, copy=False), vectors


def decompose_side(matrix: Array, side: int) -> tuple[Array, Array]:
    """The eigenpairs whose values have the sign of `side`."""
    low, high = (0.0, np.inf) if side > 0 else (-np.inf, 0.0)
    values, vectors, count, _, failure = lapack.dsyevr(matrix, range="V", lower=1, vl=low, vu=high)
    if failure:
        values, vectors = decompose(matrix)
        return values[side * values > 0], vectors[:, side * values > 0]
    return values[:count], vectors[:, :count]


def positive_part(matrix: Array, values: Array, vectors: Array, side: int) -> Array:
    """Overwrites `matrix`. The eigenpairs are all of those with the sign of `side`."""
    if len(values) == 0:
        matrix *= side < 0
        return matrix
    factor = vectors * np.sqrt(np.abs(values))
    return blas.dsyrk(1.0, factor, float(side < 0), matrix, lower=1, overwrite_c=1)


def from_smaller_side(matrix: Array, values: Array, vectors: Array) -> Array:
    negative = int(np.searchsorted(values, 0.0, side="right"))
    if 2 * negative >= len(values):
        return positive_part(matrix, values[negative:], vectors[:, negative:], 1)
    return positive_part(matrix, values[:negative], vectors[:, :negative], -1)

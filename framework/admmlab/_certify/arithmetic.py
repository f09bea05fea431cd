"""Bounds that hold in IEEE double precision, whatever the order of the sums (Higham, chapter 3)."""

import math

import numpy as np
from scipy.linalg import eigvalsh, lapack

from admmlab._base.arrays import Array

_UNIT = 2.0**-53
UNDERFLOW = 1e-290  # more than any number of underflows that fits in memory can add up to


def gamma(operations: int) -> float:
    """At least the relative error of so many operations, with room for the rounding of the error bound itself."""
    return 1.01 * (operations + 2) * _UNIT


def norm_above(values: Array) -> float:
    largest = float(np.abs(values).max(initial=0.0))
    if not 0 < largest < math.inf:
        return largest
    return largest * math.sqrt(np.square(values / largest).sum()) * (1 + gamma(values.size + 4))


def sum_below(products: Array) -> float:
    """At most the exact sum, where each term may be off by a few roundings."""
    terms = products[products != 0]
    size = float(np.abs(terms).sum())
    return math.fsum(terms) - gamma(6) * size - UNDERFLOW if size < 1e300 else -math.inf


def lowest_eigenvalue_below(matrix: Array) -> float:
    """Shifts the matrix by an estimate, factorises it as L L', and measures what is left. L L' is psd for any L."""
    n, size = len(matrix), norm_above(matrix)
    if not 1e-140 < size < 1e140:
        return -size
    estimate = float(eigvalsh(matrix, subset_by_index=(0, 0), check_finite=False)[0])
    for margin in (4, 400, 40000):
        shift, shifted = estimate - margin * _UNIT * size, matrix.copy()
        shifted.flat[:: n + 1] -= shift
        L, failure = lapack.dpotrf(shifted, lower=1, clean=1)
        if not failure:
            product_error = gamma(n + 4) * norm_above(L) ** 2
            left = norm_above(shifted - L @ L.T) + gamma(1) * float(np.abs(shifted.diagonal()).max()) + product_error
            return shift - left - gamma(4) * (abs(shift) + left) - UNDERFLOW
    return -size

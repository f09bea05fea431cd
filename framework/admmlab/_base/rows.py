"""Sparse constraint rows: their scaling and their span."""

import numpy as np
from scipy import sparse

from admmlab._base.arrays import Array
from admmlab._base.linear_systems import factorise


def row_norms(rows: sparse.csr_array) -> Array:
    """With 1 for an empty row."""
    owner = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    norms = np.sqrt(np.bincount(owner, rows.data**2, rows.shape[0]))
    return np.where(norms > 0, norms, 1.0)


def scale_columns(rows: sparse.csr_array, factors: Array) -> sparse.csr_array:
    return sparse.csr_array((rows.data * factors[rows.indices], rows.indices, rows.indptr), shape=rows.shape)


def unit_rows(rows: sparse.csr_array, columns: Array, lengths: Array | float = 1.0) -> tuple[sparse.csr_array, Array]:
    """The rows with their columns scaled and then brought to `lengths`, and what each row was divided by."""
    scaled = scale_columns(rows, columns)
    divisors = row_norms(scaled) / lengths
    scaled.data /= np.repeat(divisors, np.diff(scaled.indptr))
    return scaled, divisors


class RowSpace:
    """The span of some rows, among packed matrices."""

    def __init__(self, rows: sparse.csr_array, multiplicity: Array) -> None:
        self._root = np.sqrt(multiplicity)
        self._rows, self._divisors = unit_rows(rows, self._root)
        self._solve = factorise(self._rows @ self._rows.T)

    def multipliers(self, packed: Array) -> Array:
        """The y for which rows.T @ y is nearest to `packed`."""
        return self._solve(self._rows @ (self._root * packed)) / self._divisors

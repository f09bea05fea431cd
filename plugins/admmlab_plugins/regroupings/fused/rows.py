"""Scales sparse constraint rows."""

import numpy as np
from scipy import sparse

from admmlab.plugin import Array


def scale_columns(rows: sparse.csr_array, factors: Array) -> sparse.csr_array:
    return sparse.csr_array((rows.data * factors[rows.indices], rows.indices, rows.indptr), shape=rows.shape)


def unit_rows(rows: sparse.csr_array, columns: Array, lengths: Array | float = 1.0) -> tuple[sparse.csr_array, Array]:
    """The rows with their columns scaled and then brought to `lengths`, and what each row was divided by."""
    scaled, counts = scale_columns(rows, columns), np.diff(rows.indptr)
    norms = np.sqrt(np.bincount(np.repeat(np.arange(len(counts)), counts), scaled.data**2, len(counts)))
    divisors = np.where(norms > 0, norms, 1.0) / lengths
    scaled.data /= np.repeat(divisors, counts)
    return scaled, divisors

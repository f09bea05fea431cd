"""Passes between packed vectors and symmetric matrices.

A packed vector holds the lower triangle of a Fortran-ordered matrix, its off-diagonal entries times sqrt(2).
"""

import math

from admmlab._base.arrays import Array
from admmlab._kernels.compiling import kernel

ROOT_TWO = math.sqrt(2.0)


@kernel("void(f8[::1], f8, f8[::1, :])")
def unpack_lower(packed: Array, factor: float, matrix: Array) -> None:
    n, start = len(matrix), 0
    for j in range(n):
        source, column = packed[start : start + n - j], matrix[j:, j]
        for i in range(n - j):
            column[i] = source[i] * (factor / ROOT_TWO)
        column[0] = source[0] * factor
        start += n - j


@kernel("void(f8[::1, :], f8[::1], f8[::1])")
def add_packed(matrix: Array, offset: Array, out: Array) -> None:
    """out = offset + the packed lower triangle of `matrix`."""
    n, start = len(matrix), 0
    for j in range(n):
        base, target, column = offset[start : start + n - j], out[start : start + n - j], matrix[j:, j]
        for i in range(n - j):
            target[i] = base[i] + column[i] * ROOT_TWO
        target[0] = base[0] + column[0]
        start += n - j

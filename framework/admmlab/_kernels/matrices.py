"""Passes between packed vectors and symmetric matrices, and the entrywise part of the tracked projection.

A packed vector holds the lower triangle of a Fortran-ordered matrix, its off-diagonal entries times sqrt(2).
"""

import math

from numba import njit

from admmlab._model.arrays import Array

ROOT_TWO = math.sqrt(2.0)


@njit("void(f8[::1], f8, f8[::1, :])", cache=True)
def unpack_lower(packed: Array, factor: float, matrix: Array) -> None:
    n, start = len(matrix), 0
    for j in range(n):
        source, column = packed[start : start + n - j], matrix[j:, j]
        for i in range(n - j):
            column[i] = source[i] * (factor / ROOT_TWO)
        column[0] = source[0] * factor
        start += n - j


@njit("void(f8[::1, :], f8[::1], f8[::1])", cache=True)
def add_packed(matrix: Array, offset: Array, out: Array) -> None:
    """out = offset + the packed lower triangle of `matrix`."""
    n, start = len(matrix), 0
    for j in range(n):
        base, target, column = offset[start : start + n - j], out[start : start + n - j], matrix[j:, j]
        for i in range(n - j):
            target[i] = base[i] + column[i] * ROOT_TWO
        target[0] = base[0] + column[0]
        start += n - j


@njit("UniTuple(f8, 2)(f8[::1, :], f8[::1, :])", cache=True, fastmath={"reassoc", "contract"})
def follow(matrix: Array, previous: Array) -> tuple[float, float]:
    """Copies a lower triangle into `previous`. Returns about the Frobenius norms of the change and of the matrix."""
    change = size = 0.0
    for j in range(len(matrix)):
        new, old = matrix[j:, j], previous[j:, j]
        for i in range(len(new)):
            change += (new[i] - old[i]) ** 2
            size += new[i] ** 2
            old[i] = new[i]
    return (2 * change) ** 0.5, (2 * size) ** 0.5


@njit("void(f4[::1, :], f8[::1], f8[::1], f8)", cache=True, fastmath={"reassoc", "contract", "arcp"})
def divide_by_gaps(residuals: Array, tracked: Array, rest: Array, floor: float) -> None:
    """residuals[i, j] /= tracked[j] - rest[i], with gaps widened so that no column grows beyond norm 1/2."""
    for j in range(len(tracked)):
        column, squares = residuals[:, j], 0.0
        for i in range(len(rest)):
            squares += float(column[i]) ** 2
        least = max(floor, 2 * squares**0.5, 1e-300)
        for i in range(len(rest)):
            column[i] /= max(tracked[j] - rest[i], least)

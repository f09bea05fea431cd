"""The entrywise passes of the tracked projection."""

import numpy as np

from admmlab.plugin import Array, kernel


@kernel("UniTuple(f8, 2)(f8[::1, :], f8[::1, :])", fastmath={"reassoc", "contract"})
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


@kernel("void(f4[::1, :], f8[::1], f8[::1], f8)", fastmath={"reassoc", "contract", "arcp"})
def divide_by_gaps(residuals: Array, tracked: Array, rest: Array, floor: float) -> None:
    """residuals[i, j] /= tracked[j] - rest[i], with gaps widened so that no column grows beyond norm 1/2."""
    for j in range(len(tracked)):
        column, squares = residuals[:, j], 0.0
        for i in range(len(rest)):
            squares += float(column[i]) ** 2
        least = max(floor, 2 * squares**0.5, 1e-300)
        for i in range(len(rest)):
            column[i] /= max(tracked[j] - rest[i], least)


@kernel(
    "f8(f8[::1, :], f8[::1, :], f8[::1], f8[::1, :])",
    fastmath={"reassoc", "contract", "arcp"},
    error_model="numpy",
)
def nearly_diagonalise(inner: Array, gram: Array, values: Array, rotation: Array) -> float:
    """Eigenpairs of a pencil close to (diagonal, I), by perturbation, ascending. Returns about what it neglected.

    A pair of vectors is turned by its small angle, unless their values are so close that leaving it errs less.
    """
    size = len(values)
    diagonal, angles, neglected = np.diag(inner) / np.diag(gram), np.zeros((size, size)), 0.0
    for j in range(size):
        for i in range(size):
            coupling = inner[i, j] - gram[i, j] * (diagonal[i] + diagonal[j]) / 2
            angle = coupling / (diagonal[j] - diagonal[i])
            left = abs(coupling * angle) + max(abs(diagonal[i]), abs(diagonal[j])) * angle**4
            turns = left < 0.2 * abs(coupling)
            angles[j, i] = angle if turns else 0.0
            neglected += (left if turns else coupling) ** 2
    square = angles @ angles
    for place, j in enumerate(np.argsort(diagonal)):
        values[place] = diagonal[j]
        for i in range(size):
            rotation[i, place] = angles[j, i] + (square[j, i] - gram[i, j]) / 2
        rotation[j, place] += 1.5
    return neglected**0.5

"""Fused passes over the flat vectors of a step."""

from numba import njit

from admmlab._model.arrays import Array

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
REORDER = {"reassoc", "contract"}


@njit("void(f8[::1], f8[::1], f8[::1], f8[::1])", cache=True)
def subtract_two(start: Array, first: Array, second: Array, out: Array) -> None:
    for k in range(len(out)):
        out[k] = start[k] - first[k] - second[k]


@njit("UniTuple(f8, 3)(f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8, f8[::1])", cache=True, fastmath=REORDER)
def step_multiplier(
    c: Array, f_image: Array, g_image: Array, f_target: Array, g_target: Array, tau: float, out: Array
) -> tuple[float, float, float]:
    """Writes the new multiplier over sigma.

    Returns the norms of the constraint's violation, of the difference between the multipliers that the two groups
    imply, and of g's.
    """
    violation = mismatch = size = 0.0
    for k in range(len(out)):
        residual, implied = f_image[k] + g_image[k] - c[k], g_image[k] - g_target[k]
        out[k] = implied + (tau - 1) * residual
        violation += residual**2
        mismatch += (implied - f_image[k] + f_target[k]) ** 2
        size += implied**2
    return violation**0.5, mismatch**0.5, size**0.5


@njit("f8(f8[::1], f8[::1], f8, f8[::1])", cache=True, fastmath=REORDER)
def relax(point: Array, image: Array, weight: float, move: Array) -> float:
    """Moves `point` by `weight` of the way to `image`, writes that move, and returns its norm."""
    squares = 0.0
    for k in range(len(point)):
        move[k] = weight * (image[k] - point[k])
        point[k] += move[k]
        squares += move[k] ** 2
    return squares**0.5


@njit("void(f8[::1], f8[::1], f8, f4[::1])", cache=True)
def record_change(new: Array, old: Array, scale: float, change: Array) -> None:
    """change = scale * (new - old), and then old = new."""
    for k in range(len(new)):
        change[k] = scale * (new[k] - old[k])
        old[k] = new[k]


@njit("void(f8[::1], f8[::1], f8[::1], f8, f8[::1])", cache=True)
def box_multiplier(target: Array, lower: Array, upper: Array, step: float, out: Array) -> None:
    """The prox of the box's support function at `target`, in the sign of Z."""
    for k in range(len(out)):
        out[k] = min(max(0.0, target[k] + step * lower[k]), target[k] + step * upper[k])


@njit("void(i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], f8, f8[::1])", cache=True, fastmath=REORDER)
def add_rows_times(
    starts: Array, columns: Array, entries: Array, vector: Array, offset: Array, weight: float, out: Array
) -> None:
    """out = A @ vector + weight * offset, for a matrix A in compressed rows."""
    for row in range(len(out)):
        total = weight * offset[row]
        for k in range(starts[row], starts[row + 1]):
            total += entries[k] * vector[columns[k]]
        out[row] = total


@njit("void(i8[::1], i8[::1], f8[::1], f8[::1], f8[::1])", cache=True)
def add_transpose_times(starts: Array, columns: Array, entries: Array, vector: Array, out: Array) -> None:
    """out += A.T @ vector, for a matrix A in compressed rows."""
    for row in range(len(vector)):
        for k in range(starts[row], starts[row + 1]):
            out[columns[k]] += entries[k] * vector[row]

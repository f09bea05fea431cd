"""The passes of the projection onto a polyhedron."""

from admmlab.plugin import Array, kernel


@kernel("void(f8[::1], f8[::1], f8[::1], f8, f8[::1])")
def box_multiplier(target: Array, lower: Array, upper: Array, step: float, out: Array) -> None:
    """The prox of the box's support function at `target`, in the sign of Z."""
    for k in range(len(out)):
        out[k] = min(max(0.0, target[k] + step * lower[k]), target[k] + step * upper[k])


@kernel("void(i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], f8, f8[::1])", fastmath={"reassoc", "contract"})
def add_rows_times(
    starts: Array, columns: Array, entries: Array, vector: Array, offset: Array, weight: float, out: Array
) -> None:
    """out = A @ vector + weight * offset, for a matrix A in compressed rows."""
    for row in range(len(out)):
        total = weight * offset[row]
        for k in range(starts[row], starts[row + 1]):
            total += entries[k] * vector[columns[k]]
        out[row] = total


@kernel("void(i8[::1], i8[::1], f8[::1], f8[::1], f8[::1])")
def add_transpose_times(starts: Array, columns: Array, entries: Array, vector: Array, out: Array) -> None:
    """out += A.T @ vector, for a matrix A in compressed rows."""
    for row in range(len(vector)):
        for k in range(starts[row], starts[row + 1]):
            out[columns[k]] += entries[k] * vector[row]

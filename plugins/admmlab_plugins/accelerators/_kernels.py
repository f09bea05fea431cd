"""Fused passes of Anderson acceleration."""

from admmlab.plugin import Array, kernel


@kernel("f8(f8[::1], f8[::1], f8, f8[::1])", fastmath={"reassoc", "contract"})
def relax(point: Array, image: Array, weight: float, move: Array) -> float:
    """Moves `point` by `weight` of the way to `image`, writes that move, and returns its norm."""
    squares = 0.0
    for k in range(len(point)):
        move[k] = weight * (image[k] - point[k])
        point[k] += move[k]
        squares += move[k] ** 2
    return squares**0.5


@kernel("void(f8[::1], f8[::1], f8, f4[::1])")
def record_change(new: Array, old: Array, scale: float, change: Array) -> None:
    """change = scale * (new - old), and then old = new."""
    for k in range(len(new)):
        change[k] = scale * (new[k] - old[k])
        old[k] = new[k]

"""Fused passes over the flat vectors of a step."""

from admmlab._base.arrays import Array
from admmlab._kernels.compiling import kernel

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
REORDER = {"reassoc", "contract"}


@kernel("void(f8[::1], f8[::1], f8[::1], f8[::1])")
def subtract_two(start: Array, first: Array, second: Array, out: Array) -> None:
    for k in range(len(out)):
        out[k] = start[k] - first[k] - second[k]


@kernel("UniTuple(f8, 3)(f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8, f8[::1])", fastmath=REORDER)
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

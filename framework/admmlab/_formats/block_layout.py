"""Where the entries that SDPA and SeDuMi files address stand in a point of the cone."""

import numpy as np

from admmlab._base.arrays import Array
from admmlab._base.limits import require_memory
from admmlab._model.cone import Cone, triangle_index


def square_lengths(cone: Cone) -> list[int]:
    """The number of entries of each block, with both triangles counted."""
    return [n * n if kind == "psd" else n for kind, n in cone.blocks]


def checked_cone(blocks: list[tuple[str, int]], where: str) -> Cone:
    cone = Cone(tuple(blocks))
    require_memory(sum(square_lengths(cone)), f"{where}: the SDP")
    return cone


def positions(cone: Cone, block: Array, i: Array, j: Array) -> Array:
    """Where entry (i, j) of each block stands in a point. A vector block is a diagonal."""
    psd, n, start = np.array([(kind == "psd", n, place.start) for kind, n, place in cone]).T
    return start[block] + np.where(psd[block], triangle_index(n[block], i, j), i)

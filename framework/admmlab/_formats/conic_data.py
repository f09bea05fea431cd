"""A conic program as SDPA and SeDuMi files hold it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from admmlab._model.arrays import Array

Blocks = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class ConicData:
    """Minimise <C, X> subject to <A_k, X> = b_k, with X in a product of "psd", "nonneg" and "free" blocks.

    `c` and the rows of `A` hold plain matrix entries, block after block; of a PSD block, the upper triangle row by
    row. With `maximise`, the objective to report is -<C, X>.
    """

    blocks: Blocks
    c: Array
    A: sparse.csr_array
    b: Array
    maximise: bool
    notes: list[str]


def square_lengths(blocks: Blocks) -> list[int]:
    """The number of entries of each block, with both triangles counted."""
    return [size * size if kind == "psd" else size for kind, size in blocks]


def block_starts(blocks: Blocks) -> Array:
    """Where each block begins in a point, and last the point's length."""
    return np.cumsum([0, *(size * (size + 1) // 2 if kind == "psd" else size for kind, size in blocks)])


def positions(blocks: Blocks, block: Array, i: Array, j: Array) -> Array:
    """Where entry (i, j) of each block stands in a point. A vector block is a diagonal."""
    n = np.array([size for _, size in blocks])[block]
    psd = np.array([kind == "psd" for kind, _ in blocks])[block]
    i, j = np.minimum(i, j), np.maximum(i, j)
    return block_starts(blocks)[block] + np.where(psd, i * n - i * (i + 1) // 2 + j, i)

"""A product of PSD, nonnegative and free blocks, and the flat layout of its points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigvalsh

from admmlab._base.arrays import Array


def triangle_index(n: int, i: Array | int, j: Array | int) -> Array:
    """Where entry (i, j) of a symmetric matrix stands in its packed upper triangle."""
    row, column = np.minimum(i, j).astype(np.int64), np.maximum(i, j).astype(np.int64)
    return row * n - row * (row + 1) // 2 + column


@lru_cache(maxsize=4)
def _upper(n: int) -> Array:
    return ~np.tri(n, k=-1, dtype=bool)


def pack(matrix: Array) -> Array:
    """The upper triangle, row by row."""
    return matrix[_upper(len(matrix))]


def unpack(packed: Array, n: int) -> Array:
    upper = _upper(n)
    matrix = np.empty((n, n), dtype=packed.dtype)
    matrix[upper] = packed
    matrix.T[upper] = packed
    return matrix


@dataclass(frozen=True)
class Cone:
    """Blocks are (kind, order), with kind "psd", "nonneg" or "free".

    A point is one flat array, in which a PSD block stands packed: its upper triangle, row by row.
    """

    blocks: tuple[tuple[str, int], ...]

    pack = staticmethod(pack)
    unpack = staticmethod(unpack)

    @classmethod
    def psd(cls, n: int) -> "Cone":
        return cls((("psd", n),))

    def __iter__(self) -> Iterator[tuple[str, int, slice]]:
        """Each block's kind, order and place in a point."""
        start = 0
        for kind, n in self.blocks:
            stop = start + (n * (n + 1) // 2 if kind == "psd" else n)
            yield kind, n, slice(start, stop)
            start = stop

    @cached_property
    def size(self) -> int:
        return max(place.stop for _, _, place in self)

    @property
    def order(self) -> int:
        """The order of the largest PSD block."""
        return max((n for kind, n in self.blocks if kind == "psd"), default=1)

    @property
    def is_single_matrix(self) -> bool:
        return len(self.blocks) == 1 and self.blocks[0][0] == "psd"

    @cached_property
    def multiplicity(self) -> Array:
        """How often each stored entry occurs in its matrix: <X, Y> = sum(multiplicity * x * y)."""
        counts = np.ones(self.size)
        for kind, n, place in self:
            if kind == "psd":
                counts[place] = 2.0
                counts[place.start + triangle_index(n, np.arange(n), np.arange(n))] = 1.0
        return counts

    @cached_property
    def identity(self) -> Array:
        """The point I with <I, X> = tr X. Nonnegative entries count towards the trace, and free ones do not."""
        point = (self.multiplicity == 1.0).astype(np.float64)
        for kind, _, place in self:
            if kind == "free":
                point[place] = 0.0
        return point

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        """For each entry X_jk of a point, its j and its k, counted through all blocks. A vector is a diagonal."""
        pieces, start = [], 0
        for kind, n in self.blocks:
            pieces.append(start + np.array(np.triu_indices(n) if kind == "psd" else [np.arange(n)] * 2, dtype=np.int32))
            start += n
        first, second = np.hstack(pieces)
        return first, second

    def inner(self, first: Array, second: Array) -> float:
        return float((self.multiplicity * first) @ second)

    def norm(self, point: Array) -> float:
        return self.inner(point, point) ** 0.5

    def distance(self, point: Array, *, dual: bool = False) -> float:
        """The Frobenius distance from `point` to the cone, or to its dual cone."""
        squares = 0.0
        for kind, n, place in self:
            if kind == "free":
                outside = point[place] if dual else np.zeros(0)
            else:
                spectrum = np.linalg.eigvalsh(unpack(point[place], n)) if kind == "psd" else point[place]
                outside = np.minimum(spectrum, 0.0)
            squares += float(outside @ outside)
        return squares**0.5

    def lowest(self, point: Array, *, dual: bool = False) -> float:
        """The smallest eigenvalue, or 0 if that is less. In the dual cone a free block must vanish."""
        least = 0.0
        for kind, n, place in self:
            if kind == "psd":
                if not np.isfinite(point[place]).all():
                    return -np.inf
                least = min(least, eigvalsh(unpack(point[place], n).T, subset_by_index=(0, 0), overwrite_a=True)[0])
            elif kind == "nonneg" or dual:
                least = min(least, (point[place] if kind == "nonneg" else -np.abs(point[place])).min(initial=0.0))
        return float(least)

    def inside(self, point: Array, margin: float, *, dual: bool = False) -> Array:
        """The nearest point of the cone, or of its dual, with no eigenvalue below `margin`."""
        nearest = np.maximum(point, margin)
        for kind, n, place in self:
            if kind == "free":
                nearest[place] = 0.0 if dual else point[place]
            elif kind == "psd":
                values, vectors = np.linalg.eigh(unpack(point[place], n))
                nearest[place] = pack((vectors * np.maximum(values, margin)) @ vectors.T)
        return nearest

    def to_arrays(self, symbol: str, point: Array) -> dict[str, Array]:
        """The blocks of `point` by name, PSD ones as matrices."""
        return {
            name: unpack(point[place], n) if kind == "psd" else point[place].copy()
            for name, (kind, n, place) in zip(self.names(symbol), self, strict=True)
        }

    def names(self, symbol: str) -> list[str]:
        """X_1, X_2, ... by position; the only PSD block is plain X."""
        kinds = [kind for kind, _ in self.blocks]
        only_matrix = kinds.index("psd") if kinds.count("psd") == 1 else None
        return [symbol if k == only_matrix else f"{symbol}_{k + 1}" for k in range(len(kinds))]

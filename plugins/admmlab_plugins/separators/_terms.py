"""Turns tables of terms into cuts."""

from collections.abc import Sequence

import numpy as np

from admmlab.plugin import Array, Cuts


def most_violated(violations: Array, count: int, least: float) -> Array:
    found = np.flatnonzero(violations > least)
    return found if len(found) <= count else found[np.argpartition(-violations[found], count)[:count]]


def as_cuts(kinds: Sequence[tuple[Array, Array, Array | list[float], float]]) -> Cuts:
    """Each kind has tables of i, j and the coefficient with a row for each cut, and one right side."""
    parts, start = [], 0
    for i, j, coefficient, right in kinds:
        row, start = start + np.arange(len(i))[:, None], start + len(i)
        parts.append(
            [*(table.ravel() for table in np.broadcast_arrays(row, i, j, coefficient)), np.full(len(i), right)]
        )
    return Cuts(*map(np.concatenate, zip(*parts, strict=True)))

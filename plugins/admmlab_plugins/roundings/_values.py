"""Facts about the values that a combinatorial problem can take."""

import numpy as np

from admmlab.plugin import Array

_FINEST = 2**10  # halves, quarters and so on down to this are exact in binary, and count too


def common_divisor(*terms: Array) -> float:
    """Of all the terms, if they are integers or short binary fractions whose sums are exact; else 0."""
    values = np.concatenate([term.ravel() for term in terms])
    for scale in (1, _FINEST):
        if np.abs(values).sum() <= 2**52 / scale and (scale * values == np.rint(scale * values)).all():
            return int(np.gcd.reduce((scale * values).astype(np.int64))) / scale or 1.0
    return 0.0


def are_labels(entries: Array, length: int, count: int) -> bool:
    """Whether `entries` holds `length` integers from 0 to count - 1."""
    return entries.shape == (length,) and entries.dtype.kind in "iu" and 0 <= entries.min() <= entries.max() < count

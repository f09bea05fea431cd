"""Tells whether an application's data are far from units near 1, in which it is then solved."""

import numpy as np

from admmlab.plugin import Array

_NEAR = 32.0


def unit_of(values: Array) -> float:
    """The power of two nearest to the mean size of the entries, or 1 if that is near enough."""
    size = float(np.abs(values).mean())
    return 1.0 if size == 0 or 1 / _NEAR <= size <= _NEAR else float(np.exp2(np.rint(np.log2(size))))

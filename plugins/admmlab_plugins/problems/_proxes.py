"""The nonsmooth functions that the applications share."""

import numpy as np

from admmlab import Prox
from admmlab.plugin import Array


def l1_norm(weight: float | Array) -> Prox:
    def shrink(point: Array, step: float) -> Array:
        return point - np.clip(point, -step * weight, step * weight)

    return Prox(shrink, lambda x: float(np.sum(weight * np.abs(x))))


def nuclear_norm() -> Prox:
    def shrink(point: Array, step: float) -> Array:
        if not np.isfinite(point).all():
            return point
        left, values, right = np.linalg.svd(point, full_matrices=False)
        kept = values > step
        return (left[:, kept] * (values[kept] - step)) @ right[kept]

    return Prox(shrink, lambda x: float(np.linalg.norm(x, "nuc")))

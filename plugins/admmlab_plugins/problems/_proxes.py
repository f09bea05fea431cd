"""The nonsmooth functions that the applications share."""

import numpy as np

from admmlab import Prox
from admmlab.plugin import Array

_GRAM_ACCURACY = 1e-4


def l1_norm(weight: float | Array) -> Prox:
    def shrink(point: Array, step: float) -> Array:
        return point - np.clip(point, -step * weight, step * weight)

    return Prox(shrink, lambda x: float(np.sum(weight * np.abs(x))))


def nuclear_norm() -> Prox:
    def shrink(point: Array, step: float) -> Array:
        if not np.isfinite(point).all():
            return point
        if step > _GRAM_ACCURACY * np.linalg.norm(point):  # Half the work, and the lost digits lie below the threshold.
            tall = point if len(point) >= point.shape[1] else point.T
            squares, axes = np.linalg.eigh(tall.T @ tall)
            axes, values = axes[:, squares > step**2], np.sqrt(squares[squares > step**2])
            factor = axes * np.sqrt(1 - step / values)
            return tall @ (factor @ factor.T) if tall is point else (factor @ factor.T) @ point
        left, values, right = np.linalg.svd(point, full_matrices=False)
        kept = values > step
        return (left[:, kept] * (values[kept] - step)) @ right[kept]

    return Prox(shrink, lambda x: float(np.linalg.norm(x, "nuc")))

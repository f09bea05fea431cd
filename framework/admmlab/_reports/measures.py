"""The statistics by which solvers are compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from admmlab._base.arrays import Array


@dataclass(frozen=True)
class Measure:
    metric: str
    noun: str
    shift: float  # of the geometric mean
    resolution: float  # smaller costs count as this much, so that ratios exist


ITERATIONS = Measure("iterations", "iterations", shift=100.0, resolution=1.0)
SECONDS = Measure("seconds", "time", shift=1.0, resolution=1e-6)
INNER = Measure("inner_iterations", "inner iterations", shift=100.0, resolution=1.0)
NODES = Measure("nodes", "nodes", shift=10.0, resolution=1.0)
MEASURES = (ITERATIONS, SECONDS)


def geometric_mean(values: Sequence[float] | Array, shift: float = 0.0) -> float | None:
    """exp(mean(log(value + shift))) - shift. A shift keeps the easiest instances from deciding the mean."""
    if len(values) == 0:
        return None
    return float(np.exp(np.log(np.asarray(values) + shift).mean()) - shift)


def performance_ratios(costs: Array) -> Array:
    """Each cost over the least of its row, after Dolan and Moré. An infinite cost has an infinite ratio."""
    best = costs.min(axis=1, keepdims=True)
    return np.divide(costs, best, out=np.full_like(costs, np.inf), where=np.isfinite(costs))


def profile(ratios: Array, right: float) -> tuple[Array, Array]:
    """The corners of one solver's profile on [1, right]: factors, and the share of instances within each."""
    factors = np.unique(np.concatenate([[1.0, right], ratios[ratios <= right]]))
    return factors, np.searchsorted(np.sort(ratios), factors, side="right") / len(ratios)

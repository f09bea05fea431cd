"""A DNNSDP with its variables in like units, and without the constraints that are far from active."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from admmlab._base.arrays import Array
from admmlab._base.rows import scale_columns
from admmlab._certify.trace import trace_bound
from admmlab._certify.units import Units
from admmlab._model.conic_data import ConicData, Point

_SPREAD = 8.0  # of d; within it the variables stay as they are
_IDLE = 100.0  # a cap so many times X's size is left out at first


class Restatement:
    """X = factors * X'. The factors are powers of two, so nothing is rounded and a proof about X' holds for X."""

    def __init__(self, data: ConicData, units: Units, reach: float = math.inf) -> None:
        """Leaves out the caps that an X of `reach` times the expected size cannot meet."""
        self._original = self.data = data
        self._idle = [np.isfinite(room) & (room > reach) for room in units.rooms] if reach < math.inf else []
        self.is_relaxed = any(idle.any() for idle in self._idle)
        self.factors: Array | None = None
        if self.is_relaxed:
            rows, below, above = self._idle
            lower, upper = np.where(below, -np.inf, data.lower), np.where(above, np.inf, data.upper)
            self.data = dataclasses.replace(data, A_I=data.A_I[~rows], b_I=data.b_I[~rows], lower=lower, upper=upper)
        if units.d.max() > _SPREAD * units.d.min():
            self._rescale(units.entries(np.exp2(np.rint(np.log2(units.d)))))

    def _rescale(self, factors: Array) -> None:
        data = self.data
        scaled = dataclasses.replace(
            data,
            C=data.C * factors,
            A_E=scale_columns(data.A_E, factors),
            A_I=scale_columns(data.A_I, factors),
            lower=data.lower / factors,
            upper=data.upper / factors,
            trace_bound=None,
        )
        numbers = np.abs(np.concatenate([data.C, data.A_E.data, data.A_I.data, data.lower, data.upper, factors]))
        if np.abs(np.log2(numbers[np.isfinite(numbers) & (numbers > 0)])).max() > 480:  # a product might be rounded
            return
        least = factors[data.cone.identity > 0].min(initial=np.inf)
        trace = min(trace_bound(scaled), trace_bound(self._original) / least)
        self.data = dataclasses.replace(scaled, trace_bound=trace if math.isfinite(trace) else None)
        self.factors = factors

    @property
    def is_identity(self) -> bool:
        return self.data is self._original

    def pose(self, point: Point) -> Point:
        if self.factors is not None:
            point = point._replace(X=point.X / self.factors, S=point.S * self.factors, Z=point.Z * self.factors)
        return point._replace(y_I=point.y_I[~self._idle[0]]) if self.is_relaxed else point

    def restore(self, point: Point) -> Point:
        if self.factors is not None:
            point = point._replace(X=point.X * self.factors, S=point.S / self.factors, Z=point.Z / self.factors)
        if self.is_relaxed:
            y_I = np.zeros(len(self._idle[0]))
            y_I[~self._idle[0]] = point.y_I
            point = point._replace(y_I=y_I)
        return point

    def is_outgrown(self, X: Array) -> bool:
        """Whether an original X breaks a constraint that was left out."""
        data = self._original
        breaches = data.apply(data.A_I, X) < data.b_I, data.lower > X, data.upper < X
        return any((idle & breach).any() for idle, breach in zip(self._idle, breaches, strict=False))


def restatements(data: ConicData, units: Units) -> Iterator[Restatement]:
    """With ever more of the caps, and at last with all."""
    reach = _IDLE
    while (restatement := Restatement(data, units, reach)).is_relaxed:
        yield restatement
        reach = _IDLE * units.smallest_cap(beyond=reach)
    yield restatement

"""The steps at which the penalty and the scaling may move together, so that they share one reset."""

import os

A, B, F = float(os.environ.get("SA", 1.3)), int(os.environ.get("SB", 10)), int(os.environ.get("SF", 20))


class Schedule:
    """20, 36, 56, 82, ...: each gap is a good part of the run so far."""

    def __init__(self) -> None:
        self._next = self._clock = 0

    def is_due(self, clock: int) -> bool:
        """`clock` counts the steps since the last restart."""
        if clock < self._clock or self._next == 0:
            self._next = F
        self._clock = clock
        if clock < self._next:
            return False
        self._next = int(A * clock) + B
        return True

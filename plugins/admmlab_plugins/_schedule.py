"""The steps at which the penalty and the scaling may move together, so that they share one reset."""

_FIRST, _GROWTH, _LEAST_GAP = 20, 1.12, 12


class Schedule:
    """20, 34, 50, 68, ...: each gap is a good part of the run so far."""

    def __init__(self) -> None:
        self._next, self._clock = _FIRST, 0

    def is_due(self, clock: int) -> bool:
        """`clock` counts the steps since the last restart."""
        if clock < self._clock:
            self._next = _FIRST
        self._clock = clock
        if clock < self._next:
            return False
        self._next = int(_GROWTH * clock) + _LEAST_GAP
        return True

    def rest(self, clock: int) -> int:
        """The steps until it is next due."""
        return (_FIRST if clock < self._clock else self._next) - clock

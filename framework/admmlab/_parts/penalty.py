"""The rule that moves sigma."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from admmlab._base.arrays import Array
from admmlab._parts.part import Part


@dataclass(slots=True)
class StepView:
    """The iteration after a step. The arrays are valid until the next one."""

    iteration: int  # since the last restart
    sigma: float
    violation: float  # of the constraint, relative; a larger sigma lowers it
    stationarity: float  # of the blocks, relative; a smaller sigma lowers it
    multiplier: Callable[[], Array]
    image: Callable[[], Array]  # B* y


@dataclass
class Penalty(Part, ABC):
    """Moves sigma."""

    until: int | None = None  # sigma is fixed after this step, which the theorems need; None: never

    @abstractmethod
    def update(self, step: StepView) -> float:
        """The next sigma."""

    def rest(self, iteration: int) -> float:
        """So many steps may pass before `update` is next called."""
        return 1

    def forget(self, step: StepView) -> None:
        """Called before the first step, at a restart, and when the variables are rescaled."""

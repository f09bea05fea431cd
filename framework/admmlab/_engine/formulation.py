"""A problem written as blocks under one constraint, and the way back to its own variables."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from admmlab._model.arrays import Array, Solution
from admmlab._model.block import Block
from admmlab._model.separable import Groups

if TYPE_CHECKING:
    from admmlab._engine.iterate import Iterate


class Formulation(ABC):
    blocks: list[Block]
    c: Array
    groups: Groups
    sigma = 1.0  # the first penalty
    is_dual = False  # the constraint is the problem's dual one

    @abstractmethod
    def residuals(self, iterate: "Iterate") -> tuple[float, float]:
        """Cheap estimates of the relative violation of the constraint, and of stationarity."""

    @abstractmethod
    def objective(self, iterate: "Iterate") -> float: ...

    @abstractmethod
    def solution(self, iterate: "Iterate") -> Solution:
        """The problem's variables, unscaled."""

    @abstractmethod
    def start(self, iterate: "Iterate", solution: Solution | None, state: dict[str, Array]) -> None:
        """Place the iterate at `solution`, or at the usual start. `state` is a checkpoint's, or empty."""

    def state(self, iterate: "Iterate") -> dict[str, Array]:
        """What a checkpoint needs beside the solution."""
        return {}

    @property
    def rescales(self) -> bool:
        return False

    def rescale(self, iterate: "Iterate", clock: int) -> bool:
        """Change the scaling, if it is time to. `clock` counts the steps since the last restart."""
        return False

    def forget(self) -> None:  # noqa: B027
        """The next subproblems will be unlike the last."""

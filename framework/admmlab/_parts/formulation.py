"""A problem written as blocks under one constraint, and the way back to its own variables."""

from abc import ABC, abstractmethod

from admmlab._base.arrays import Array, Solution
from admmlab._model.block import Block
from admmlab._model.separable import Groups
from admmlab._parts.splitting import Splitting


class Formulation(ABC):
    """min sum f_i(x_i) s.t. sum operator_i @ x_i = c, over `blocks`. One is made for each run."""

    blocks: list[Block]
    c: Array
    groups: Groups
    sigma = 1.0  # the first penalty
    is_dual = False  # the constraint is the problem's dual one

    @abstractmethod
    def residuals(self, splitting: Splitting) -> tuple[float, float]:
        """Cheap estimates of the relative violation of the constraint, and of stationarity."""

    @abstractmethod
    def objective(self, splitting: Splitting) -> float: ...

    @abstractmethod
    def solution(self, splitting: Splitting) -> Solution:
        """The problem's variables, unscaled."""

    @abstractmethod
    def start(self, splitting: Splitting, solution: Solution | None, state: dict[str, Array]) -> None:
        """Place the splitting at `solution`, or at the usual start. `state` is a checkpoint's, or empty."""

    def state(self, splitting: Splitting) -> dict[str, Array]:
        """What a checkpoint needs beside the solution."""
        return {}

    @property
    def rescales(self) -> bool:
        return False

    def rescale(self, splitting: Splitting, clock: int) -> bool:
        """Change the scaling, if it is time to. `clock` counts the steps since the last restart."""
        return False

    def forget(self) -> None:  # noqa: B027
        """The next subproblems will be unlike the last."""

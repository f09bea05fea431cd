"""A problem written as blocks under one constraint, and the way back to its own variables."""

from abc import ABC, abstractmethod

from admmlab._base.arrays import Array, Solution
from admmlab._model.block import Block
from admmlab._model.separable import Groups
from admmlab._parts.accelerator import Accelerator
from admmlab._parts.splitting import Splitting


class Formulation(ABC):
    """min sum f_i(x_i) s.t. sum operator_i @ x_i = c, over `blocks`. One is made for each run."""

    blocks: list[Block]
    c: Array
    groups: Groups
    sigma = 1.0  # the first penalty
    is_dual = False  # the constraint is the problem's dual one
    is_exact = True  # each block's prox is exact, as the theorems need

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

    def rest(self, clock: int) -> float:
        """So many steps may pass before `rescale` is next called."""
        return 1

    def leap(self, splitting: Splitting, accelerator: Accelerator, tau: float, steps: int, enough: float) -> int:
        """Take up to `steps` of the engine's steps at once, and say how many; 0 leaves the step to the engine.

        Stop after a step whose residuals are below `enough`, and leave the splitting as that step would.
        It is called only for the formulation's own groups, without a baseline or a proximal term.
        """
        return 0

    def least_eta(self, splitting: Splitting) -> float:
        """At most the eta of `solution`, if that is cheaper to find than the judge's look."""
        return 0.0

    def forget(self) -> None:  # noqa: B027
        """The next subproblems will be unlike the last."""

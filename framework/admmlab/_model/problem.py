"""What every problem can do, whichever method solves it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from admmlab._model.arrays import Solution


@dataclass(frozen=True)
class Assessment:
    """The verdict on a solution, from the original data alone."""

    objective: float
    residuals: dict[str, float]
    gap: float | None = None

    @property
    def eta(self) -> float:
        # numpy's maximum, unlike Python's, never loses a NaN.
        return float(np.max(list(self.residuals.values())))


class Problem(ABC):
    def __init__(self, name: str, instance: str = "arrays") -> None:
        self.name = name
        self.instance = instance
        self.notes: list[str] = []

    @abstractmethod
    def assess(self, solution: Solution) -> Assessment:
        """The objective and the relative KKT residuals of `solution`."""

    def save_outputs(self, solution: Solution, folder: Path) -> list[Path]:
        """Write whatever the problem's users want beside the solution, such as an image."""
        return []

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.instance}>"

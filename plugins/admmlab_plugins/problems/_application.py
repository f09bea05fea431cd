"""What the applications share: a generated or a given matrix in, and files out."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from admmlab import SeparableProblem
from admmlab._atomic import atomic_write
from admmlab._formats.limits import require_order
from admmlab._formats.table import read_matrix
from admmlab._model.arrays import Array, Solution, as_real
from admmlab._options import require


class WithOutputs(SeparableProblem):
    outputs: dict[str, Callable[[Solution], bytes]]  # by file name

    def save_outputs(self, solution: Solution, folder: Path) -> list[Path]:
        for name, content in self.outputs.items():
            with atomic_write(Path(folder) / name) as file:
                file.write(content(solution))
        return [Path(folder) / name for name in self.outputs]


def as_csv(matrix: Array) -> bytes:
    text = io.BytesIO()
    np.savetxt(text, matrix, fmt="%.17g", delimiter=",")
    return text.getvalue()


def as_matrix(data: Any, name: str) -> Array:
    matrix = as_real(data, name)
    require(matrix.ndim == 2 and matrix.size, f"{name} must be a matrix, not of shape {matrix.shape}")
    return matrix


@dataclass
class Application(ABC):
    path: str | None = None
    size: int = 30  # of the generated instance
    seed: int = 0

    def build(self) -> SeparableProblem:
        if self.path is not None:
            return self.from_data(self._read(self.path))
        require(self.size >= 2, f"problem.size must be at least 2, not {self.size}")
        require_order(self.size, "problem.size")
        return self._generate(np.random.default_rng(self.seed))

    @abstractmethod
    def from_data(self, data: Any) -> SeparableProblem: ...

    @abstractmethod
    def _generate(self, generator: np.random.Generator) -> SeparableProblem: ...

    def _read(self, path: str) -> Array:
        return read_matrix(path)

    def _require_positive(self, *keys: str) -> None:
        for key in keys:
            value = getattr(self, key)
            require(value is None or 0 < value < np.inf, f"problem.{key} must be positive, not {value}")

"""What a family knows about its DNNSDP beyond the data."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from admmlab._base.arrays import Array
from admmlab._base.options import require


@dataclass(frozen=True)
class Face:
    """Vectors whose product with X is the same for every feasible X: X @ vectors = eigenvalue * vectors.

    The vectors are independent columns. A solver may use the face, but no status or proof rests on it.
    """

    vectors: Array
    trace: float | None = None  # of every feasible X, if known
    implied_rows: Array | None = None  # marks the equalities that follow from the face, the trace and the other rows
    eigenvalue: float = 0.0
    images: Array | None = None  # X @ vectors, where that is no multiple of them


class Rounding(ABC):
    """Turns X into a solution of the combinatorial problem that the DNNSDP relaxes."""

    kind = "solution"  # what the summary calls one
    granularity: float = 0  # every solution's value is exactly a whole multiple of this; 0 if there is no such number
    floor = -math.inf  # of the value, in the sign of a minimum, for a reason that needs no relaxation

    def prepare(self) -> None:  # noqa: B027
        """Import or compile whatever is slow. Called before the clock starts."""

    @abstractmethod
    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array | None:
        """The entries of a good feasible solution, or None. Once `is_late()`, return the best so far."""

    @abstractmethod
    def value(self, entries: Array) -> float | None:
        """In the sign and units of the reported objective; None if `entries` is not feasible."""


Decision = tuple[int, int, int]  # what it means is the space's own affair


class Space(ABC):
    """The solutions of the combinatorial problem, as a search divides them."""

    def prepare(self) -> None:  # noqa: B027
        """Import or compile whatever is slow. Called before the clock starts."""

    @abstractmethod
    def node(self, decisions: Sequence[Decision]) -> Any:
        """The plugin.Node of the solutions that obey the decisions, or None if it is certain that none does."""


@dataclass(frozen=True, kw_only=True)
class Structure:
    """All that a family offers. Each piece is optional."""

    face: Face | None = None
    rounding: Rounding | None = None
    space: Space | None = None  # for `search`, which needs the rounding too
    cost_error: float = 0.0  # at most how far rounding errors in C and the offset move the objective at a feasible X

    def __post_init__(self) -> None:
        require(self.face is None or isinstance(self.face, Face), "face must be a plugin.Face")
        require(self.rounding is None or isinstance(self.rounding, Rounding), "rounding must be a plugin.Rounding")
        require(self.space is None or isinstance(self.space, Space), "space must be a plugin.Space")
        require(0 <= self.cost_error < math.inf, f"cost_error must be finite and >= 0, not {self.cost_error}")

"""A part of the search tree, and the cuts that tighten its relaxation."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from admmlab._base.arrays import Array
from admmlab._base.errors import UnsupportedError
from admmlab._model.conic_data import ConicData
from admmlab._model.structure import Decision


class Cuts(NamedTuple):
    """Cut number `row` has the term coefficient * X[i, j], and says that its terms add up to at least `right[row]`.

    Every solution of the node must obey them exactly. Use coefficients that add up without rounding, such as integers.
    """

    row: Array
    i: Array
    j: Array
    coefficient: Array
    right: Array


class Node(ABC):
    """Some of the solutions, with a relaxation whose objective has the sign and units of the problem's."""

    kind = ""  # what X means, for separators and branching rules: signs, partition, assignment, or a word of your own
    data: ConicData | None = None  # with one matrix and a trace bound; None if `round` gives the node's only solution
    error = 0.0  # then, at most how far that solution's value is from the truth, beyond its last bit
    # The root's X[a, b] is factors[a] * factors[b] * X[origin[a], origin[b]], with factors of 1 or -1.
    # Given these, cuts and warm starts pass from a node to its children.
    origin: Array | None = None
    factors: Array | None = None

    @abstractmethod
    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array | None:
        """A good solution of the whole problem, which need not lie in this node."""

    def separate(self, X: Array, generator: np.random.Generator) -> Cuts | None:
        """What `separator=auto` does."""
        return None

    def branch(self, X: Array) -> list[Decision]:
        """What `branching=auto` does."""
        raise UnsupportedError("this problem has no branching rule of its own; set `branching`, or search=cuts")

"""Finds cutting planes."""

from abc import ABC, abstractmethod

import numpy as np

from admmlab._base.arrays import Array
from admmlab._parts.node import Cuts, Node
from admmlab._parts.part import Part


class Separator(Part, ABC):
    @abstractmethod
    def separate(self, node: Node, X: Array, generator: np.random.Generator) -> Cuts | None:
        """Cuts that X violates. Raise UnsupportedError to decline the node's kind."""

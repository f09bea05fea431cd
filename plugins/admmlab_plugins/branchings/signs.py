from dataclasses import dataclass

import numpy as np

from admmlab import UnsupportedError
from admmlab.plugin import Array, Branching, Decision, Node


@dataclass
class MostFractional(Branching):
    """Fixes the sign that X leaves most in doubt, against the last one."""

    def branch(self, node: Node, X: Array) -> list[Decision]:
        if node.kind != "signs" or node.origin is None:
            raise UnsupportedError("this branching rule needs a matrix of signs, as of maxcut or biq")
        members = np.unique(node.origin, return_index=True)[1]
        return [(members[self._choose(np.abs(X[-1, :-1]))], members[-1], sign) for sign in (1, -1)]

    def _choose(self, certainty: Array) -> int:
        return int(certainty.argmin())


@dataclass
class LeastFractional(MostFractional):
    """Fixes the sign that X is surest of, so that one child is pruned at once."""

    def _choose(self, certainty: Array) -> int:
        return int(certainty.argmax())

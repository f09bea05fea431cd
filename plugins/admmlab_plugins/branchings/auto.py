from dataclasses import dataclass

from admmlab.plugin import Array, Branching, Decision, Node


@dataclass
class Auto(Branching):
    """The family's own rule."""

    def branch(self, node: Node, X: Array) -> list[Decision]:
        return node.branch(X)

from dataclasses import dataclass

from admmlab.plugin import BlockView, Proximal, Term


@dataclass
class Identity(Proximal):
    """epsilon * I on every block."""

    epsilon: float = 1e-5

    def term(self, block: BlockView) -> Term:
        return Term(self.epsilon)

from dataclasses import dataclass

from admmlab.plugin import BlockView, Proximal, Term


@dataclass
class NoTerm(Proximal):
    """No proximal term."""

    def term(self, block: BlockView) -> Term:
        return Term()

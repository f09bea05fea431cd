from dataclasses import dataclass

from admmlab.plugin import BlockView, Term
from admmlab_plugins.proximal.linearised import Linearised


@dataclass
class Indefinite(Linearised):
    """The smallest term that the theorems allow: P + Sigma / 2 >= 0 for f under (C1), and 3/8 otherwise."""

    share: float | None = None  # of Sigma, in place of the theorem's

    def term(self, block: BlockView) -> Term:
        share = block.share if self.share is None else self.share
        if self._linearises(block):
            return Term(self.margin * block.largest(1 - share) - share * block.modulus, linearised=True)
        return Term(-share * (block.modulus + block.lowest_Q()))

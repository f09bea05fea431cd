from dataclasses import dataclass

from admmlab.plugin import BlockView, Proximal, Term

BETA = 0.1


@dataclass
class NgWangYuan(Proximal):
    """Ng, Wang and Yuan's beta * I on every block."""

    beta: float = BETA

    def term(self, block: BlockView) -> Term:
        return Term(self.beta)

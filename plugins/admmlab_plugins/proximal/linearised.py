from dataclasses import dataclass

from admmlab.plugin import BlockView, Proximal, Setup, Term, require


@dataclass
class Linearised(Proximal):
    """rho * I - Q - sigma A A*, with rho = lambda_max(Q + sigma A A*), which turns a subproblem into one prox."""

    margin: float = 1.0  # a factor on rho; above 1 the term is positive definite
    blocks: list[str] | None = None  # which to linearise; None: those that have no closed form

    def __post_init__(self) -> None:
        require(self.margin > 0, f"proximal.margin must be positive, not {self.margin}")

    def term(self, block: BlockView) -> Term:
        if not self._linearises(block):
            return Term()
        return Term(self.margin * block.largest(1.0), linearised=True)

    def idle_options(self, setup: Setup) -> dict[str, str]:
        unknown = set(self.blocks or ()) - set(setup.terms)
        require(not unknown, f"proximal.blocks names {sorted(unknown)}, but the blocks are {', '.join(setup.terms)}")
        return (
            {}
            if any(term.linearised for term in setup.terms.values())
            else {"proximal.margin": "no block is linearised"}
        )

    def _linearises(self, block: BlockView) -> bool:
        return not block.has_closed_form if self.blocks is None else block.name in self.blocks

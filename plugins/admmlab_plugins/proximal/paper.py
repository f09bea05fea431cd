from dataclasses import dataclass

from admmlab.plugin import BlockView, Proximal, Setup, Term


@dataclass
class Paper(Proximal):
    """The terms of the paper's three algorithms: just enough to make each group's T positive definite."""

    epsilon: float = 1e-5
    margin: float = 1.01  # rho over the largest eigenvalue, where a block is linearised

    def term(self, block: BlockView) -> Term:
        if not block.has_closed_form:
            if block.is_quadratic:
                return Term(self.epsilon * block.sigma)
            if block.is_linearisable:
                return Term(self.margin * block.largest(1.0) or self.epsilon, linearised=True)
            return Term(self.epsilon)
        # One block of a group goes without: a quadratic one, or any whose partners have their terms already.
        partners = [partner for partner in block.partners if partner.has_closed_form]
        is_spared = not partners or (block.is_quadratic and not any(partner.is_quadratic for partner in partners))
        return Term(0.0 if is_spared else self.epsilon)

    def idle_options(self, setup: Setup) -> dict[str, str]:
        return (
            {}
            if any(term.linearised for term in setup.terms.values())
            else {"proximal.margin": "no block is linearised"}
        )

from dataclasses import dataclass

from admmlab.plugin import Hypotheses, InnerState
from admmlab_plugins._hypotheses import unmet
from admmlab_plugins.criteria._schedule import Scheduled
from admmlab_plugins.proximal.nwy import BETA


@dataclass
class NgWangYuan(Scheduled):
    """Ng, Wang and Yuan's relative errors: ||xi|| <= mu_k beta ||x - x^k||, with a square-summable mu_k."""

    mu_decay: float = 0.501
    beta: float = BETA  # the proximal term is beta * I

    def tolerance(self, inner: InnerState) -> float:
        return self._error(inner) * self.beta * inner.distance()

    def hypotheses(self, tau: float) -> Hypotheses:
        failed = unmet({"tau = 1": tau == 1} | self._summable(2))
        return Hypotheses("Ng, Wang and Yuan", failed, ("the proximal terms are beta * I",), share=0.0)

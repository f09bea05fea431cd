import math
from dataclasses import dataclass

from admmlab.plugin import Hypotheses, InnerState
from admmlab_plugins._hypotheses import GOLDEN_RATIO, unmet
from admmlab_plugins.criteria._schedule import Scheduled


@dataclass
class C2(Scheduled):
    """Relative errors: ||xi|| <= mu_k sqrt(lambda_min(T)) ||x - x^k||_T, with a summable mu_k."""

    needs_curvature = True

    mu: float = 0.095  # the theorem allows 0.0955 at tau = 1.618

    def tolerance(self, inner: InnerState) -> float:
        return self._error(inner) * math.sqrt(inner.curvature()) * inner.movement()

    def hypotheses(self, tau: float) -> Hypotheses:
        conditions = {
            "tau < (1 + sqrt 5) / 2": tau < GOLDEN_RATIO,
            "mu_k, nu_k <= min(0.1, (2 - tau) / 4)": self._largest() <= min(0.1, (2 - tau) / 4),
        }
        return Hypotheses("Shen and Pan, criterion (C2)", unmet(conditions | self._summable(1)))

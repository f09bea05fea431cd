from dataclasses import dataclass

from admmlab.plugin import Hypotheses, InnerState
from admmlab_plugins._hypotheses import GOLDEN_RATIO, unmet
from admmlab_plugins.criteria._schedule import Scheduled


@dataclass
class C1(Scheduled):
    """Absolute errors: ||xi|| <= mu_k, with a summable mu_k."""

    def tolerance(self, inner: InnerState) -> float:
        return self._error(inner)

    def hypotheses(self, tau: float) -> Hypotheses:
        conditions = {"tau < (1 + sqrt 5) / 2": tau < GOLDEN_RATIO} | self._summable(1)
        return Hypotheses("Shen and Pan, criterion (C1)", unmet(conditions), share=1 / 2)

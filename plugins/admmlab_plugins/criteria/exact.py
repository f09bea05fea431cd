from dataclasses import dataclass

from admmlab.plugin import Criterion, Hypotheses, InnerState
from admmlab_plugins._hypotheses import GOLDEN_RATIO, unmet


@dataclass
class Exact(Criterion):
    """Subproblems solved to a fixed, tiny subgradient, as the classical ADMMs assume."""

    accuracy: float = 1e-10

    def tolerance(self, inner: InnerState) -> float:
        return self.accuracy

    def hypotheses(self, tau: float) -> Hypotheses:
        conditions = {"tau < (1 + sqrt 5) / 2": tau < GOLDEN_RATIO, "the errors are negligible": self.accuracy <= 1e-10}
        return Hypotheses("Shen and Pan, criterion (C1) without errors", unmet(conditions), share=1 / 2)

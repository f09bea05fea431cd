import dataclasses
from dataclasses import dataclass

from admmlab.plugin import Hypotheses, InnerState
from admmlab_plugins.criteria.c2 import C2


@dataclass
class C2Floor(C2):
    """(C2) as in the paper's experiments: never tighter than a share of the last outer residual."""

    needs_curvature = False

    mu: float = 0.1
    floor: float = 0.1

    def tolerance(self, inner: InnerState) -> float:
        return max(super().tolerance(inner), self.floor * inner.residual)

    def hypotheses(self, tau: float) -> Hypotheses:
        strict = super().hypotheses(tau)
        return dataclasses.replace(strict, failed=strict.failed + ("(C2) has no floor",) * (self.floor > 0))

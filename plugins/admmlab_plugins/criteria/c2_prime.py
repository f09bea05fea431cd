from dataclasses import dataclass

from admmlab.plugin import Hypotheses
from admmlab_plugins._hypotheses import unmet
from admmlab_plugins.criteria.c2 import C2

_GAMMA = 360  # the least that the theorem allows, which gives the loosest limit on mu_k


@dataclass
class C2Prime(C2):
    """(C2) with a square-summable mu_k, which may fall more slowly but must start smaller. Needs tau <= 1.6."""

    mu: float = 0.018
    mu_decay: float = 0.501

    def hypotheses(self, tau: float) -> Hypotheses:
        limit = min(1 / (8 * _GAMMA), (2 - tau - 2.5 / _GAMMA) / (3 * _GAMMA))
        conditions = {
            "tau <= 1.6": tau <= 1.6,
            f"mu_k^2, nu_k^2 <= min(1 / (8 gamma), (2 - tau - 2.5 / gamma) / (3 gamma)), gamma = {_GAMMA}": (
                self._largest() ** 2 <= limit
            ),
        }
        return Hypotheses("Shen and Pan, criterion (C2')", unmet(conditions | self._summable(2)))

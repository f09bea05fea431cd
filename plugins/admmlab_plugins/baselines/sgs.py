from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from admmlab import UnsupportedError
from admmlab._parts import GOLDEN_RATIO, unmet
from admmlab.plugin import Baseline, Hypotheses, Splitting

if TYPE_CHECKING:
    from admmlab._engine.iterate import Iterate


@dataclass
class SymmetricGaussSeidel(Baseline):
    """Sun, Toh and Yang's convergent semi-proximal ADMM: one symmetric Gauss-Seidel sweep in each group."""

    def step(self, splitting: Splitting, tau: float) -> None:
        iterate = cast("Iterate", splitting)
        for group in (iterate.f, iterate.g):
            for member in group.symmetric_order:
                splitting.update(member.name)
        splitting.step_multiplier(tau)

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        iterate = cast("Iterate", splitting)
        for group in (iterate.f, iterate.g):
            nonsmooth = [member.name for member in group.members if not member.block._is_quadratic]
            if len(nonsmooth) > 1:
                raise UnsupportedError(
                    f"a symmetric Gauss-Seidel sweep allows one block in a group that is not quadratic, but "
                    f"{' and '.join(nonsmooth)} share one; for a DNNSDP, use regrouping=slack"
                )
        return Hypotheses("Sun, Toh and Yang", unmet({"tau < (1 + sqrt 5) / 2": tau < GOLDEN_RATIO}))

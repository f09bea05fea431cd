from dataclasses import dataclass

from admmlab import UnsupportedError
from admmlab.plugin import Baseline, Hypotheses, Splitting
from admmlab_plugins._hypotheses import GOLDEN_RATIO, unmet


@dataclass
class SymmetricGaussSeidel(Baseline):
    """Sun, Toh and Yang's convergent semi-proximal ADMM: one symmetric Gauss-Seidel sweep in each group."""

    def step(self, splitting: Splitting, tau: float) -> None:
        for group in splitting.groups:
            centre, *others = sorted(group, key=self._is_quadratic.__getitem__)
            for name in [*reversed(others), centre, *others]:
                splitting.update(name)
        splitting.step_multiplier(tau)

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        self._is_quadratic = {name: splitting.view(name).is_quadratic for name in splitting.blocks}
        for group in splitting.groups:
            nonsmooth = [name for name in group if not self._is_quadratic[name]]
            if len(nonsmooth) > 1:
                raise UnsupportedError(
                    f"a symmetric Gauss-Seidel sweep allows one block in a group that is not quadratic, but "
                    f"{' and '.join(nonsmooth)} share one; for a DNNSDP, use regrouping=slack"
                )
        return Hypotheses("Sun, Toh and Yang", unmet({"tau < (1 + sqrt 5) / 2": tau < GOLDEN_RATIO}))

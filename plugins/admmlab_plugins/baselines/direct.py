from dataclasses import dataclass
from typing import Any

from admmlab import UnsupportedError
from admmlab.plugin import Baseline, Hypotheses, Splitting
from admmlab_plugins._hypotheses import GOLDEN_RATIO, unmet


@dataclass
class Direct(Baseline):
    """The directly extended ADMM: each block once, then the multiplier. With three blocks it may diverge."""

    order: Any = "paper"  # paper; wen, for Wen, Goldfarb and Yin's, which puts y_E first; or a list of blocks

    def step(self, splitting: Splitting, tau: float) -> None:
        for name in self._names(splitting.blocks):
            splitting.update(name)
        splitting.step_multiplier(tau)

    def hypotheses(self, splitting: Splitting, tau: float) -> Hypotheses:
        blocks = splitting.blocks
        if sorted(map(str, self._names(blocks))) != sorted(blocks):
            raise UnsupportedError(
                f"baseline.order must be paper, wen, or a list with each of {', '.join(blocks)} once"
            )
        conditions = {"there are only two blocks": len(blocks) == 2, "tau < (1 + sqrt 5) / 2": tau < GOLDEN_RATIO}
        return Hypotheses("the two-block ADMM", unmet(conditions))

    def _names(self, blocks: list[str]) -> list[str]:
        if self.order == "paper":
            return blocks
        if self.order == "wen":
            return sorted(blocks, key=lambda name: name != "y_E")
        return list(self.order) if isinstance(self.order, list | tuple) else []

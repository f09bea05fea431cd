from dataclasses import dataclass

from admmlab.plugin import Baseline, Splitting


@dataclass
class NoBaseline(Baseline):
    """No baseline: run the IEIDP-ADMM."""

    replaces_step = False

    def step(self, splitting: Splitting, tau: float) -> None:
        raise AssertionError("the IEIDP-ADMM's own step runs instead")

from dataclasses import dataclass

from admmlab.plugin import Penalty, StepView


@dataclass
class Fixed(Penalty):
    """Sigma and the scaling never move, as the theorems assume."""

    until: int | None = 0

    def update(self, step: StepView) -> float:
        return step.sigma

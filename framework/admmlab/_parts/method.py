"""One part of each kind."""

import math
from dataclasses import dataclass

from admmlab._parts.accelerator import Accelerator
from admmlab._parts.baseline import Baseline, OutsideSolver
from admmlab._parts.criterion import Criterion
from admmlab._parts.penalty import Penalty
from admmlab._parts.projection import Projection
from admmlab._parts.proximal import Proximal
from admmlab._parts.regrouping import Regrouping


@dataclass(frozen=True)
class Parts:
    regrouping: Regrouping
    criterion: Criterion
    proximal: Proximal
    baseline: Baseline | OutsideSolver
    penalty: Penalty
    accelerator: Accelerator
    projection: Projection

    @property
    def stepper(self) -> Baseline | None:
        """The baseline whose step runs in place of the IEIDP-ADMM's."""
        return self.baseline if isinstance(self.baseline, Baseline) and self.baseline.replaces_step else None

    @property
    def last_change(self) -> float:
        """The step after which sigma and the scaling stay."""
        return math.inf if self.penalty.until is None else self.penalty.until

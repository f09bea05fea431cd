"""What a plugin builds on. Importing this loads neither numba nor Hydra."""

from admmlab._model.functions import Subproblem
from admmlab._model.result import Progress
from admmlab._parts import (
    Accelerator,
    Baseline,
    BlockView,
    Criterion,
    Hypotheses,
    InnerState,
    Penalty,
    Projection,
    Proximal,
    Regrouping,
    Splitting,
    StepView,
    Term,
)

__all__ = [
    "Accelerator",
    "Baseline",
    "BlockView",
    "Criterion",
    "Hypotheses",
    "InnerState",
    "Penalty",
    "Progress",
    "Projection",
    "Proximal",
    "Regrouping",
    "Splitting",
    "StepView",
    "Subproblem",
    "Term",
]

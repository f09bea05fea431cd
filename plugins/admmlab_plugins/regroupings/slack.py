from dataclasses import dataclass
from typing import TYPE_CHECKING

from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._options import require
from admmlab.plugin import Projection, Regrouping

if TYPE_CHECKING:
    from admmlab._engine.formulation import Formulation


@dataclass
class Slack(Regrouping):
    """(y_I, (Z, z)) | (y_E, S): the slack z carries the sign of y_I, which CG then finds."""

    weight: float | None = None  # of the row z - y_I = 0; None: a quarter of the norm of A_I

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.weight is None or self.weight > 0, f"regrouping.weight must be positive, not {self.weight}")

    def _formulate(self, problem: Problem, projection: Projection) -> "Formulation":
        from admmlab._dnnsdp.paper_form import PaperForm

        if not isinstance(problem, DNNSDP):
            return super()._formulate(problem, projection)
        return PaperForm(problem._program, projection, slack=True, weight=self.weight)

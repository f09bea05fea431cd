from dataclasses import dataclass
from typing import TYPE_CHECKING

from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab.plugin import Projection, Regrouping

if TYPE_CHECKING:
    from admmlab._engine.formulation import Formulation


@dataclass
class Fused(Regrouping):
    """(y_I, Z, y_E) as one exact block | S, with adaptive scaling; for a general problem, its own groups."""

    face: bool = True  # solve on the face that the family offers: facial reduction for QAP, centring for RCP
    rescale: bool = True  # adapt the scaling X = D X' D
    reweigh: bool = True  # weigh each inequality by whether it is active

    def _formulate(self, problem: Problem, projection: Projection) -> "Formulation":
        from admmlab._dnnsdp.fused_form import FusedForm

        if not isinstance(problem, DNNSDP):
            return super()._formulate(problem, projection)
        return FusedForm(problem._program, projection, face=self.face, rescale=self.rescale, reweigh=self.reweigh)

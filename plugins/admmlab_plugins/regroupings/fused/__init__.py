import importlib
from dataclasses import dataclass

from admmlab import DNNSDP
from admmlab.plugin import Formulation, Problem, Projection, Regrouping, Setup
from admmlab_plugins.regroupings.fused.face import find_face


@dataclass
class Fused(Regrouping):
    """(y_I, Z, y_E) as one exact block | S, with adaptive scaling; for a general problem, its own groups."""

    face: bool = True  # solve on the face that the family offers: facial reduction for QAP, centring for RCP
    rescale: bool = True  # adapt the scaling X = D X' D
    reweigh: bool = True  # weigh each inequality by whether it is active

    def prepare(self) -> None:
        importlib.import_module("admmlab_plugins.regroupings.fused.form")

    def formulate(self, problem: Problem, projection: Projection) -> Formulation | None:
        from admmlab_plugins.regroupings.fused.form import FusedForm

        if not isinstance(problem, DNNSDP):
            return None
        return FusedForm(problem.data, projection, face=self.face, rescale=self.rescale, reweigh=self.reweigh)

    def idle_options(self, setup: Setup) -> dict[str, str]:
        if not isinstance(setup.problem, DNNSDP):
            return {f"regrouping.{key}": "the problem is not a DNNSDP" for key in ("face", "rescale", "reweigh")}
        data, idle = setup.problem.data, {}
        if not (self.face or data.structure.face or find_face(data)):
            idle["regrouping.face"] = "the problem has no face"
        if not (len(data.b_I) or data.has_bounds):
            idle["regrouping.reweigh"] = "the problem has no inequality"
        return idle

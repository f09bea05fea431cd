"""The blocks of a problem, as they stand before any regrouping."""

from admmlab._dnnsdp.paper_form import PaperForm
from admmlab._engine.formulation import Formulation
from admmlab._engine.separable_form import SeparableForm
from admmlab._errors import UnsupportedError
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.separable import SeparableProblem
from admmlab._parts import Projection


def formulate(problem: Problem, projection: Projection) -> Formulation:
    if isinstance(problem, DNNSDP):
        return PaperForm(problem._program, projection)
    if isinstance(problem, SeparableProblem):
        return SeparableForm(problem)
    raise UnsupportedError(f"{type(problem).__name__} is neither a DNNSDP nor a SeparableProblem")

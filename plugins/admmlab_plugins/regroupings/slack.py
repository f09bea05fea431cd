from dataclasses import dataclass

from admmlab import DNNSDP, plugin
from admmlab.plugin import Formulation, Problem, Projection, Regrouping, Setup, require


@dataclass
class Slack(Regrouping):
    """(y_I, (Z, z)) | (y_E, S): the slack z carries the sign of y_I, which CG then finds."""

    weight: float | None = 1.0  # of the row z - y_I = 0, as in the paper; None: a quarter of the norm of A_I

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.weight is None or self.weight > 0, f"regrouping.weight must be positive, not {self.weight}")

    def formulate(self, problem: Problem, projection: Projection) -> Formulation | None:
        return plugin.PaperForm(problem.data, projection, True, self.weight) if isinstance(problem, DNNSDP) else None

    def idle_options(self, setup: Setup) -> dict[str, str]:
        has_inequalities = isinstance(setup.problem, DNNSDP) and len(setup.problem.data.b_I) > 0
        return {} if has_inequalities else {"regrouping.weight": "the problem has no inequality that needs a slack"}

"""What a method hands back, before it is judged and certified."""

from dataclasses import dataclass, field

from admmlab._model.arrays import Solution
from admmlab._model.problem import Assessment
from admmlab._model.result import Coverage


@dataclass
class Outcome:
    status: str  # an infeasibility refers to the minimisation form, and `solution` is then its certificate
    solution: Solution
    iterations: int
    seconds: float
    inner_iterations: int = 0
    inner_cap_hits: int = 0
    sigma: float | None = None
    theory: Coverage | None = None
    assessment: Assessment | None = None  # of `solution`, if the judge has seen it already
    notes: list[str] = field(default_factory=list)

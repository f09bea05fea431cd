"""What a method hands back, before it is certified."""

from dataclasses import dataclass, field

from admmlab._base.arrays import Solution
from admmlab._certify.judge import Finding
from admmlab._model.result import Coverage


@dataclass
class Outcome:
    status: str  # with an infeasibility, `solution` is its certificate
    solution: Solution
    iterations: int
    seconds: float
    inner_iterations: int = 0
    inner_cap_hits: int = 0
    sigma: float | None = None
    theory: Coverage | None = None
    finding: Finding | None = None  # on `solution`, if the judge has seen it already
    notes: list[str] = field(default_factory=list)
    idle: dict[str, str] = field(default_factory=dict)  # the keys that could not affect the run, and why

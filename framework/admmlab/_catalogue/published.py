"""Values from the literature for the suites' instances, in admmlab's sign and units."""

from dataclasses import dataclass
from functools import cache

from admmlab._catalogue.tables import read_table

PUBLISHED_SOLVERS = ("SDPAD", "ADMM+")
PUBLISHED_TOL = 1e-6


@dataclass(frozen=True)
class PublishedRun:
    iterations: int
    eta: float

    @property
    def solved(self) -> bool:
        return self.eta < PUBLISHED_TOL


@dataclass(frozen=True)
class Published:
    objective: float | None  # the relaxation's primal value; None if it is infeasible
    dual_objective: float | None
    objective_source: str
    best_known: float | None  # the best value known for the combinatorial problem
    runs: dict[str, PublishedRun]  # by solver


def lookup(problem: str, name: str) -> Published | None:
    return _table().get((problem, name))


@cache
def _table() -> dict[tuple[str, str], Published]:
    return {(row["problem"], row["name"]): _parse(row) for row in read_table("published")}


def _parse(row: dict[str, str]) -> Published:
    def number(column: str) -> float | None:
        return float(row[column]) if row[column] else None

    return Published(
        objective=number("objective"),
        dual_objective=number("dual_objective"),
        objective_source=row["objective_source"],
        best_known=number("best_known"),
        runs={
            solver: PublishedRun(int(row[f"iter_{solver}"]), float(row[f"eta_{solver}"]))
            for solver in PUBLISHED_SOLVERS
            if row[f"iter_{solver}"]
        },
    )

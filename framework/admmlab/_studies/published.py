"""Values from the literature for the suites' instances, in admmlab's sign and units."""

from dataclasses import dataclass
from functools import cache

from admmlab._studies.catalogue import read_table

PUBLISHED_SOLVERS = ("SDPAD", "ADMM+")
PUBLISHED_TOL = 1e-6


@dataclass(frozen=True)
class PublishedRun:
    iterations: int
    eta: float

    @property
    def solved(self) -> bool:
        # The tables print two digits, so a run that stopped just below the tolerance can show the tolerance itself.
        return self.eta <= PUBLISHED_TOL


@dataclass(frozen=True)
class Published:
    objective: float | None  # the relaxation's primal value; None if it is infeasible
    dual_objective: float | None
    status: str | None  # which side is infeasible, if one is
    objective_source: str
    equalities: int | None
    best_known: float | None  # the best value known for the combinatorial problem
    best_known_source: str
    runs: dict[str, PublishedRun]  # by solver
    iterations_source: str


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
        status=row["status"] or None,
        objective_source=row["objective_source"],
        equalities=int(row["equalities"]) if row["equalities"] else None,
        best_known=number("best_known"),
        best_known_source=row["best_known_source"],
        runs={
            solver: PublishedRun(int(row[f"iter_{solver}"]), float(row[f"eta_{solver}"]))
            for solver in PUBLISHED_SOLVERS
            if row[f"iter_{solver}"]
        },
        iterations_source=row["iterations_source"],
    )

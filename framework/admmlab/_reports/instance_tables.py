"""Tables with a row for each instance or run."""

from admmlab._reports.measures import MEASURES
from admmlab._reports.study import Instance, Study
from admmlab._reports.table import Cell, Column, Table

INSTANCE_COLUMNS = [Column("problem"), Column("instance"), Column("order", ".0f")]
RUN_METRICS = {
    "eta": ".1e",
    "objective": ".8g",
    "bound": ".8g",
    "gap": ".1e",
    "iterations": ".0f",
    "inner_iterations": ".0f",
    "seconds": "#.3g",
}


def instance_cells(study: Study, instance: Instance) -> list[Cell]:
    return [instance.problem, instance.name, study.orders.get(instance)]


def instance_table(study: Study) -> Table:
    metrics = [measure.metric for measure in MEASURES]
    columns = [Column(key, RUN_METRICS[key], group=solver.label) for solver in study.solvers for key in metrics]
    rows = []
    for instance in study.instances:
        runs = [study.solved_run(instance, solver) for solver in study.solvers]
        costs = [run.metrics.get(key) if run else None for run in runs for key in metrics]
        rows.append([*instance_cells(study, instance), *costs])
    return Table("instances", "Each instance", "Blank where not solved.", INSTANCE_COLUMNS + columns, rows)


def objective_table(study: Study) -> Table:
    columns = [
        Column("problem"),
        Column("instance"),
        Column("solver"),
        Column("solved"),
        Column("objective", ".8g"),
        Column("primal", ".8g", group="published"),
        Column("dual", ".8g", group="published"),
        Column("source", group="published"),
        Column("difference", ".1e"),
        Column("best known", ".10g"),
    ]
    rows: list[list[Cell]] = []
    for instance, solver, run in study.cells():
        ours, theirs = run.metrics.get("objective"), run.published
        if ours is None or theirs is None or theirs.objective is None:
            continue
        difference = abs(ours - theirs.objective) / (1 + abs(theirs.objective))
        published: list[Cell] = [theirs.objective, theirs.dual_objective, theirs.objective_source]
        names = [instance.problem, instance.name, solver.label, yes_or_no(run.solved)]
        rows.append([*names, ours, *published, difference, theirs.best_known])
    note = (
        "The difference is |objective - primal| / (1 + |primal|). Published values are approximate: trust them as far "
        "as their primal and dual agree. “Best known” is the value of the combinatorial problem."
    )
    return Table("objectives", "Objectives against the literature", note, columns, rows)


def unsolved_table(study: Study) -> Table:
    columns = [Column("problem"), Column("instance"), Column("solver"), Column("status")]
    columns += [Column("eta", RUN_METRICS["eta"]), Column("error")]
    rows: list[list[Cell]] = [
        [instance.problem, instance.name, solver.label, run.status, run.metrics.get("eta"), run.error]
        for instance, solver, run in study.cells()
        if not run.solved
    ]
    return Table("unsolved", "Not solved", "", columns, rows)


def run_table(study: Study) -> Table:
    columns = [*INSTANCE_COLUMNS, Column("solver"), Column("status"), Column("solved")]
    columns += [Column(key, number_format) for key, number_format in RUN_METRICS.items()]
    rows = [
        [
            *instance_cells(study, instance),
            solver.label,
            run.status,
            yes_or_no(run.solved),
            *(run.metrics.get(key) for key in RUN_METRICS),
        ]
        for instance, solver, run in study.cells()
    ]
    return Table("runs", "Every run", "", columns, rows)


def yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"

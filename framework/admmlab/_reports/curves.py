"""Convergence curves on a few instances."""

from collections.abc import Callable
from itertools import chain, zip_longest

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from admmlab._reports.drawing import TEXT_WIDTH, Pens, Plot, add_legend, plain
from admmlab._reports.run import Run
from admmlab._reports.study import Instance, Study

ROWS, COLUMNS = 2, 3

Curve = dict[int, float]  # the residual at each logged iteration


def curve_plot(study: Study, pens: Pens, read_curve: Callable[[Run], Curve]) -> Plot | None:
    curves = {}
    for instance in _examples(study):
        runs = {solver: run for solver in pens if (run := study.runs.get((instance, solver))) and run.has_curve}
        if runs:
            curves[instance] = {solver: read_curve(run) for solver, run in runs.items()}
    if not curves:
        return None
    columns = 2 if len(curves) == 4 else min(len(curves), COLUMNS)
    rows = -(-len(curves) // columns)
    figure = Figure(figsize=(TEXT_WIDTH if columns > 1 else 4.0, 0.5 + 1.9 * rows))
    for index, (instance, by_solver) in enumerate(curves.items()):
        axes = figure.add_subplot(rows, columns, index + 1, yscale="log", xlabel="Iteration")
        for solver, curve in by_solver.items():
            axes.plot(list(curve), list(curve.values()), linewidth=1.0, **pens[solver])
        axes.set_title(plain(f"{instance.problem} {instance.name}", longest=30))
        axes.set(xlim=(0, None), ylabel="" if index % columns else "Residual")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.grid()
    add_legend(
        figure, {solver: pen for solver, pen in pens.items() if any(solver in drawn for drawn in curves.values())}
    )
    note = "The larger of the solver's primal and dual residual, on the largest instances of each family."
    return Plot("convergence", "Convergence", note, figure)


def _examples(study: Study) -> list[Instance]:
    """The families take turns, each giving its largest instance that is left."""
    drawable = {instance for (instance, _), run in study.runs.items() if run.has_curve}
    families = [
        [instance for instance in reversed(family.instances) if instance in drawable]
        for family in study.families.values()
    ]
    turns = [instance for instance in chain.from_iterable(zip_longest(*families)) if instance]
    return sorted(turns[: ROWS * COLUMNS], key=study.instances.index)

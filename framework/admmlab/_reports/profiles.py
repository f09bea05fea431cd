"""Dolan-Moré performance profiles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter

from admmlab._reports.drawing import TEXT_WIDTH, Pens, Plot, add_legend
from admmlab._reports.measures import Measure, profile
from admmlab._reports.study import Study


def profile_plot(study: Study, pens: Pens) -> Plot:
    figure = Figure(figsize=(TEXT_WIDTH, 2.7))
    panels = figure.subplots(1, len(study.profiled), sharey=True)
    for axes, measure in zip(panels, study.profiled, strict=True):
        _draw(axes, study, measure, pens)
    panels[0].set_ylabel(f"Share of {len(study.instances)} instances")
    add_legend(figure, pens)
    note = (
        "A point (x, y) on a curve says that the solver solved the share y of the instances at no more than x times "
        "the cost of the best solver on each. Higher is better."
    )
    if len(pens) < len(study.solvers):
        note += f" Only the {len(pens)} best of {len(study.solvers)} solvers are drawn."
    return Plot("profiles", "Performance profiles", note, figure)


def _draw(axes: Axes, study: Study, measure: Measure, pens: Pens) -> None:
    ratios = study.ratios(measure)[:, [study.solvers.index(solver) for solver in pens]]
    right = ratios[np.isfinite(ratios)].max(initial=1.1) ** 1.06  # room to see the last step
    for column, pen in zip(ratios.T, pens.values(), strict=True):
        axes.step(*profile(column, right), where="post", **pen)
    axes.set(xscale="log", xlim=(1, right), ylim=(-0.02, 1.02), title=measure.noun.capitalize())
    axes.set_xlabel("Ratio to the best solver")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]) if right < 4 else LogLocator(base=2, numticks=8))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(xmax=1))
    axes.grid()

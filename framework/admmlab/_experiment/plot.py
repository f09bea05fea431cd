"""The convergence plot of one run."""

from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from admmlab._base.atomic import atomic_write
from admmlab._model.result import Result


def save_plots(result: Result, folder: Path) -> list[Path]:
    if not len(result.history.get("iteration", [])):
        return []
    history, is_search = result.history, result.search != "none"
    canvas, axes = _blank_plot(is_search)
    for line in axes.lines:
        name = str(line.get_label())
        if is_search:
            line.set_data(history["seconds"], history[name])
        else:
            line.set_data(history["iteration"], np.log10(np.clip(history[f"{name}_residual"], 1e-17, 1e30)))
    axes.relim()
    axes.autoscale_view()
    title = f"{result.method} on {result.problem} {result.instance}: {result.status}"
    axes.title.set_text(title.encode("latin-1", "replace").decode("latin-1"))
    with atomic_write(path := folder / "convergence.png") as file:
        canvas.print_png(file, pil_kwargs={"compress_level": 1})
    return [path]


@cache
def _blank_plot(is_search: bool) -> tuple[FigureCanvasAgg, Axes]:
    """Made once, since axes, ticks and fonts take longer to set up than a small solve."""
    figure = Figure(figsize=(6.4, 4.0))
    axes = figure.add_axes((0.14, 0.13, 0.83, 0.78))
    if is_search:
        axes.set(xlabel="Seconds", ylabel="Objective")
    else:  # Logarithms on a linear axis, as the labels of a logarithmic one are slow.
        axes.set(xlabel="Step", ylabel="Relative residual")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_formatter("1e{x:g}")
        axes.yaxis.set_label_coords(-0.11, 0.5)
    axes.locator_params("x", nbins=5)
    axes.xaxis.set_label_coords(0.5, -0.09)
    for name in ("bound", "best") if is_search else ("primal", "dual"):
        axes.plot([], [], label=name, drawstyle="steps-post" if is_search else "default")
    axes.set_title("", parse_math=False, fontsize=11, y=1.0)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    return FigureCanvasAgg(figure), axes

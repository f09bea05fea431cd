"""The convergence plot of one run."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from admmlab._base.atomic import atomic_write
from admmlab._model.result import Result


def save_convergence_plot(result: Result, path: Path) -> None:
    # Logarithms on a linear axis: the labels of a logarithmic one take longer to set than a small solve.
    figure = Figure(figsize=(6.4, 4.0))
    axes = figure.add_axes((0.14, 0.13, 0.83, 0.78), xlabel="Step", ylabel="Relative residual")
    if result.search == "none":
        for side in ("primal", "dual"):
            residuals = np.clip(result.history[f"{side}_residual"], 1e-17, 1e30)
            axes.plot(result.history["iteration"], np.log10(residuals), label=side)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter("1e{x:g}")
    else:
        for name in ("bound", "best"):
            axes.step(result.history["seconds"], result.history[name], where="post", label=name)
        axes.set(xlabel="Seconds", ylabel="Objective")
    title = f"{result.method} on {result.problem} {result.instance}: {result.status}"
    axes.set_title(title.encode("latin-1", "replace").decode("latin-1"), parse_math=False, fontsize=11, y=1.0)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    with atomic_write(path) as file:
        figure.savefig(file, format="png")

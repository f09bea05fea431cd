"""What the person at the terminal sees: progress, and a summary."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator

from admmlab._model.result import Progress, Result

_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_FRAMES = 5.0, 0.1
_log = logging.getLogger("admmlab")


@contextlib.contextmanager
def progress_display(is_quiet: bool) -> Iterator[Callable[[Progress], None]]:
    """A terminal gets one live line. The job's log, and output that is not a terminal, get plain lines."""
    due = {"line": 0.0, "frame": 0.0}
    live = None
    if sys.stdout.isatty() and not is_quiet:
        from rich.live import Live
        from rich.text import Text

        live = Live(auto_refresh=False, transient=True)

    def show(progress: Progress) -> None:
        line = (
            f"step {progress.iteration:>5}  {progress.seconds:6.1f} s  primal {progress.primal_residual:.1e}  "
            f"dual {progress.dual_residual:.1e}  objective {progress.objective:.8g}"
        )
        if progress.seconds >= due["line"]:
            due["line"] = progress.seconds + _SECONDS_BETWEEN_LINES
            _log.info(line)
            if live is None and not is_quiet:
                print(line, flush=True)
        if live is not None and progress.seconds >= due["frame"]:
            due["frame"] = progress.seconds + _SECONDS_BETWEEN_FRAMES
            live.update(Text(line), refresh=True)

    with live or contextlib.nullcontext():
        yield show


def headline(result: Result) -> str:
    eta = "" if result.eta is None else f", eta {result.eta:.1e}"
    return f"{result.status} after {result.iterations} steps and {result.seconds:.2f} s{eta}"


def summary(result: Result, folder: str) -> str:
    rows = [("status", headline(result))]
    if result.objective is not None:
        rows.append(("objective", f"{result.objective:.9g}"))
    if result.bound is not None:
        integer = "" if result.integer_bound is None else f"; as an integer, {result.integer_bound}"
        # All digits, since rounding could put the number on the wrong side.
        rows.append(("bound", f"{result.bound!r} (certified{integer})"))
    if (rounded := result.rounded) is not None:
        quality = ", optimal" if rounded.optimal else "" if rounded.gap is None else f", gap {rounded.gap:.6g}"
        rows.append(("rounded", f"a {rounded.kind} of value {rounded.value:.12g}{quality}"))
    if (theory := result.theory) is not None:
        rows.append(
            ("theory", ("covered by " if theory.covered else "not covered by ") + (theory.theorem or "a theorem"))
        )
        rows += [("", f"needs: {condition}") for condition in theory.failed]
        rows += [("", f"unchecked: {condition}") for condition in theory.unchecked]
    rows += [*(("note", note) for note in result.notes), ("folder", folder)]
    title = f"{result.problem} {result.instance}, by {result.method}"
    return "\n".join([title, *(f"  {label:10} {text}" for label, text in rows)])

"""Saves a run from time to time, and finds it again."""

import hashlib
import logging
import os
import time
from functools import cached_property
from pathlib import Path

import numpy as np

from admmlab._engine.run import Run
from admmlab._errors import AdmmlabError
from admmlab._model.arrays import Solution
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._options import require
from admmlab._storage import Checkpoint, load_checkpoint, save_checkpoint


class Checkpointer:
    """Without a path it does nothing. With `only_when_due`, the end of a run is not saved unless it was cut short."""

    def __init__(
        self,
        problem: Problem,
        method: str,
        path: str | os.PathLike[str] | None,
        seconds: float,
        only_when_due: bool = False,
    ) -> None:
        require(seconds >= 0, f"checkpoint_seconds must not be negative, not {seconds}")
        self._problem, self.method, self._seconds, self._only_when_due = problem, method, seconds, only_when_due
        self._path = None if path is None else Path(path)
        self._saved_at = time.monotonic()
        self.notes: list[str] = []

    def load(self) -> Checkpoint | None:
        if self._path is None or not self._path.exists():
            return None
        saved = load_checkpoint(self._path)
        require(saved.fingerprint == self._fingerprint, f"{self._path} is the checkpoint of another problem")
        return saved

    def save_if_due(self, run: Run) -> None:
        if self._path is not None and time.monotonic() >= self._saved_at + self._seconds:
            self._write(self._path, run, run.solution())

    def save_at_end(self, run: Run, solution: Solution, status: str) -> None:
        is_an_iterate = status != "diverged" and not status.endswith("infeasible")
        if self._path is not None and is_an_iterate and (status == "interrupted" or not self._only_when_due):
            self._write(self._path, run, solution)

    def _write(self, path: Path, run: Run, solution: Solution) -> None:
        iterate = run.iterate
        counts = iterate.iteration, iterate.inner_iterations, run.seconds, iterate.sigma
        try:
            state = run.formulation.state(iterate)
            save_checkpoint(path, Checkpoint(solution, state, *counts, self.method, self._fingerprint))
        except AdmmlabError as error:  # The run is worth more than its checkpoint.
            if not self.notes:
                self.notes.append(f"no checkpoint: {error}")
                logging.getLogger("admmlab").warning(self.notes[0])
        self._saved_at = time.monotonic()

    @cached_property
    def _fingerprint(self) -> str:
        """A general problem is code, so it is known by its objective and residuals at one point."""
        problem, digest = self._problem, hashlib.sha256()
        if isinstance(problem, DNNSDP):
            program = problem._program
            rows = [part for A in (program.A_E, program.A_I) for part in (A.indptr, A.indices, A.data)]
            for array in (program.C, program.b_E, program.b_I, program.lower, program.upper, *rows):
                digest.update(np.ascontiguousarray(array, dtype=np.float64).data)
        else:
            start = getattr(problem, "_start", {})
            assessment = problem.assess({name: np.cos(np.arange(len(array))) for name, array in start.items()})
            digest.update(" ".join(f"{x:.6e}" for x in (assessment.objective, *assessment.residuals.values())).encode())
        return digest.hexdigest()

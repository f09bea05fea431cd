import math
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from admmlab import AdmmlabError, UnsupportedError
from admmlab._certify.infeasibility import RaySearch
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.outcome import Outcome
from admmlab._model.problem import Problem
from admmlab._model.program import Point, Program
from admmlab._options import require
from admmlab._settings import Settings

_INFEASIBLE = -2, -1
_INTERRUPTED = -5


@dataclass
class SCS:
    """The SCS solver at its defaults, with the loosest eps that reaches our eta. Only that run's time counts."""

    eps_over_tol: list[float] = field(default_factory=lambda: [10.0, 3.0, 1.0, 0.3, 0.1])  # tried in this order

    def __post_init__(self) -> None:
        require(self.eps_over_tol and min(self.eps_over_tol) > 0, "baseline.eps_over_tol must hold positive numbers")

    def _solve(self, problem: Problem, settings: Settings) -> Outcome:
        if not isinstance(problem, DNNSDP):
            raise UnsupportedError("the baseline scs solves only DNNSDPs")
        try:
            import scs
        except ImportError:
            raise AdmmlabError("the baseline scs needs the package scs: pip install scs") from None
        limits = {"max_iters": settings.max_iter, "time_limit_secs": settings.time_limit}
        for factor in self.eps_over_tol:
            eps, started = factor * settings.tol, time.perf_counter()
            form = _ConicForm(problem._program)
            options = {key: value for key, value in limits.items() if value is not None}
            answer = scs.SCS(form.data, form.cones, eps_abs=eps, eps_rel=eps, verbose=False, **options).solve()
            seconds, code = time.perf_counter() - started, answer["info"]["status_val"]
            solution = problem._program.to_solution(form.point(answer))
            if code in _INFEASIBLE and (found := RaySearch(problem._program).check(form.point(answer))):
                status, solution = found
            elif problem.assess(solution).eta < settings.tol:
                status = "solved"
            elif seconds >= (settings.time_limit or math.inf):
                status = "time_limit"
            else:
                status = "interrupted" if code == _INTERRUPTED else "max_iter"
            if status != "max_iter" or code != 1:
                break
        note = f"SCS {scs.__version__} at eps = {eps:.3g}: {answer['info']['status']}"
        return Outcome(status, solution, int(answer["info"]["iter"]), seconds=seconds, notes=[note])


class _ConicForm:
    """min c'x  s.t.  b - A x in the cones, where x is X with its off-diagonal entries times sqrt(2)."""

    def __init__(self, program: Program) -> None:
        self._program, self._root = program, np.sqrt(program.cone.multiplicity)
        identity, scale = sparse.eye_array(program.cone.size, format="csr"), sparse.diags_array(self._root)
        fixed = program.lower == program.upper
        lower, upper = (np.isfinite(bound) & ~fixed for bound in (program.lower, program.upper))
        places = {kind: [place for other, _, place in program.cone if other == kind] for kind in ("nonneg", "psd")}
        in_cone = [identity[place] for kind in places for place in places[kind]]
        # Each part is the rows R and the right side r of R x - r in its cone.
        self._parts = {
            "y_E": (program.A_E @ scale, program.b_E),
            "fixed": (identity[fixed], (self._root * program.lower)[fixed]),
            "y_I": (program.A_I @ scale, program.b_I),
            "lower": (identity[lower], (self._root * program.lower)[lower]),
            "upper": (-identity[upper], -(self._root * program.upper)[upper]),
            "S": (sparse.vstack([identity[:0], *in_cone]), np.zeros(sum(rows.shape[0] for rows in in_cone))),
        }
        rows, right = zip(*self._parts.values(), strict=True)
        self.data = {
            "A": sparse.csc_matrix(-sparse.vstack(rows)),
            "b": -np.concatenate(right),
            "c": self._root * program.C,
        }
        self._lengths = [len(part) for part in right]
        self.cones = {
            "z": sum(self._lengths[:2]),
            "l": sum(self._lengths[2:5]) + sum(n for kind, n in program.cone.blocks if kind == "nonneg"),
            "s": [n for kind, n in program.cone.blocks if kind == "psd"],
        }

    def point(self, answer: dict[str, Any]) -> Point:
        x, y = (np.nan_to_num(answer[key]) for key in "xy")
        duals = dict(zip(self._parts, np.split(y, np.cumsum(self._lengths)[:-1]), strict=True))
        pulled = {name: rows.T @ duals[name] / self._root for name, (rows, _) in self._parts.items()}
        Z = pulled["fixed"] + pulled["lower"] + pulled["upper"]
        return Point(x / self._root, pulled["S"], Z, duals["y_E"], duals["y_I"])

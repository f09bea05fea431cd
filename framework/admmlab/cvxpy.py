"""The solver class for `cvxpy.Problem.solve(solver=ADMMLab())`."""

from typing import Any, ClassVar

import numpy as np
from cvxpy import settings as keys
from cvxpy.constraints import PSD, NonNeg, SvecPSD, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind
from scipy import sparse

from admmlab._base.arrays import as_real
from admmlab._base.errors import AdmmlabError
from admmlab._formats.cone_program import ConeProgram
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.result import Result
from admmlab._search.entry import solve
from admmlab._solving.display import progress_display

__all__ = ["ADMMLab"]

# Any other status is a limit.
_STATUSES = {
    "solved": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "diverged": keys.SOLVER_ERROR,
}


def _are_alike(first: Any, second: Any) -> bool:
    try:
        return bool(first == second)
    except ValueError:  # arrays, in a warm start
        return False


class ADMMLab(ConicSolver):
    """Linear objectives under linear and PSD constraints.

    Settings are those of `admmlab.solve`, `method` included. They may also be given to `Problem.solve`, except for
    `method`, which CVXPY takes for itself.
    """

    SUPPORTED_CONSTRAINTS: ClassVar = [Zero, NonNeg, SvecPSD]
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        self._settings = settings

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps its compiled problem, and our warm start, only while the solver stays the same."""
        return isinstance(other, ADMMLab) and _are_alike(vars(other), vars(self))

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "ADMMLAB"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{admmlab, title = {admmlab: inexact indefinite proximal ADMM for doubly nonnegative SDPs}}"

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY would rewrite other cones as PSD blocks, on which an ADMM does badly."""
        needs = sorted(cone.__name__ for cone in problem_form.cones() - {Zero, NonNeg, PSD, SvecPSD})
        needs += ["integer variables"] * problem_form.is_mixed_integer()
        if needs:
            raise SolverError(
                f"ADMMLab solves linear objectives under linear and PSD constraints; this needs {', '.join(needs)}"
            )
        return True

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[ConeProgram, Result]:
        cache, dims = {} if solver_cache is None else solver_cache, data[self.DIMS]
        A, b = sparse.csr_array(data[keys.A]), np.array(data[keys.B])
        A.eliminate_zeros()
        # An inequality against infinity says nothing.
        vacuous = dims.zero + np.flatnonzero(b[dims.zero : dims.zero + dims.nonneg] == np.inf)
        A.data[np.repeat(np.isin(np.arange(len(b)), vacuous), np.diff(A.indptr))], b[vacuous] = 0.0, 1.0
        try:
            form = ConeProgram(
                as_real(data[keys.C], "c"), A, as_real(b, "a right side"), dims.zero, dims.nonneg, dims.psd
            )
            cone, earlier = cache.get(self.name(), (None, None))
            start = {"warm_start": earlier} if warm_start and cone == form.data.cone else {}
            with progress_display(is_quiet=not verbose) as show:
                result = solve(
                    DNNSDP.from_packed(form.data), **{"callback": show, **start, **self._settings, **solver_opts}
                )
        except AdmmlabError as error:
            raise SolverError(f"ADMMLab: {error}") from error
        if result.status == "solved":
            cache[self.name()] = form.data.cone, result
        return form, result

    def invert(self, solution: tuple[ConeProgram, Result], inverse_data: Any) -> Solution:
        form, result = solution
        status = _STATUSES.get(result.status, keys.USER_LIMIT)
        statistics = {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.iterations, keys.EXTRA_STATS: result}
        if status not in keys.SOLUTION_PRESENT or result.objective is None:
            return failure_solution(status, statistics)
        point = form.data.to_point(result.solution)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(form.dual(point), extract_dual_value, constraints)
        primal = {inverse_data[self.VAR_ID]: form.primal(point)}
        return Solution(status, result.objective + inverse_data[keys.OFFSET], primal, duals, statistics)

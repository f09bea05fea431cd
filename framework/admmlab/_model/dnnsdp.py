"""The public face of a DNNSDP: built from users' matrices, judged by the shared residuals."""

import dataclasses
import math
from typing import Any

import numpy as np
from scipy import sparse

from admmlab._formats.limits import require_order
from admmlab._model.arrays import Array, Solution, as_real
from admmlab._model.cone import Cone, pack
from admmlab._model.judge import judge
from admmlab._model.problem import Assessment, Problem
from admmlab._model.program import Program, Structure, constraint_rows
from admmlab._options import require


class DNNSDP(Problem):
    """min <C, X> + offset  s.t.  A_E X = b_E,  A_I X >= b_I,  lower <= X <= upper entrywise,  X psd.

    A_E and A_I are each a sequence of n by n matrices, or one matrix whose rows are such matrices flattened; dense
    or sparse. Only the symmetric part of C and of a constraint counts. `lower` and `upper` are numbers, matrices or
    None. `trace_bound` promises that tr X is at most that on the feasible set, which a certified bound needs.
    """

    def __init__(
        self,
        C: Any,
        A_E: Any = None,
        b_E: Any = None,
        A_I: Any = None,
        b_I: Any = None,
        *,
        lower: Any = 0.0,
        upper: Any = None,
        maximise: bool = False,
        offset: float = 0.0,
        trace_bound: float | None = None,
    ) -> None:
        super().__init__("dnnsdp")
        cost = square_matrix(C, "C")
        n, sense = len(cost), -1 if maximise else 1
        require(trace_bound is None or 0 <= trace_bound < math.inf, f"trace_bound must be >= 0, not {trace_bound}")
        self._program = Program.build(
            Cone.psd(n),
            sense * pack(cost + cost.T) / 2,
            _constraints(A_E, b_E, n, "E"),
            _constraints(A_I, b_I, n, "I"),
            *_bounds(lower, upper, n),
            sense=sense,
            offset=float(as_real(offset, "offset")),
            trace_bound=trace_bound,
        )

    @classmethod
    def _of(cls, program: Program, notes: list[str] | None = None) -> "DNNSDP":
        problem = cls.__new__(cls)
        Problem.__init__(problem, "dnnsdp")
        problem._program, problem.notes = program, list(notes or [])
        return problem

    @property
    def order(self) -> int:
        """The order of X, or of its largest PSD block."""
        return self._program.cone.order

    def assess(self, solution: Solution) -> Assessment:
        return judge(self._program, self._program.to_point(solution))

    def replace(self, *, C: Any = None, b_E: Any = None, b_I: Any = None, trace_bound: float | None = None) -> "DNNSDP":
        """A copy with new data. C has the sign of the reported objective. A new b_E or b_I voids the trace bound."""
        program = self._program
        changes: dict[str, Any] = {"structure": self._lasting_structure()}
        if C is not None:
            cost = square_matrix(C, "C")
            require(program.cone == Cone.psd(len(cost)), f"C must be of order {self.order}, and X a single matrix")
            changes["C"] = program.sense * pack(cost + cost.T) / 2
        for name, values in (("b_E", b_E), ("b_I", b_I)):
            if values is not None:
                changes[name] = _right_side(values, len(getattr(program, name)), name)
                changes.update(structure=Structure(), trace_bound=None)
        if trace_bound is not None:
            changes["trace_bound"] = trace_bound
        return self._changed(changes)

    def with_inequalities(self, A_I: Any, b_I: Any) -> "DNNSDP":
        """A copy with the rows A_I X >= b_I appended."""
        program = self._program
        require(program.cone.is_single_matrix, "inequalities can be added only when X is a single matrix")
        rows, right = _constraints(A_I, b_I, self.order, "I")
        stacked = sparse.vstack([program.A_I, rows], format="csr")
        return self._changed(
            {"A_I": stacked, "b_I": np.concatenate([program.b_I, right]), "structure": self._lasting_structure()}
        )

    def _lasting_structure(self) -> Structure:
        """What follows from the equalities alone. A rounding would answer the family's problem, not the new one."""
        return Structure(face=self._program.structure.face)

    def _changed(self, changes: dict[str, Any]) -> "DNNSDP":
        problem = DNNSDP._of(dataclasses.replace(self._program, **changes))
        problem.instance = self.instance
        return problem


def square_matrix(values: Any, name: str) -> Array:
    if sparse.issparse(values):
        require_order(max(values.shape), name)
    matrix = as_real(values, name)
    is_square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
    require(is_square, f"{name} must be a square matrix, not of shape {matrix.shape}")
    return matrix


def _constraints(A: Any, b: Any, n: int, kind: str) -> tuple[sparse.csr_array, Array]:
    require((A is None) == (b is None), f"A_{kind} and b_{kind} go together")
    count, row, flat, values = _entries([] if A is None else A, n, f"A_{kind}")
    rows = constraint_rows(n, count, (row, flat // n, flat % n, as_real(values, f"A_{kind}")))
    return rows, _right_side([] if b is None else b, count, f"b_{kind}")


def _entries(A: Any, n: int, name: str) -> tuple[int, Array, Array, Array]:
    """The number of constraints, and the row, flat position and value of each nonzero."""
    wrong_shape = f"{name} must be a sequence of {n} by {n} matrices, or a matrix with {n * n} columns"
    if isinstance(A, list | tuple) and any(sparse.issparse(matrix) for matrix in A):
        require(all(np.shape(matrix) == (n, n) for matrix in A), wrong_shape)
        A = sparse.vstack([sparse.coo_array(matrix) for matrix in A], format="coo").reshape((len(A), n * n))
    if not sparse.issparse(A):
        A = as_real(A, name)
        require(A.size == 0 or A.shape[1:] in ((n, n), (n * n,)), wrong_shape)
        A = A.reshape(-1, n * n)
    require(A.shape[1:] == (n * n,), wrong_shape)
    stacked = sparse.coo_array(A)
    return stacked.shape[0], stacked.row, stacked.col, stacked.data


def _right_side(values: Any, count: int, name: str) -> Array:
    right = as_real(values, name).ravel()
    require(len(right) == count, f"{name} has {len(right)} entries, but there are {count} constraints")
    return right


def _bounds(lower: Any, upper: Any, n: int) -> tuple[Array, Array]:
    packed = []
    for name, given, absent, tighter in (("lower", lower, -np.inf, np.maximum), ("upper", upper, np.inf, np.minimum)):
        bound = as_real(absent if given is None else given, name, infinite=True)
        require(bound.shape in ((), (n, n)), f"{name} must be a number or a {n} by {n} matrix")
        require((bound != -absent).all(), f"{name} must not be {-absent}")
        matrix = np.broadcast_to(bound, (n, n))
        packed.append(pack(tighter(matrix, matrix.T)))
    require((packed[0] <= packed[1]).all(), "lower exceeds upper in some entry")
    return packed[0], packed[1]

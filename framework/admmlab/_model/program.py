"""The packed data of a DNNSDP, exactly as given, and the structure that its family offers."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from admmlab._model.arrays import Array, Solution, variable_of
from admmlab._model.cone import Cone, pack, triangle_index
from admmlab._model.rounding import Rounding
from admmlab._options import require


@dataclass(frozen=True)
class Face:
    """Vectors whose product with X is the same for every feasible X: X @ vectors = eigenvalue * vectors.

    The vectors are independent. A solver may use the face, but no proof rests on it.
    """

    vectors: Array
    trace: float | None  # of every feasible X, if known
    implied_rows: Array  # marks the equalities that follow from the face, the trace and the other rows
    eigenvalue: float = 0.0


@dataclass(frozen=True)
class Structure:
    face: Face | None = None
    rounding: Rounding | None = None
    data_error: float = 0.0  # at most what rounding in C and the offset moved the objective at a feasible X


class Point(NamedTuple):
    """A primal-dual point, packed and unscaled."""

    X: Array
    S: Array
    Z: Array
    y_E: Array
    y_I: Array


@dataclass(frozen=True, eq=False)
class Program:
    """min <C, X>  s.t.  A_E X = b_E,  A_I X >= b_I,  lower <= X <= upper,  X in the cone.

    C, the bounds and each row of A_E and A_I hold plain matrix entries in the cone's layout, so that storing them
    rounds nothing. The objective that users see is sense * <C, X> + offset.
    """

    cone: Cone
    C: Array
    A_E: sparse.csr_array
    b_E: Array
    A_I: sparse.csr_array
    b_I: Array
    lower: Array
    upper: Array
    sense: int = 1
    offset: float = 0.0
    trace_bound: float | None = None  # tr X is at most this on the feasible set
    file_is_dual: bool = False  # the source calls our dual its primal, as SDPA does; statuses follow the source
    structure: Structure = field(default_factory=Structure)

    @classmethod
    def build(
        cls,
        cone: Cone,
        C: Array,
        equalities: tuple[sparse.csr_array, Array] | None = None,
        inequalities: tuple[sparse.csr_array, Array] | None = None,
        lower: Array | float = 0.0,
        upper: Array | float = np.inf,
        **rest: Any,
    ) -> "Program":
        no_rows = sparse.csr_array((0, cone.size)), np.zeros(0)
        bounds = (np.broadcast_to(np.asarray(bound, dtype=np.float64), cone.size) for bound in (lower, upper))
        return cls(cone, C, *(equalities or no_rows), *(inequalities or no_rows), *bounds, **rest)

    @property
    def has_bounds(self) -> bool:
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    def report(self, value: float) -> float:
        """A value of <C, X> in the users' sign and units."""
        return self.sense * value + self.offset

    def apply(self, rows: sparse.csr_array, X: Array) -> Array:
        """A X for A = `rows`. The adjoint is plain `rows.T @ y`."""
        return rows @ (self.cone.multiplicity * X)

    def slack(self, point: Point) -> Array:
        """C - A_E* y_E - A_I* y_I - Z, which is S at a dual feasible point."""
        return self.C - self.A_E.T @ point.y_E - self.A_I.T @ point.y_I - point.Z

    def active_bounds(self, Z: Array) -> Array:
        """The bound that each entry of Z is a multiplier of, or zero if there is no such bound."""
        bounds = np.where(Z > 0, self.lower, self.upper)
        bounds[np.isinf(bounds)] = 0.0
        return bounds

    def sign_feasible(self, Z: Array) -> Array:
        """Z without the entries that would be multipliers of an infinite bound."""
        return np.where(np.isinf(np.where(Z > 0, self.lower, self.upper)), 0.0, Z)

    def dual_value(self, point: Point) -> float:
        linear = float(self.b_E @ point.y_E + self.b_I @ point.y_I)
        return linear + self.cone.inner(self.active_bounds(point.Z), point.Z)

    def to_solution(self, point: Point) -> Solution:
        matrices = (self.cone.to_arrays(symbol, getattr(point, symbol)) for symbol in "XSZ")
        return {name: array for arrays in matrices for name, array in arrays.items()} | {
            "y_E": point.y_E,
            "y_I": point.y_I,
        }

    def to_point(self, solution: Solution, *, pad: bool = False) -> Point:
        """Pack `solution`. With `pad`, rows added since then get zero multipliers, and rows removed lose theirs."""
        packed = {symbol: self._packed(solution, symbol) for symbol in "XSZ"}
        for name, count in (("y_E", len(self.b_E)), ("y_I", len(self.b_I))):
            given = variable_of(solution, name).ravel()
            require(pad or len(given) == count, f"{name} has {len(given)} entries, but the problem has {count} rows")
            packed[name] = np.concatenate([given[:count], np.zeros(max(0, count - len(given)))])
        return Point(**packed)

    def _packed(self, solution: Solution, symbol: str) -> Array:
        pieces = []
        for name, (kind, n, _) in zip(self.cone.names(symbol), self.cone, strict=True):
            array, shape = variable_of(solution, name), (n, n) if kind == "psd" else (n,)
            require(array.shape == shape, f"{name} has shape {array.shape}, but the problem needs {shape}")
            pieces.append(pack(array + array.T) / 2 if kind == "psd" else array)
        return np.concatenate(pieces)


def constraint_rows(n: int, count: int, *terms: tuple[Any, Any, Any, Any]) -> sparse.csr_array:
    """`count` rows over a matrix of order n. A term (row, i, j, a), whose parts broadcast, adds a * X_ij to a row."""
    spread = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
    row, i, j, coefficient = (np.concatenate(parts) for parts in zip(*spread, strict=True))
    entries = np.where(i == j, 1.0, 0.5) * coefficient
    rows = sparse.csr_array((entries, (row, triangle_index(n, i, j))), shape=(count, n * (n + 1) // 2))
    rows.eliminate_zeros()
    return rows

"""The dual of a DNNSDP as in the paper's section 5: A_I* y_I + Z + A_E* y_E + S = C, with the multiplier X."""

import numpy as np
from scipy import sparse

from admmlab._dnnsdp.cone_projector import ConeProjector
from admmlab._engine.formulation import Formulation
from admmlab._engine.iterate import Iterate
from admmlab._kernels.vectors import box_multiplier
from admmlab._model.arrays import Array, Solution, norm
from admmlab._model.block import Block
from admmlab._model.cone import Cone
from admmlab._model.functions import Composite, Prox, Quadratic
from admmlab._model.operators import Operator
from admmlab._model.program import Point, Program
from admmlab._model.rows import unit_rows
from admmlab._parts import Projection


class PaperForm(Formulation):
    """With `slack`, y_I is free and the row weight * (z - y_I) = 0 carries its sign. The block Z then holds z too."""

    is_dual = True

    def __init__(self, program: Program, projection: Projection, slack: bool = False, weight: float | None = None):
        self._program, self._root = program, np.sqrt(program.cone.multiplicity)
        self._A_E, self._norms_E = unit_rows(program.A_E, self._root)
        self._A_I, self._norms_I = unit_rows(program.A_I, self._root)
        b_E, b_I = program.b_E / self._norms_E, program.b_I / self._norms_I
        self._primal_unit = _unit(np.concatenate([b_E, b_I]))
        self._dual_unit = _unit(self._root * program.C)
        self._b_E, self._b_I = b_E / self._primal_unit, b_I / self._primal_unit
        self._size, self._extra = program.cone.size, len(b_I) if slack else 0
        self._weight = 1.0
        if self._extra:
            self._weight = weight or Operator(self._A_I, self._size, "A_I").gram.spectrum.highest ** 0.5 / 4 or 1.0
        self._lower = self._padded(self._root * program.lower / self._primal_unit, 0.0)
        self._upper = self._padded(self._root * program.upper / self._primal_unit, np.inf)
        self.c = self._padded(self._root * program.C / self._dual_unit, 0.0)
        self._sizes = 1 + norm(self.c), 1 + norm(self._b_E), 1 + norm(self._b_I)
        self._cone = ConeProjector(Cone((*program.cone.blocks, ("free", self._extra))), projection)
        self.blocks = self._blocks()
        names = [block.name for block in self.blocks]
        cut = names.index("y_E") if {"y_I", "y_E"} <= set(names) else len(names) - 1
        self.groups = names[:cut], names[cut:]

    def _blocks(self) -> list[Block]:
        blocks, length = [], len(self.c)
        if self._extra:
            operator = sparse.vstack([self._A_I.T, -self._weight * sparse.eye_array(self._extra)])
            blocks.append(Block("y_I", Quadratic(q=-self._b_I), operator))
            blocks[-1]._iterative = True
        elif len(self._b_I):
            nonnegative = Prox(lambda point, step: np.maximum(point, 0.0))
            blocks.append(Block("y_I", Composite(Quadratic(q=-self._b_I), nonnegative), self._A_I.T))
        if self._program.has_bounds or self._extra or not (len(self._b_E) or len(self._b_I)):
            blocks.append(Block("Z", Prox(self._project_Z), shape=length))
        if len(self._b_E):
            operator = sparse.vstack([self._A_E.T, sparse.csr_array((self._extra, len(self._b_E)))])
            blocks.append(Block("y_E", Quadratic(q=-self._b_E), operator))
            blocks[-1]._on_range = True
        project_S = Prox(lambda point, step: self._cone.project_dual(point, np.empty(length)))
        return [*blocks, Block("S", project_S, shape=length)]

    def _project_Z(self, point: Array, step: float) -> Array:
        Z = np.empty_like(point)
        box_multiplier(point, self._lower, self._upper, step, Z)
        return Z

    def _padded(self, vector: Array, value: float) -> Array:
        return np.concatenate([vector, np.full(self._extra, value)])

    def _X(self, iterate: Iterate) -> Array:
        """The part of the last projection that is complementary to S. It tends to the multiplier, and is psd."""
        return iterate.implied_multiplier("S")[: self._size]

    def residuals(self, iterate: Iterate) -> tuple[float, float]:
        X, (size_C, size_E, size_I) = self._X(iterate), self._sizes
        primal = norm(self._A_E @ X - self._b_E) / size_E
        if "Z" in iterate.variables:
            primal = max(primal, norm(X - iterate.implied_multiplier("Z")[: self._size]) / (1 + norm(X)))
        if len(self._b_I):
            primal = max(primal, norm(np.minimum(self._A_I @ X - self._b_I, 0.0)) / size_I)
        return iterate.violation / size_C, primal

    def objective(self, iterate: Iterate) -> float:
        return self._program.report(self._primal_unit * self._dual_unit * (self.c[: self._size] @ self._X(iterate)))

    def solution(self, iterate: Iterate) -> Solution:
        values = {name: self._dual_unit * variable.value for name, variable in iterate.variables.items()}
        Z = values.get("Z", np.zeros(self._size))
        y_I = Z[self._size :] / self._weight if self._extra else values.get("y_I", np.zeros(0))
        point = Point(
            X=self._primal_unit * self._X(iterate) / self._root,
            S=values["S"][: self._size] / self._root,
            Z=Z[: self._size] / self._root,
            y_E=values.get("y_E", np.zeros(0)) / self._norms_E,
            y_I=y_I / self._norms_I,
        )
        return self._program.to_solution(point)

    def start(self, iterate: Iterate, solution: Solution | None, state: dict[str, Array]) -> None:
        if solution is None:
            return
        point = self._program.to_point(solution, pad=True)
        X, y_I = self._root * point.X / self._primal_unit, point.y_I * self._norms_I
        values = {
            "y_I": y_I,
            "Z": np.concatenate([self._root * point.Z, self._weight * y_I[: self._extra]]),
            "y_E": point.y_E * self._norms_E,
            "S": self._padded(self._root * point.S, 0.0),
        }
        surplus = (self._A_I @ X - self._b_I)[: self._extra] / self._weight
        iterate.place({name: values[name] / self._dual_unit for name in iterate.blocks}, np.concatenate([X, surplus]))

    def forget(self) -> None:
        self._cone.forget()


def _unit(vector: Array) -> float:
    """max(1, the norm), but for data so small that 1 would hide them."""
    size = norm(vector)
    return max(size, min(1.0, 100 * size)) or 1.0

"""Facial reduction: solves on the face that a family offers, and lifts the dual solution back."""

from functools import cached_property

import numpy as np
from scipy import sparse

from admmlab._engine.linear_systems import Solve, factorise_semidefinite
from admmlab._model.arrays import Array
from admmlab._model.cone import pack, unpack
from admmlab._model.program import Face, Point, Program
from admmlab._model.rows import unit_rows

# Without a strictly feasible point the dual optimum is not attained, but approached as S grows off the face. At this
# multiple of S's off-face part, its negative eigenvalues and the rounding errors are both negligible.
_LIFT = 1e5


class Reduction:
    """X = centre + R, where R is psd and annihilates the face's vectors."""

    def __init__(self, program: Program, face: Face) -> None:
        self._program, self.face, self._n = program, face, program.cone.order
        self._basis = np.linalg.qr(face.vectors)[0]
        self._null_projector = pack(self._basis @ self._basis.T)
        self.centre = face.eigenvalue * self._null_projector
        self.cost = self.on_face(program.C)

    def on_face(self, packed: Array) -> Array:
        """P M P, with P the projector onto the face."""
        matrix, basis = unpack(packed, self._n), self._basis
        product = matrix @ basis
        half = (product - basis @ (basis.T @ product) / 2) @ basis.T
        return pack(matrix - half - half.T)

    def lift(self, point: Point) -> Point:
        """The dual solution of the original problem, from that of the reduced one, whose S is psd on the face."""
        program, on_face = self._program, self.on_face(point.S)
        if self.face.eigenvalue:
            S = on_face
        else:
            S = point.S + program.C - self.cost
            S += _LIFT * program.cone.norm(S - on_face) * self._null_projector
        point = point._replace(S=S)
        rows, divisors, solve = self._least_squares
        for _ in range(2):  # The second pass removes the first one's rounding errors, which grow with the lift.
            misfit = np.sqrt(program.cone.multiplicity) * (program.slack(point) - S)
            point = point._replace(y_E=point.y_E + solve(rows @ misfit) / divisors)
        return point

    def lower(self, point: Point) -> Array:
        """About the reduced problem's S, from a solution of the original."""
        cone, null = self._program.cone, self._null_projector
        if self.face.eigenvalue:
            return point.S - point.Z + self.on_face(point.Z)
        return point.S - self._program.C + self.cost - cone.inner(point.S, null) / max(self._basis.shape[1], 1) * null

    @cached_property
    def _least_squares(self) -> tuple[sparse.csr_array, Array, Solve]:
        rows, divisors = unit_rows(self._program.A_E, np.sqrt(self._program.cone.multiplicity))
        return rows, divisors, factorise_semidefinite(rows @ rows.T)

"""Facial reduction: solves on the face that a family offers, and lifts the dual solution back."""

from functools import cached_property

import numpy as np

from admmlab._model.arrays import Array
from admmlab._model.cone import pack, unpack
from admmlab._model.program import Face, Point, Program
from admmlab._model.rows import RowSpace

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
        for _ in range(2):  # The second pass removes the first one's rounding errors, which grow with the lift.
            point = point._replace(y_E=point.y_E + self._equalities.multipliers(program.slack(point) - S))
        return point

    def lower(self, point: Point) -> Array:
        """About the reduced problem's S, from a solution of the original."""
        cone, null = self._program.cone, self._null_projector
        if self.face.eigenvalue:
            return point.S - point.Z + self.on_face(point.Z)
        return point.S - self._program.C + self.cost - cone.inner(point.S, null) / max(self._basis.shape[1], 1) * null

    @cached_property
    def _equalities(self) -> RowSpace:
        return RowSpace(self._program.A_E, self._program.cone.multiplicity)


def find_face(program: Program) -> Face | None:
    """From a row a'X a = 0, as in graph partitioning. It leaves no strictly feasible point, and stalls an ADMM."""
    cone, rows = program.cone, program.A_E
    if not cone.is_single_matrix or len(program.b_E) == 0:
        return None
    support = (rows != 0) @ cone.identity
    for row in np.flatnonzero((program.b_E == 0) & (support > 1) & (2 * np.diff(rows.indptr) == support**2 + support)):
        matrix = unpack(rows[[row]].toarray()[0], cone.order)
        pivot = np.abs(matrix.diagonal()).argmax()
        if np.allclose(matrix, np.outer(matrix[pivot], matrix[pivot] / matrix[pivot, pivot]), rtol=1e-13, atol=0):
            return Face(matrix[:, [pivot]], None, np.arange(len(program.b_E)) == row)
    return None

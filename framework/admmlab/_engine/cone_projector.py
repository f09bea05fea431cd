"""Projects a packed vector onto the dual of a cone, or of a face of it."""

import copy
import math
from collections import defaultdict

import numpy as np
from scipy.linalg import blas

from admmlab._base.arrays import Array, norm
from admmlab._kernels.matrices import add_packed, unpack_lower
from admmlab._model.cone import Cone
from admmlab._parts.projection import Projection

_BATCHED_ORDER = 12  # below this, calls cost more than arithmetic


class ConeProjector:
    """Off-diagonal entries carry a factor sqrt(2), so that the Euclidean norm is Frobenius's."""

    def __init__(self, cone: Cone, projection: Projection) -> None:
        self._matrices, self._vectors = [], []
        small = defaultdict(list)
        has_one_matrix = sum(kind == "psd" for kind, _ in cone.blocks) == 1
        for kind, n, place in cone:
            if kind != "psd" or n == 1:
                self._vectors.append((kind == "free", place))
            elif n <= _BATCHED_ORDER and not has_one_matrix:
                small[n].append(np.arange(place.start, place.stop))
            else:
                self._matrices.append((place, np.zeros((n, n), order="F"), copy.deepcopy(projection)))
        self._batches = {n: np.array(places) for n, places in small.items()}
        self._null_basis: Array | None = None
        self._depth = 0.0

    def restrict(self, null_vectors: Array) -> None:
        """Confine the only PSD block of the primal cone to the matrices that annihilate `null_vectors`."""
        self._null_basis = np.asfortranarray(np.linalg.qr(null_vectors)[0])

    def project_dual(self, point: Array, out: Array) -> Array:
        """By Moreau's identity: point + the primal projection of -point. The primal side is the one of low rank."""
        for place, matrix, projection in self._matrices:
            block = point[place]
            unpack_lower(block, -1.0, matrix)
            if self._null_basis is not None:
                self._depth = self._depth or norm(block) / math.sqrt(self._null_basis.shape[1])
                _deflate(matrix, self._null_basis, self._depth)
            if not math.isfinite(block.dot(block)):
                out[place] = np.nan
                continue
            add_packed(np.asfortranarray(projection.project(matrix), dtype=np.float64), block, out[place])
        for is_free, place in self._vectors:
            if is_free:
                out[place] = 0.0
            else:
                np.maximum(point[place], 0.0, out=out[place])
        for n, places in self._batches.items():
            out[places] = _project_batch(point[places], n)
        return out

    def forget(self) -> None:
        self._depth = 0.0
        for _, _, projection in self._matrices:
            projection.forget()


def _deflate(matrix: Array, basis: Array, depth: float) -> None:
    """M becomes P M P - depth * (I - P), with P the projector onto the complement of `basis`."""
    product = blas.dsymm(1.0, matrix, basis, lower=1)
    inner = blas.dgemm(1.0, basis, product, trans_a=1)
    inner.flat[:: len(inner) + 1] -= depth
    product = blas.dgemm(-0.5, basis, inner, 1.0, product, overwrite_c=1)
    blas.dsyr2k(-1.0, basis, product, 1.0, matrix, lower=1, overwrite_c=1)


def _project_batch(packed: Array, n: int) -> Array:
    i, j = np.triu_indices(n)
    weights, matrices = np.where(i == j, 1.0, math.sqrt(2)), np.zeros((len(packed), n, n))
    matrices[:, i, j] = np.nan_to_num(packed / weights, posinf=0.0, neginf=0.0)
    values, vectors = np.linalg.eigh(matrices, "U")
    return ((vectors * np.maximum(values, 0.0)[:, None, :]) @ vectors.transpose(0, 2, 1))[:, i, j] * weights

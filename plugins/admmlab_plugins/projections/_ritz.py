"""The small eigenproblem of a Rayleigh-Ritz step, which is nearly diagonal from the step before."""

import math

import numpy as np

from admmlab.plugin import Array
from admmlab_plugins._compiled import L, N, T, V, apart, gemm, inner, potrf, syevd, trtri

_ROTATIONS_PER_VECTOR, _SWEEPS = 20, 5  # beyond the first, LAPACK is faster


@inner
def _diagonalise(k: int, squares: Array, values: Array, integers: Array, allowed: float) -> bool:
    """Ascending eigenpairs, to within `allowed`, of the pencil in squares[0] and [1]. The vectors are rows of [0].

    Pairs with close values get Jacobi's rotations, and all others first-order ones at once.
    """
    B, G, J, A, step = squares[0], squares[1], squares[2], squares[3], squares.shape[2]
    skew = size = 0.0
    for i in range(k):
        G[i, i] -= 1.0
        for j in range(k):
            skew, size = skew + G[i, j] ** 2, max(size, abs(B[i, j]))
    is_orthonormal = skew * size <= 0.1 * allowed and skew < 1e-6
    for i in range(k):
        values[i] = B[i, i]
    for i in range(k):
        for j in range(k):
            if is_orthonormal:
                J[i, j] = -G[i, j] / 2
                B[i, j] -= G[i, j] * (values[i] + values[j]) / 2
            else:
                J[i, j] = G[i, j] if j >= i else 0.0
        J[i, i] += 1.0
    if not is_orthonormal:
        potrf(L, k, J, step, integers)
        if integers[0]:
            return False
        trtri(L, N, k, J, step, integers)
        gemm(N, N, k, k, k, 1.0, J, step, B, step, 0.0, A, step)
        gemm(N, T, k, k, k, 1.0, A, step, J, step, 0.0, B, step)
        for i in range(k):
            for j in range(i):
                J[i, j], J[j, i] = J[j, i], 0.0

    threshold = 2 * allowed / k
    for sweep in range(_SWEEPS + 1):
        count = 0
        for i in range(k):
            values[i] = B[i, i]
        for i in range(k):
            for j in range(k):
                coupling = B[i, j]
                angle = coupling / (values[i] - values[j])
                left = abs(coupling * angle) + max(abs(values[i]), abs(values[j])) * (angle * angle) ** 2
                turns = left < 0.2 * abs(coupling)
                A[i, j] = angle if turns else 0.0
                G[i, j] = left if turns else abs(coupling)
                count += G[i, j] > threshold
            count -= G[i, i] > threshold
        if count == 0:
            gemm(N, N, k, k, k, 0.5, A, step, A, step, 0.0, G, step)
            for i in range(k):
                for j in range(k):
                    G[i, j] += A[i, j]
                    values[i] += A[i, j] * B[i, j]
                G[i, i] += 1.0
            gemm(N, N, k, k, k, 1.0, J, step, G, step, 0.0, A, step)
            break
        if count > 2 * _ROTATIONS_PER_VECTOR * k or sweep == _SWEEPS:
            syevd(V, L, k, B, step, values, squares[3:], 3 * step * step, integers[1:], len(integers) - 1, integers)
            if integers[0]:
                return False
            gemm(N, N, k, k, k, 1.0, J, step, B, step, 0.0, A, step)
            break
        for p in range(k):
            for q in range(p):
                if G[p, q] > threshold / 2 and B[p, q] != 0:
                    ratio = (B[q, q] - B[p, p]) / (2 * B[p, q])
                    tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(1 + ratio * ratio))
                    cosine = 1 / math.sqrt(1 + tangent * tangent)
                    sine, first, second = tangent * cosine, B[p, p] - tangent * B[p, q], B[q, q] + tangent * B[p, q]
                    for j in range(k):
                        B[p, j], B[q, j] = cosine * B[p, j] - sine * B[q, j], sine * B[p, j] + cosine * B[q, j]
                    for j in range(k):
                        J[p, j], J[q, j] = cosine * J[p, j] - sine * J[q, j], sine * J[p, j] + cosine * J[q, j]
                    B[p, p], B[q, q], B[p, q], B[q, p] = first, second, 0.0, 0.0
                    for j in range(k):
                        B[j, p], B[j, q] = B[p, j], B[q, j]

    for i in range(k):
        place, value = i, values[i]
        while place > 0 and values[place - 1] > value:
            values[place], integers[place] = values[place - 1], integers[place - 1]
            place -= 1
        values[place], integers[place] = value, i
    for i in range(k):
        for j in range(k):
            B[i, j] = A[integers[i], j]
    return True


diagonalise = apart(_diagonalise, 0, np.zeros((2, 2, 2)), np.zeros(2), np.zeros(2, np.int32), 0.0)

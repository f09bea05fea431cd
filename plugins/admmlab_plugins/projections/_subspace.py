"""Follows the eigenpairs on one side of a slowly changing matrix.

Vectors are rows here, and so columns to BLAS; the lower triangle is the upper one of a matrix in C order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from admmlab.plugin import Array
from admmlab_plugins._compiled import L, N, T, apart, entry, gemm, gemv, inner, symm, symv, syrk
from admmlab_plugins.projections._ritz import diagonalise

_RITZ_SHARE = 0.5  # of the allowed error, for the small eigenproblem
_LARGEST_DRIFT, _STEPS_PER_DRIFT_CHECK = 0.9, 4
_SINGLE_ERROR = 5e-7  # of a correction in single precision, relative to the matrix
_SETTLED_AGE = 16  # from it on, the padding shrinks back
_NUMBERS = "accuracy change last_change earlier_change size allowed side"
_COUNTS = "padding least_padding corrections refresh may_be_single is_single is_tracking tracked spare age turn"
STATE = np.dtype([(name, "f8") for name in _NUMBERS.split()] + [(name, "i8") for name in _COUNTS.split()], align=True)


class Subspace(NamedTuple):
    """The smaller side of a decomposition, padded. The rest of it preconditions the corrections."""

    state: Any  # one STATE
    wide: Array  # the matrix, and its positive part
    narrow: Array  # the same in single precision
    wide_vectors: Array  # the tracked ones, and two sets of scratch
    narrow_vectors: Array  # likewise
    rest: Array  # the eigenvectors of the last decomposition
    values: Array  # of side * matrix, ascending: the rest's, and then the tracked ones
    probes: Array  # random signs, the direction of the largest drift, and scratch
    squares: Array
    integers: Array


def empty_subspace(n: int) -> Subspace:
    matrices, single = np.zeros((2, n, n)), np.float32
    noise = np.cos(np.arange(4.0 * n) ** 2).reshape(4, n).astype(single)  # as good as random here
    noise[0] = np.copysign(1.0, noise[0])
    state = np.zeros(1, STATE)
    state["change"] = state["last_change"] = np.inf
    unused = np.zeros((0, 0, 0))
    return Subspace(
        state,
        matrices,
        np.zeros((2, n, n), single),
        unused,
        unused.astype(single),
        np.zeros((0, 0), single),
        np.zeros(n),
        noise,
        unused,
        np.zeros(0, np.int32),
    )


def restarted(subspace: Subspace, values: Array, vectors: Array) -> Subspace:
    """From a decomposition, with eigenvectors in columns."""
    state, n = subspace.state[0], len(values)
    side = 1 if 2 * np.count_nonzero(values > 0) <= n else -1
    subspace.values[:], rest = side * values[::side], vectors.T[::side]
    k = min(int(np.count_nonzero(subspace.values > 0) + state["padding"]), n - 1)
    if not k + 4 <= len(subspace.squares[0] if subspace.squares.size else ()) <= 3 * k + 32:
        room = k + k // 4 + 16
        vectors_of = np.zeros((3, room, max(n, room))), np.zeros((3, room, max(n, room)), np.float32)
        subspace = subspace._replace(
            wide_vectors=vectors_of[0],
            narrow_vectors=vectors_of[1],
            squares=np.zeros((6, room, room)),
            integers=np.zeros(5 * room + 4, np.int32),
        )
    subspace.wide_vectors[0, :k, :n] = rest[n - k :]
    state["side"], state["tracked"], state["age"], state["is_tracking"], state["is_single"] = side, k, 0, 1, 0
    return subspace._replace(rest=np.ascontiguousarray(rest, dtype=np.float32))


@entry
def follow(subspace: Subspace, matrix: Array) -> None:
    """Takes the next matrix in."""
    change = size = 0.0
    for i in range(len(matrix)):
        new, old, single = matrix[i, i:], subspace.wide[0, i, i:], subspace.narrow[0, i, i:]
        for j in range(len(new)):
            change, size = change + (new[j] - old[j]) ** 2, size + new[j] ** 2
            old[j] = single[j] = new[j]
    note_change(subspace.state[0], change, size)


@inner
def note_change(state: Any, change: float, size: float) -> None:
    """From the sums of squares over a triangle."""
    state.earlier_change, state.last_change, state.change = state.last_change, state.change, math.sqrt(2 * change)
    state.size = math.sqrt(2 * size)
    state.allowed = state.accuracy * min(state.change, state.last_change, state.earlier_change) + 1e-14 * state.size


@entry
def track(subspace: Subspace) -> bool:
    """Writes the positive part, in the precision that the state names. False if a fresh decomposition is needed."""
    state, wide, narrow = subspace.state[0], subspace.wide_vectors, subspace.narrow_vectors
    if not (state.is_tracking and state.age < state.refresh and 1e-100 < state.size < 1e100):
        return False
    is_single = state.may_be_single and 1e-18 < _SINGLE_ERROR * state.size < state.allowed < 1e12
    if is_single != state.is_single:
        state.is_single = is_single
        for j in range(state.tracked):
            for i in range(wide.shape[2]):
                narrow[0, j, i] = wide[0, j, i] = wide[0, j, i] if is_single else narrow[0, j, i]
    return _track_narrow(subspace, subspace.narrow, narrow) if is_single else _track_wide(subspace, subspace.wide, wide)


@inner
def _track(subspace: Subspace, matrices: Array, sets: Array) -> bool:
    state, rest, squares, probes, matrix = (
        subspace.state[0],
        subspace.rest,
        subspace.squares,
        subspace.probes,
        matrices[0],
    )
    vectors, product, rotated, residuals, steps = (
        sets[0],
        sets[1],
        sets[2],
        subspace.narrow_vectors[1],
        subspace.narrow[1],
    )
    n, k, side, row = len(matrix), state.tracked, state.side, sets.shape[2]
    cut, values = n - k, subspace.values[n - k :]
    gap, error = max(-subspace.values[cut - 1], 1e-3 * state.allowed), math.inf
    small = matrices[1]

    # A Rayleigh-Ritz step, and a Newton step whose Hessian is that of the last decomposition.
    for attempt in range(state.corrections):
        symm(L, L, n, k, side, matrix, n, vectors, row, 0.0, product, row)
        gemm(T, N, k, k, n, 1.0, vectors, row, product, row, 0.0, small, n)
        syrk(L, T, k, n, 1.0, vectors, row, 0.0, rotated, row)
        for i in range(k):
            for j in range(i, k):
                squares[0, i, j] = squares[0, j, i] = small[i, j]
                squares[1, i, j] = squares[1, j, i] = rotated[i, j]
        if not diagonalise(k, squares, values, subspace.integers, _RITZ_SHARE * state.allowed / (1 + 2 * attempt)):
            return False
        state.spare = 0
        for i in range(k):
            state.spare += values[i] <= 0
            for j in range(k):
                small[i, j] = squares[0, i, j]
        if state.spare < 2:
            return False
        gemm(N, N, n, k, k, 1.0, vectors, row, small, n, 0.0, rotated, row)
        gemm(N, N, n, k, k, 1.0, product, row, small, n, 0.0, vectors, row)
        for j in range(k):
            value, scale = values[j], 1 / state.size
            for i in range(n):
                residuals[j, i] = (vectors[j, i] - value * rotated[j, i]) * scale
        gemm(T, N, cut, k, n, 1.0, rest, n, residuals, row, 0.0, steps, n)
        _divide_by_gaps(steps, subspace.values, k, gap / 2, state.size)
        gemm(N, N, n, k, cut, 1.0, rest, n, steps, n, 0.0, residuals, row)
        for j in range(k):
            for i in range(n):
                vectors[j, i] = rotated[j, i] + residuals[j, i]

        # A vector's residual r moves the positive part by at most value / (value + gap) * ||r||.
        # One mix of the vectors shows them all.
        state.turn = (state.turn + 1) % cut
        for j in range(k):
            product[0, j] = probes[0, state.turn + j] * max(values[j], 0.0) / (abs(values[j]) + gap)
            product[1, j] = product[0, j] * values[j]
        gemm(N, N, n, 2, k, 1.0, vectors, row, product, row, 0.0, rotated, row)
        symv(L, n, side, matrix, n, rotated[0], 1, -1.0, rotated[1], 1)
        error = 0.0
        for i in range(n):
            error += float(rotated[1, i]) ** 2
        if error <= state.allowed**2:
            break
    if not error <= state.allowed**2:
        return False

    # One step of the power method: how far untracked eigenvalues have moved, as a share of their distance from zero.
    state.age += 1
    if state.age % _STEPS_PER_DRIFT_CHECK == 0:
        _scale_probe(subspace, cut, 0)
        gemv(N, n, cut, 1.0, rest, n, probes[2], 1, 0.0, probes[3], 1)
        for i in range(n):
            rotated[0, i] = probes[3, i]
        gemv(T, n, k, 1.0, vectors, row, rotated[0], 1, 0.0, product[0], 1)
        gemv(N, n, k, -1.0, vectors, row, product[0], 1, 1.0, rotated[0], 1)
        symv(L, n, side / state.size, matrix, n, rotated[0], 1, 0.0, rotated[1], 1)
        for i in range(n):
            probes[3, i] = rotated[1, i]
        gemv(T, n, cut, 1.0, rest, n, probes[3], 1, 0.0, probes[2], 1)
        if not _scale_probe(subspace, cut, 1) < _LARGEST_DRIFT:
            return False

    for j in range(state.spare, k):
        root = math.sqrt(values[j])
        for i in range(n):
            rotated[j, i] = root * vectors[j, i]
    for i in range(n if side < 0 else 0):
        for j in range(i, n):
            small[i, j] = matrix[i, j]
    syrk(L, N, n, k - state.spare, 1.0, rotated[state.spare :], row, 1.0 if side < 0 else 0.0, small, n)

    # The padding follows the rank: vectors pass to the rest, or come from it.
    if state.age >= _SETTLED_AGE and state.age % 4 == 0:
        state.padding -= (state.padding - state.least_padding + 7) // 8
    excess = state.spare - state.padding
    if excess > 2 + state.padding // 2 or (excess < -1 and k - excess <= len(vectors) and cut + excess > 1):
        for j in range(k):
            for i in range(n):
                rotated[j, i] = vectors[j, i]
        for j in range(min(excess, 0), k):
            for i in range(n):
                if j < excess:
                    rest[cut + j, i] = rotated[j, i]
                else:
                    vectors[j - excess, i] = rotated[j, i] if j >= 0 else rest[cut + j, i]
        state.tracked = k - excess
    return True


@inner
def _divide(steps: Array, values: Array, k: int, floor: float, size: float) -> None:
    """The gaps are widened so that no step grows beyond norm 1/2."""
    cut = len(values) - k
    for j in range(k):
        squares, value = np.float32(0.0), values[cut + j]
        for i in range(cut):
            squares += steps[j, i] * steps[j, i]
        least = np.float32(max(floor / size, 2 * math.sqrt(squares), 1e-30))
        for i in range(cut):
            steps[j, i] /= max(np.float32((value - values[i]) * (1 / size)), least)


@inner
def _scale(subspace: Subspace, cut: int, is_back: int) -> float:
    """Divides by the root of each eigenvalue's distance from zero; one that crosses by a harmless little may do so."""
    state, probes, length = subspace.state[0], subspace.probes, 1e-60
    for i in range(cut):
        distance = max(-subspace.values[i], 0.0) + 0.3 * state.allowed + 1e-12 * state.size
        if is_back:
            probes[1, i] = (probes[1, i] * abs(subspace.values[i]) / distance) + probes[2, i] * math.sqrt(
                state.size / distance
            )
        length += probes[1, i] ** 2
    for i in range(cut):
        probes[1, i] = probes[1, i] / math.sqrt(length) if length > 1e-30 else probes[0, i] / math.sqrt(cut)
        distance = max(-subspace.values[i], 0.0) + 0.3 * state.allowed + 1e-12 * state.size
        probes[2, i] = probes[1, i] * math.sqrt(state.size / distance)
    return math.sqrt(length)


_EXAMPLE = empty_subspace(2)
_divide_by_gaps = apart(_divide, _EXAMPLE.probes, _EXAMPLE.values, 0, 0.0, 0.0)
_scale_probe = apart(_scale, _EXAMPLE, 0, 0)
_track_wide, _track_narrow = (
    apart(_track, _EXAMPLE, matrices, matrices) for matrices in (_EXAMPLE.wide, _EXAMPLE.narrow)
)
call_track, call_follow = apart(track, _EXAMPLE), apart(follow, _EXAMPLE, _EXAMPLE.wide[0])

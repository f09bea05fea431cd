"""Many steps of the fused form in one call: the engine's step, with its passes over memory merged.

The state is the accelerator's point t, which is the target of S, and z = S - t, the multiplier over sigma.
"""

import math
from typing import Any

import numpy as np

from admmlab.plugin import Array
from admmlab_plugins._compiled import L, N, T, entry, gemm, inner, symm, symv, syr2k
from admmlab_plugins.accelerators._kernels import History, call_advance
from admmlab_plugins.projections._subspace import Subspace, call_follow, call_track, note_change
from admmlab_plugins.regroupings.fused._sweeps import Rows, call_sweep

_NUMBERS = "sigma tau enough size_of_c depth violation mismatch multiplier_size"
STATE = np.dtype([(name, "f8") for name in _NUMBERS.split()] + [("steps_left", "i8"), ("is_waiting", "i8")], align=True)
_ROOT_TWO = math.sqrt(2.0)


@entry
def leap(
    states: Any,
    c: Array,
    lower: Array,
    upper: Array,
    z: Array,
    normals: Array,
    rows: Rows,
    history: History,
    subspace: Subspace,
) -> None:
    """Returns in mid-step, as `is_waiting`, when the projection needs a fresh decomposition."""
    state, t, move, n = states[0], history.vectors[0], history.vectors[1], len(subspace.values)
    step, touched, local = 1 / state.sigma, rows.touched, rows.local
    while state.steps_left > 0:
        if not state.is_waiting:
            tau = state.tau if history.state[0].steps else 1.0
            for k in range(len(touched)):
                local[2, k] = c[touched[k]] - t[touched[k]] - 2 * z[touched[k]]
            call_sweep(rows, step)
            for k in range(len(t)):
                move[k] = tau * (z[k] - min(max(t[k] + 2 * z[k] - c[k], step * lower[k]), step * upper[k]))
            for k in range(len(touched)):
                move[touched[k]] = tau * (z[touched[k]] - local[3, k])
            call_advance(history)
            _take_in(state, t, normals, subspace)
            if not call_track(subspace):
                state.is_waiting = 1
                return
        state.is_waiting, state.steps_left = 0, state.steps_left - 1

        share = 1 / state.tau if history.state[0].steps > 1 else 1.0
        violation = mismatch = size = 0.0
        start, is_single = 0, subspace.state[0].is_single
        for i in range(n):
            wide, narrow = subspace.wide[1, i, i:], subspace.narrow[1, i, i:]
            old, moved, diagonal = (
                z[start : start + n - i],
                move[start : start + n - i],
                narrow[0] if is_single else wide[0],
            )
            wide[0] = narrow[0] = diagonal / _ROOT_TWO
            for j in range(n - i):
                new = _ROOT_TWO * (narrow[j] if is_single else wide[j])
                violation += (new - old[j] + (1 - share) * moved[j]) ** 2
                mismatch, size, old[j] = mismatch + (new - old[j] + share * moved[j]) ** 2, size + new * new, new
            start += n - i
        if not history.state[0].jumped:
            state.violation, state.mismatch, state.multiplier_size = (
                math.sqrt(violation),
                math.sqrt(mismatch),
                math.sqrt(size),
            )
            if state.violation < state.enough * state.size_of_c and state.mismatch < state.enough * (
                step + math.sqrt(size)
            ):
                return


@inner
def _take_in(state: Any, t: Array, normals: Array, subspace: Subspace) -> None:
    """Hands -t to the projection. On a face, M becomes P M P - depth * (I - P) first."""
    n, count, start, change, size = len(subspace.values), normals.shape[1], 0, 0.0, 0.0
    for i in range(n):
        packed, old, single = (
            t[start : start + n - i],
            subspace.wide[1 if count else 0, i, i:],
            subspace.narrow[0, i, i:],
        )
        diagonal, start = packed[0], start + n - i
        packed[0] *= _ROOT_TWO
        for j in range(n - i):
            new = packed[j] * (-1 / _ROOT_TWO)
            change, size = change + (new - old[j]) ** 2, size + new * new
            old[j] = single[j] = new
        packed[0] = diagonal
    if count == 0:
        note_change(subspace.state[0], change, size)
        return
    matrix, basis, product, core = subspace.wide[1], normals[0], normals[1], normals[2]
    state.depth = state.depth if state.depth else math.sqrt(2 * size / count)
    if count == 1:
        symv(L, n, 1.0, matrix, n, basis, 1, 0.0, product, 1)
    else:
        symm(L, L, n, count, 1.0, matrix, n, basis, n, 0.0, product, n)
    gemm(T, N, count, count, n, 1.0, basis, n, product, n, 0.0, core, n)
    for i in range(count):
        core[i, i] -= state.depth
    gemm(N, N, n, count, count, -0.5, basis, n, core, n, 1.0, product, n)
    syr2k(L, N, n, count, -1.0, basis, n, product, n, 1.0, matrix, n)
    call_follow(subspace, matrix)

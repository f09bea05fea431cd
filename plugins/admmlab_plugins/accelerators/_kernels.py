"""Anderson acceleration, on buffers that are made once."""

import math
from typing import Any, NamedTuple

import numpy as np

from admmlab.plugin import Array
from admmlab_plugins._compiled import L, N, apart, entry, gemv, inner, posv

_NUMBERS, _COUNTS = "regularisation safeguard least", "every steps stored jumped undone"
STATE = np.dtype([(name, "f8") for name in _NUMBERS.split()] + [(name, "i8") for name in _COUNTS.split()], align=True)
_CHUNK = 2048  # entries that stay in the cache while every stored step passes by


class History(NamedTuple):
    state: Any  # one STATE
    vectors: Array  # the point, its move, and both at the last extrapolation
    changes: Array  # of the point and of the move. They need few digits, and what they cost is traffic.
    chunk: Array
    gram: Array  # with a copy to solve in, and the right side in its last row
    weights: Array
    info: Array


def empty_history(size: int, memory: int) -> History:
    changes, chunk, weights = (np.zeros(shape, np.float32) for shape in ((2, memory, size), _CHUNK, memory))
    return History(
        np.zeros(1, STATE),
        np.zeros((4, size)),
        changes,
        chunk,
        np.zeros((2, memory + 1, memory)),
        weights,
        np.zeros(1, np.int32),
    )


@entry
def advance(history: History) -> None:
    """Adds the move to the point; and then extrapolates, or undoes an extrapolation that raised the residual."""
    state, point, move, squares = history.state[0], history.vectors[0], history.vectors[1], 0.0
    for k in range(len(point)):
        point[k] += move[k]
        squares += move[k] ** 2
    state.steps += 1
    residual, was_undone, state.undone = math.sqrt(squares), state.undone, 0
    if state.steps == 1:
        return
    if state.jumped and not was_undone and not residual <= state.safeguard * state.least:
        for k in range(len(point)):
            point[k] = history.vectors[2, k]
        state.stored, state.undone = -1, 1
        return
    state.jumped, state.least = 0, min(state.least, residual)
    if state.steps % state.every == 0 and residual > 0:
        state.jumped = _extrapolate(history, residual)


@inner
def _combine(history: History, residual: float) -> bool:
    """Combines the stored steps so that their moves cancel the present one as far as they can."""
    state, vectors, changes, chunk = history.state[0], history.vectors, history.changes, history.chunk
    gram, system, memory, size = history.gram[0], history.gram[1], len(history.weights), vectors.shape[1]
    slot, scale, right = max(state.stored, 0) % memory, 1 / residual, system[memory]
    state.stored += 1
    count = min(state.stored, memory)
    for j in range(count):
        gram[slot, j] = right[j] = 0.0
    for start in range(0, size, _CHUNK):
        end = min(start + _CHUNK, size)
        for kind in range(2):
            new, old, change = vectors[kind, start:end], vectors[kind + 2, start:end], changes[kind, slot, start:end]
            for k in range(len(new)):
                change[k], chunk[k], old[k] = scale * (new[k] - old[k]), scale * new[k], new[k]
        for j in range(count):
            stored, latest = changes[1, j, start:end], changes[1, slot, start:end]
            with_latest = with_move = np.float32(0.0)
            for k in range(len(stored)):
                with_latest, with_move = with_latest + stored[k] * latest[k], with_move + stored[k] * chunk[k]
            gram[slot, j] += with_latest
            right[j] += with_move
    trace = 0.0
    for j in range(count):
        gram[j, slot] = gram[slot, j]
        trace += gram[j, j]
    for i in range(count):
        for j in range(count):
            system[i, j] = gram[i, j] + (state.regularisation * trace if i == j else 0.0)
    posv(L, count, 1, system, memory, right, memory, history.info)
    for j in range(count):
        history.info[0] += not abs(right[j]) < 1e6
        history.weights[j] = right[j]
    if count == 0 or history.info[0]:
        return False
    for start in range(0, size, _CHUNK):
        point = vectors[0, start : start + _CHUNK]
        gemv(N, len(point), count, 1.0, changes[0, 0, start:], size, history.weights, 1, 0.0, chunk, 1)
        for k in range(len(point)):
            point[k] -= residual * chunk[k]
    return True


_extrapolate = apart(_combine, empty_history(2, 2), 0.0)
call_advance = apart(advance, empty_history(2, 2))

"""Tabu searches. `noise` holds uniform random numbers, one for each step."""

import numpy as np

from admmlab.plugin import Array
from admmlab_plugins._compiled import entry

_MEMBER = 1 << 24  # added to the count of blockers of a vertex in the set
_SWAP, _BARRED = np.int32(1 << 29), np.int32(1 << 30)  # costs, both above any vertex's uses


@entry
def flip_signs(C: Array, signs: Array, best: Array, field: Array, free_from: Array, noise: Array) -> float:
    """Lowers s'C s by single flips, for a C without a diagonal and field = C s. Returns the best one's gain."""
    n, value, least = len(signs), 0.0, 0.0
    for step in range(len(noise)):
        flip, most = 0, -1e300
        for k in range(n):
            if signs[k] * field[k] > most and (free_from[k] <= step or value - 4 * signs[k] * field[k] < least):
                flip, most = k, signs[k] * field[k]
        value, sign, line = value - 4 * signs[flip] * field[flip], signs[flip], C[flip]
        for k in range(n):
            field[k] -= 2 * sign * line[k]
        signs[flip], free_from[flip] = -sign, step + 2 + noise[step] * min(n / 3, 10 + n / 20)
        if value < least:
            least = value
            for k in range(n):
                best[k] = signs[k]
    return least


@entry
def swap_places(A: Array, B: Array, p: Array, best: Array, free_from: Array, noise: Array) -> None:
    """Lowers the sum of A * B by swapping two items' places. B is in the order of p, and both come with transposes."""
    n, value, least = len(p), 0.0, 0.0
    for step in range(len(noise)):
        first, second, lowest = 0, 0, 1e300
        for r in range(n):
            for s in range(r):
                change = (A[0, r, r] + A[0, s, s] - A[0, r, s] - A[0, s, r]) * (
                    B[0, r, r] + B[0, s, s] - B[0, r, s] - B[0, s, r]
                )
                for k in range(n):
                    change -= (A[0, r, k] - A[0, s, k]) * (B[0, r, k] - B[0, s, k]) + (A[1, r, k] - A[1, s, k]) * (
                        B[1, r, k] - B[1, s, k]
                    )
                if change < lowest and (min(free_from[r, p[s]], free_from[s, p[r]]) <= step or value + change < least):
                    first, second, lowest = r, s, change
        free_from[first, p[first]] = free_from[second, p[second]] = step + (0.2 + 1.5 * noise[step]) * n
        p[first], p[second], value = p[second], p[first], value + (lowest if first else 0.0)
        for side in range(2):
            for k in range(n):
                B[side, first, k], B[side, second, k] = B[side, second, k], B[side, first, k]
            for k in range(n):
                B[side, k, first], B[side, k, second] = B[side, k, second], B[side, k, first]
        if value < least:
            least = value
            for k in range(n):
                best[k] = p[k]


@entry
def swap_vertices(
    adjacent: Array, X: Array, vertex: int, best: Array, marks: Array, affinity: Array, noise: Array
) -> None:
    """Grows a stable set from `vertex` along the rows of X, and then adds and swaps the vertices least used so far."""
    n, size, largest, is_growing = len(X), 0, 0, True
    members, blockers, free_from, uses, costs = marks[0], marks[1], marks[2], marks[3], marks[4]
    for step in range(len(noise)):
        line = adjacent[vertex]
        for place in range(size - 1 if blockers[vertex] else -1, -1, -1):
            ousted = members[place]
            if line[ousted]:
                size, neighbours = size - 1, adjacent[ousted]
                members[place], free_from[ousted] = members[size], step + 5 + int(10 * noise[step])
                for k in range(n):
                    blockers[k] -= neighbours[k]
                blockers[ousted] -= _MEMBER
        members[size], size, uses[vertex] = vertex, size + 1, uses[vertex] + int(1000 * noise[step])
        for k in range(n):
            blockers[k] += line[k]
        blockers[vertex] += _MEMBER
        if size > largest:
            largest = size
            for k in range(n):
                best[k] = blockers[k] >= _MEMBER
        added, vertex, most = vertex, -1, -1e300
        for k in range(n if is_growing else 0):
            affinity[k] += X[added, k]
            if not blockers[k] and affinity[k] > most:
                vertex, most = k, affinity[k]
        is_growing = vertex >= 0
        if not is_growing:  # The least cost first and its place after, since a loop without an index is vectorised.
            lowest, now = _BARRED, np.int32(step)
            for k in range(n):
                swap = np.int32(uses[k] + _SWAP) if (blockers[k] == 1) & (free_from[k] <= now) else _BARRED
                costs[k] = uses[k] if blockers[k] == 0 else swap
                lowest = min(lowest, costs[k])
            for k in range(n if lowest < _BARRED else 0):
                if costs[k] == lowest:
                    vertex = k
                    break
        if vertex < 0 or step % 5000 == 4999:
            if size == n:
                return
            vertex = int(noise[step] * n)
            while blockers[vertex] >= _MEMBER:
                vertex = (vertex + 1) % n


@entry
def move_frequencies(W: Array, plan: Array, best: Array, loads: Array, free_from: Array, noise: Array) -> None:
    """Lowers the interference by single moves. loads[v, f] is what transmitter v would meet on frequency f."""
    n, value = len(plan), 0.0
    for v in range(n):
        value += loads[v, plan[v]] / 2
    least = value
    for step in range(len(noise)):
        moved, new, lowest = -1, 0, np.inf
        for v in range(n):
            present = loads[v, plan[v]]
            # Moving a transmitter that meets no interference gains nothing, and would use up the search.
            for f in range(loads.shape[1] if present > 1e-12 * least else 0):
                if loads[v, f] - present < lowest and f != plan[v] and free_from[v, f] <= step:
                    moved, new, lowest = v, f, loads[v, f] - present
        if moved < 0:
            continue
        old = plan[moved]
        for v in range(n):
            loads[v, old] -= W[moved, v]
            loads[v, new] += W[moved, v]
        plan[moved], free_from[moved, old], value = new, step + 5 + 20 * noise[step], value + lowest
        if value < least:
            least = value
            for v in range(n):
                best[v] = plan[v]

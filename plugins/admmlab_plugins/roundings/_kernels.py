"""Tabu searches. `noise` holds uniform random numbers, one for each step."""

from admmlab.plugin import Array
from admmlab_plugins._compiled import entry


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
    adjacent: Array, X: Array, vertex: int, best: Array, marks: Array, scores: Array, noise: Array
) -> None:
    """Grows a stable set from `vertex` along the rows of X, and then adds and swaps the vertices least used so far."""
    n, size, largest, is_growing = len(X), 0, 0, True
    chosen, blockers, free_from, affinity, uses = marks[0], marks[1], marks[2], scores[0], scores[1]
    for step in range(len(noise)):
        line = adjacent[vertex]
        for ousted in range(n if blockers[vertex] else 0):
            if chosen[ousted] and line[ousted]:
                chosen[ousted], free_from[ousted], size = 0, step + 5 + int(10 * noise[step]), size - 1
                for k in range(n):
                    blockers[k] -= adjacent[ousted, k]
        chosen[vertex], size, uses[vertex] = 1, size + 1, uses[vertex] + noise[step]
        for k in range(n):
            blockers[k] += line[k]
        for k in range(n if is_growing else 0):
            affinity[k] += X[vertex, k]
        if size > largest:
            largest = size
            for k in range(n):
                best[k] = chosen[k]
        vertex, lowest = -1, 1e300
        for k in range(n):
            if blockers[k] <= 1 and not chosen[k] and (free_from[k] <= step or not blockers[k]):
                cost = 1e9 * blockers[k] + (-affinity[k] if is_growing else uses[k])
                if cost < lowest:
                    vertex, lowest = k, cost
        is_growing &= lowest < 1e8
        if vertex < 0 or step % 5000 == 4999:
            if size == n:
                return
            vertex = int(noise[step] * n)
            while chosen[vertex]:
                vertex = (vertex + 1) % n

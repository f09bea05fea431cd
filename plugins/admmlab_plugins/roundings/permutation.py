from collections.abc import Callable

import numpy as np

from admmlab.plugin import Array, Rounding
from admmlab_plugins.roundings._sampling import in_time
from admmlab_plugins.roundings._values import are_labels, common_divisor

_STARTS = 60


class Permutation(Rounding):
    """The assignments nearest to the diagonal and to columns of X, each improved by swaps.

    As in QAPLIB, but from 0, the entries p cost the sum of A[a, b] * B[p[a], p[b]].
    """

    kind = "permutation"

    def __init__(self, A: Array, B: Array) -> None:
        self._A, self._B = A, B
        if np.abs(A).sum() * np.abs(B).max() < 2**52:
            # With two symmetric matrices, each term off the diagonal counts twice.
            twice = 2 if np.array_equal(A, A.T) and np.array_equal(B, B.T) else 1
            has_diagonal = A.diagonal().any() and B.diagonal().any()
            self.granularity = common_divisor(A) * common_divisor(B) * (1 if has_diagonal else twice)

    def value(self, entries: Array) -> float | None:
        n = len(self._A)
        return self._cost(entries) if are_labels(entries, n, n) and len(set(entries)) == n else None

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        from scipy.optimize import linear_sum_assignment  # slow to import

        n, diagonal = len(self._A), X.diagonal()
        # A column of X is the mix of the assignments that share one choice, which breaks ties between optima.
        guides = [diagonal, *X[np.argsort(-diagonal)[:_STARTS]]]
        guides += [guide * generator.random(n * n) for guide in guides]
        starts = {tuple(linear_sum_assignment(guide.reshape(n, n).T, maximize=True)[1]) for guide in guides}
        return min((self._swap_down(np.array(start)) for start in in_time(sorted(starts), is_late)), key=self._cost)

    def _cost(self, p: Array) -> float:
        return float(np.vdot(self._A, self._B[p][:, p]))

    def _swap_down(self, p: Array) -> Array:
        A, cost = self._A, self._cost(p)
        while True:
            B = self._B[p][:, p]
            changes = _second_difference(A) * _second_difference(B) - _second_difference(A @ B.T + A.T @ B)
            pair = list(np.unravel_index(changes.argmin(), changes.shape))
            swapped = p.copy()
            swapped[pair] = p[pair[::-1]]
            if not (new_cost := self._cost(swapped)) < cost:
                return p
            p, cost = swapped, new_cost


def _second_difference(M: Array) -> Array:
    """M_rr + M_ss - M_rs - M_sr for each r and s."""
    return M.diagonal()[:, None] + M.diagonal() - M - M.T

"""min s'C s over vectors of signs. A decision (a, b, sign) says that s_a = sign * s_b, which merges the two."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from admmlab.plugin import Array, Cone, ConicData, Cuts, Decision, Node, Space, Structure, require
from admmlab_plugins._relaxation import constraint_rows, rounding_error
from admmlab_plugins.branchings.signs import MostFractional
from admmlab_plugins.roundings._signs import search_signs
from admmlab_plugins.separators.hypermetric import Hypermetric


class Signs(Space):
    """A solution marks with 1 each sign that differs from the last. It has `length` entries."""

    def __init__(self, C: Array, size: float, sense: int, length: int) -> None:
        """`size` is at least the sum of the absolute values of all terms that went into C."""
        self.C, self.sense, self.length = C, sense, length
        self.cost_error = rounding_error(6 * len(C)) * size

    def prepare(self) -> None:
        SignNode(Signs(np.zeros((7, 7)), 0.0, 1, 7), ()).separate(np.eye(7), np.random.default_rng(0))

    def node(self, decisions: Sequence[Decision]) -> Node:
        return SignNode(self, decisions)


class SignNode(Node):
    kind = "signs"
    origin: Array
    factors: Array

    def __init__(self, space: Signs, decisions: Sequence[Decision]) -> None:
        leaders, self.factors, self._space = np.arange(len(space.C)), np.ones(len(space.C)), space
        for a, b, sign in decisions:
            low, high = sorted(leaders[[a, b]])
            require(low != high, "a branching rule chose two signs that are merged already")
            self.factors[leaders == low] *= sign * self.factors[a] * self.factors[b]
            leaders[leaders == low] = high
        self.origin = np.unique(leaders, return_inverse=True)[1]
        n, everyone = int(self.origin.max()) + 1, np.arange(len(leaders))
        merge = sparse.csr_array((self.factors, (self.origin, everyone)), shape=(n, len(leaders)))
        self._C, k = merge @ (merge @ space.C).T, np.arange(n)
        offset, self._C[k, k] = space.sense * float(np.trace(self._C)), 0.0
        if n > 1:
            equalities, structure = (
                (constraint_rows(n, n, (k, k, k, 1.0)), np.ones(n)),
                Structure(cost_error=space.cost_error),
            )
            self.data = ConicData.build(
                Cone.psd(n),
                Cone.pack(self._C),
                equalities,
                lower=-np.inf,
                sense=space.sense,
                offset=offset,
                trace_bound=float(n),
                structure=structure,
            )

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        signs = self.factors * (search_signs(self._C, X, generator, is_late, starts=4)[self.origin] if self.data else 1)
        return (signs != signs[-1]).astype(np.int64)[: self._space.length]

    def separate(self, X: Array, generator: np.random.Generator) -> Cuts | None:
        return Hypermetric().separate(self, X, generator)

    def branch(self, X: Array) -> list[Decision]:
        return MostFractional().branch(self, X)

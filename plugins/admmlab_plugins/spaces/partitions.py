"""k-means. A decision (a, b, 1) puts two points in one cluster, which merges them; (a, b, 0) keeps them apart."""

from collections.abc import Callable, Sequence

import numpy as np

from admmlab.plugin import Array, Cone, ConicData, Cuts, Decision, Face, Node, Space, Structure
from admmlab_plugins._relaxation import constraint_rows, rounding_error
from admmlab_plugins.roundings.clustering import Clustering
from admmlab_plugins.separators.partition import Partition


class Partitions(Space):
    def __init__(self, points: Array, clusters: int, rounding: Clustering) -> None:
        self.points, self.clusters, self.rounding = points - points.mean(axis=0), clusters, rounding

    def prepare(self) -> None:
        from admmlab_plugins.separators._kernels import best_apexes

        best_apexes(np.eye(2), np.zeros(1, np.int64), np.zeros(1))

    def node(self, decisions: Sequence[Decision]) -> Node | None:
        leaders = np.arange(len(self.points))
        for a, b, are_together in decisions:
            if are_together:
                leaders[leaders == leaders[a]] = leaders[b]
        origin = np.unique(leaders, return_inverse=True)[1]
        apart = np.zeros((origin.max() + 1,) * 2, dtype=bool)
        for a, b, are_together in decisions:
            apart[origin[a], origin[b]] = apart[origin[b], origin[a]] = apart[origin[a], origin[b]] or not are_together
        n = len(apart)
        if apart.diagonal().any() or n < self.clusters or (n > self.clusters and apart.sum() == n * (n - 1)):
            return None
        return PartitionNode(self, origin, apart)


class PartitionNode(Node):
    """X has a row for each group of merged points. With their sizes w: X w = 1, and <diag X, w> = K."""

    kind = "partition"
    origin: Array

    def __init__(self, space: Partitions, origin: Array, apart: Array) -> None:
        self._rounding, self._apart, self.origin, self.factors = space.rounding, apart, origin, np.ones(len(origin))
        n, clusters = len(apart), space.clusters
        sizes, k, total = np.bincount(origin).astype(np.float64), np.arange(n), float(np.square(space.points).sum())
        error = rounding_error(2 * space.points.shape[1] + 4 * len(origin) + 8) * total
        if n == clusters:
            self.error = error
            return
        sums = (origin == k[:, None]) @ space.points
        rows = constraint_rows(n, n + 1, (k[:, None], k[:, None], k, sizes), (n, k, k, sizes))
        face = Face(sizes[:, None], implied_rows=np.arange(n + 1) < n, images=np.ones((n, 1)))
        self.data = ConicData.build(
            Cone.psd(n),
            -Cone.pack(sums @ sums.T),
            (rows, np.append(np.ones(n), clusters)),
            upper=Cone.pack(np.where(apart, 0.0, np.inf)),
            offset=total,
            trace_bound=float(clusters),
            structure=Structure(face=face, cost_error=error),
        )

    def round(self, X: Array, generator: np.random.Generator, is_late: Callable[[], bool]) -> Array:
        return self._rounding.round(X[self.origin][:, self.origin], generator, is_late) if self.data else self.origin

    def separate(self, X: Array, generator: np.random.Generator) -> Cuts | None:
        return Partition().separate(self, X, generator)

    def branch(self, X: Array) -> list[Decision]:
        """On two groups that X neither keeps apart nor gives the same row."""
        products = X @ X
        doubt = np.minimum(X, products.diagonal()[:, None] + products.diagonal() - 2 * products)
        doubt[self._apart | np.eye(len(X), dtype=bool)] = -np.inf
        a, b = np.unique(self.origin, return_index=True)[1][list(np.unravel_index(doubt.argmax(), X.shape))]
        return [(a, b, 1), (a, b, 0)]

from dataclasses import dataclass

import numpy as np

from admmlab import UnsupportedError
from admmlab.plugin import Array, Cuts, Node, Separator, require
from admmlab_plugins.separators._terms import as_cuts, most_violated


@dataclass
class Partition(Separator):
    """Pair, triangle and clique inequalities on a matrix whose entry is 1 / size within a cluster, and else 0."""

    # Of each kind, so many times the order of X at most in a round.
    pairs: float = 10.0
    triangles: float = 20.0
    cliques: float = 1.0
    violation: float = 1e-4  # the least, over the mean of X's diagonal

    def __post_init__(self) -> None:
        require(min(self.pairs, self.triangles, self.cliques) >= 0, "separator counts must not be negative")

    def separate(self, node: Node, X: Array, generator: np.random.Generator) -> Cuts | None:
        from admmlab_plugins.separators._kernels import best_apexes

        if node.kind != "partition" or node.origin is None or node.data is None:
            raise UnsupportedError("the separator partition needs a clustering problem")
        points, clusters = len(node.origin), int(node.data.b_E[-1])  # The last equality counts the clusters.
        n, least = len(X), self.violation * X.diagonal().mean()
        i, j = np.divmod(most_violated((X - X.diagonal()[:, None]).ravel(), int(self.pairs * n), least), n)
        kinds: list = [(np.column_stack([i, i]), np.column_stack([i, j]), [1.0, -1.0], 0.0)]

        (j, h), apexes, violations = (
            np.triu_indices(n, 1),
            np.empty(n * (n - 1) // 2, np.int64),
            np.empty(n * (n - 1) // 2),
        )
        best_apexes(np.ascontiguousarray(X), apexes, violations)
        found = most_violated(violations, int(self.triangles * n), least)
        i, j, h = apexes[found], j[found], h[found]
        kinds.append((np.column_stack([i, j, i, i]), np.column_stack([i, h, j, h]), [1.0, 1.0, -1.0, -1.0], 0.0))

        # Of K + 1 points two share a cluster, which has at most all points but K - 1.
        clique, closeness = [np.arange(n)], X + np.diag(np.full(n, np.inf))
        nearness, right = closeness.copy(), float(np.nextafter(1 / (points - clusters + 1), 0))
        for _ in range(clusters):
            clique.append(nearness.argmin(axis=1))
            nearness += closeness[clique[-1]]
        members, (p, q) = np.column_stack(clique), np.triu_indices(clusters + 1, 1)
        members = members[
            most_violated(right - closeness[members[:, p], members[:, q]].sum(axis=1), int(self.cliques * n), least)
        ]
        return as_cuts([*kinds, (members[:, p], members[:, q], [1.0], right)])

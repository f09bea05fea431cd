"""The open nodes, the best solution, and the bound that they add up to. Values have the sign of a minimum."""

import heapq
import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from admmlab._base.arrays import Array
from admmlab._model.structure import Decision, Rounding
from admmlab._search.bequest import Bequest

_BEQUEST_BYTES = 2**29  # beyond them, new nodes start cold
_MOST_OPEN = 100_000  # beyond them, the search goes depth first and the tree stops growing


@dataclass(order=True)
class Branch:
    """An open node."""

    bound: float
    decisions: tuple[Decision, ...] = ()
    bequest: Bequest | None = field(default=None, compare=False)


@dataclass
class Tree:
    rounding: Rounding
    sense: int
    gap_tolerance: float
    cutoff: float = math.inf
    best: float = math.inf
    entries: Array | None = None
    closed: float = math.inf  # the least bound of a node that is done with
    nodes: int = 0
    steps: int = 0
    current: Branch | None = None
    _heap: list[Branch] = field(default_factory=list)
    _stack: list[Branch] = field(default_factory=list)
    _bytes: int = 0

    @property
    def branches(self) -> list[Branch]:
        return [*self._heap, *self._stack, *filter(None, [self.current])]

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def bound(self) -> float:
        least = (branch.bound for branch in (*self._heap[:1], *self._stack, *filter(None, [self.current])))
        return min(self.best, self.raised(min(self.closed, *least, math.inf)))

    def raised(self, bound: float) -> float:
        """To the next value that the data allow."""
        bound, step = max(bound, self.rounding.floor), Fraction(self.rounding.granularity)
        return float(math.ceil(Fraction(bound) / step) * step) if step and abs(bound) < 2**53 * step else bound

    @property
    def target(self) -> float:
        """A node whose bound passes this is pruned."""
        step = self.rounding.granularity
        if math.isinf(self.best):
            return self.cutoff
        return min(self.cutoff, self.best - (step or (1 - 1e-9) * self.gap_tolerance * abs(self.best)))

    def prunes(self, bound: float) -> bool:
        return self.raised(bound) >= min(self.cutoff, self.best if self.rounding.granularity else self.target)

    def offer(self, entries: Array | None) -> float:
        """Returns the solution's value; infinite if it is none."""
        value = None if entries is None else self.rounding.value(np.asarray(entries))
        value = math.inf if value is None else self.sense * float(value)
        if value < self.best:
            self.best, self.entries = value, np.asarray(entries)
        return value

    def close(self, bound: float) -> None:
        self.closed = min(self.closed, bound)

    def push(self, branch: Branch) -> None:
        if branch.bequest is not None and self._bytes + branch.bequest.size > _BEQUEST_BYTES:
            branch.bequest = None
        self._bytes += branch.bequest.size if branch.bequest else 0
        if len(self._heap) < _MOST_OPEN:
            heapq.heappush(self._heap, branch)
        else:
            self._stack.append(branch)

    def pop(self) -> Branch:
        branch = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        self._bytes -= branch.bequest.size if branch.bequest else 0
        return branch

    def sapling(self) -> "Tree":
        """An empty tree with the same best solution, for a worker."""
        return Tree(self.rounding, self.sense, self.gap_tolerance, self.cutoff, self.best, self.entries)

    def graft(self, other: "Tree") -> None:
        self.offer(other.entries)
        self.close(other.closed)
        self.nodes, self.steps = self.nodes + other.nodes, self.steps + other.steps
        for branch in other.branches:
            self.push(branch)

    def as_arrays(self) -> dict[str, Array]:
        """Without bequests, so the nodes resume cold."""
        branches = self.branches
        return {
            "bounds": np.array([branch.bound for branch in branches]),
            "depths": np.array([len(branch.decisions) for branch in branches], dtype=np.int64),
            "decisions": np.array([step for branch in branches for step in branch.decisions], dtype=np.int64).reshape(
                -1, 3
            ),
            "closed": np.array(self.closed),
            "nodes": np.array(self.nodes),
        }

    def restore(self, arrays: dict[str, Array]) -> None:
        self.closed, self.nodes = float(arrays["closed"]), int(arrays["nodes"])
        for bound, decisions in zip(
            arrays["bounds"], np.split(arrays["decisions"], np.cumsum(arrays["depths"])), strict=False
        ):
            self.push(Branch(float(bound), tuple(map(tuple, decisions.tolist()))))

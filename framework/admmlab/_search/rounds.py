"""Bounds one node by rounds of steps and cuts, and then prunes or divides it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from admmlab._base.arrays import is_finite
from admmlab._base.clock import Clock
from admmlab._base.options import require
from admmlab._certify.bound import reported_bound
from admmlab._certify.trace import trace_bound
from admmlab._model.conic_data import ConicData
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.structure import Space
from admmlab._parts.node import Node
from admmlab._search.bequest import Bequest
from admmlab._search.pool import Pool
from admmlab._search.tree import Branch, Tree
from admmlab._solving.approach import Position, approach
from admmlab._solving.method import Method

_STEPS, _MOST_STEPS = 40, 2000  # in a round; more when it is accuracy that the bound lacks, and not cuts
_GROWTH = 1.5
_MOST_ROUNDS = 200
_PATIENCE = 6.0  # a node is divided unless so many more rounds, at the recent pace, would prune it
_LEAST_PACE = 0.01  # without branching: of the gap, in a round

# Shown each round's objective and position. True stops the search.
Watcher = Callable[[float, Position], bool]


@dataclass
class Explorer:
    space: Space
    method: Method

    def explore(self, tree: Tree, clock: Clock, watch: Watcher) -> bool:
        """Takes the tree's next node. False if it was stopped, and the node is open again."""
        tree.current = branch = tree.pop()
        node = None if tree.prunes(branch.bound) else self.space.node(branch.decisions)
        require(node is None or isinstance(node, Node), "a space must return a plugin.Node or None")
        seeds = [self.method.settings.seed, *(number % 2**32 for decision in branch.decisions for number in decision)]
        generator, is_done = np.random.default_rng(seeds), True
        if node is None:
            tree.close(branch.bound if tree.prunes(branch.bound) else math.inf)
        elif node.data is None:
            value = tree.offer(node.round(np.ones((1, 1)), generator, clock.is_late))
            is_exact = not node.error and (tree.rounding.granularity or value == 0)
            tree.close(max(branch.bound, value if is_exact else math.nextafter(value - node.error, -math.inf)))
        else:
            is_done = self._bound(tree, branch, node, generator, clock, watch)
        tree.current, tree.nodes = None, tree.nodes + (node is not None and is_done)
        if not is_done:
            tree.push(branch)
        return is_done

    def _bound(
        self, tree: Tree, branch: Branch, node: Node, generator: np.random.Generator, clock: Clock, watch: Watcher
    ) -> bool:
        assert node.data is not None
        settings, trace = self.method.settings, trace_bound(node.data)
        require(math.isfinite(trace) and node.data.cone.is_single_matrix, "a node needs one matrix and a trace bound")
        position, pool = branch.bequest.to(node) if branch.bequest else (Position(), Pool.empty(node.data.cone))
        may_branch, steps = settings.search == "exact", _STEPS
        bounds: list[float] = []
        tol = min(settings.tol, max(settings.gap_tolerance, 1e-10)) / 100
        for count in range(_MOST_ROUNDS):
            data = pool.added_to(node.data)
            if position.solution is not None:
                position.solution["y_I"] = np.append(np.zeros(len(node.data.b_I)), pool.multipliers)
            allowed = steps if settings.max_iter is None else max(min(steps, settings.max_iter - tree.steps), 1)
            position = approach(DNNSDP.from_packed(data), self.method, clock, position, allowed, tol)
            tree.steps += position.steps
            if position.solution is None or not is_finite(position.solution):
                position, X = Position(), np.eye(data.cone.order)
                if watch(math.nan, position):
                    return False
                break
            X, (objective, bound) = position.solution["X"], _values(data, position, trace)
            branch.bound, pool = max(branch.bound, bound), pool.active(position.solution["y_I"])
            bounds.append(max([bound, *bounds[-1:]]))
            if tree.entries is None or not (tree.prunes(branch.bound) or (branch.decisions and count % 4)):
                tree.offer(node.round(X, generator, clock.with_grace()))
            if watch(objective, position) and not tree.prunes(branch.bound):
                return False
            if tree.prunes(branch.bound):
                tree.close(branch.bound)
                return True

            distance, doubt = tree.target - bounds[-1], abs(objective - bound)
            pace = (bounds[-1] - bounds[-3]) / 2 if len(bounds) > 2 else math.inf
            is_slow = pace * _PATIENCE < distance if may_branch else pace < _LEAST_PACE * distance
            is_accurate = position.residual < tol or steps >= _MOST_STEPS
            if is_slow and (is_accurate or doubt < (0.5 if may_branch else 0.02) * distance):
                break
            size, cuts = len(pool), self.method.separator.separate(node, X, generator)
            pool = pool if cuts is None else pool.with_cuts(cuts)
            if len(pool) == size and position.residual < tol:
                break
            if len(pool) == size or is_slow:
                steps = min(int(_GROWTH * steps), _MOST_STEPS)

        if not may_branch:
            tree.close(branch.bound)
            return True
        decisions, bequest = self.method.branching.branch(node, X), Bequest.of(node, position, pool)
        require(len(decisions), "the branching rule gave no child")
        for first, second, choice in decisions:
            tree.push(Branch(branch.bound, (*branch.decisions, (int(first), int(second), int(choice))), bequest))
        return True


def _values(data: ConicData, position: Position, trace: float) -> tuple[float, float]:
    """The objective and the certified bound, in the sign of a minimum."""
    assert position.solution is not None
    point = data.to_point(position.solution)
    bound = reported_bound(data, point, trace)
    return data.sense * data.report(
        data.cone.inner(data.C, point.X)
    ), -math.inf if bound is None else data.sense * bound

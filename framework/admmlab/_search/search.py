"""Runs a search to its end or to a limit, and reports it."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from admmlab._base.arrays import Solution
from admmlab._base.clock import Clock
from admmlab._base.errors import UnsupportedError
from admmlab._certify.certifier import ROUNDED, integer_bound, rate
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.result import Progress, Result
from admmlab._search.rounds import Explorer
from admmlab._search.tree import Branch, Tree
from admmlab._solving import registry
from admmlab._solving.approach import Position, idle_in_approach
from admmlab._solving.checkpointing import Checkpointer
from admmlab._solving.idle import idle_notes
from admmlab._solving.method import Method
from admmlab._solving.solve import is_true
from admmlab._solving.threads import blas_threads

_CURVES = ("iteration", "seconds", "nodes", "bound", "best")


def search(
    problem: Problem,
    method: Method,
    clock: Clock,
    start: Solution | None,
    checkpointer: Checkpointer,
    callback: Callable[[Progress], object] | None,
) -> Result:
    if (
        not isinstance(problem, DNNSDP)
        or problem.data.structure.space is None
        or problem.data.structure.rounding is None
    ):
        raise UnsupportedError(
            f"search={method.settings.search} needs cuts or a way to branch, and {problem.name} offers neither"
        )
    with blas_threads(problem, method.settings.threads) as threads, np.errstate(all="ignore"):
        result = _Search(problem, method, clock, checkpointer, callback).run(start)
    result.threads = threads
    return result


class _Search:
    def __init__(
        self,
        problem: DNNSDP,
        method: Method,
        clock: Clock,
        checkpointer: Checkpointer,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        self._problem, self._method, self._clock = problem, method, clock
        self._checkpointer, self._callback = checkpointer, callback
        structure, settings, sense = problem.data.structure, method.settings, problem.data.sense
        assert structure.space is not None and structure.rounding is not None
        cutoff = math.inf if settings.cutoff is None else sense * settings.cutoff
        self._tree = Tree(structure.rounding, sense, settings.gap_tolerance, cutoff)
        self._explorer = Explorer(structure.space, method)
        self._looks: list[tuple[float, ...]] = []
        self._limit: str | None = None
        self._objective, self._notes = math.nan, list(problem.notes)

    def run(self, start: Solution | None) -> Result:
        tree, settings = self._tree, self._method.settings
        self._start(start)
        workers = None
        if settings.workers > 1 and settings.search == "exact":
            from admmlab._search.workers import Workers  # joblib is slow to import.

            workers = Workers(self._explorer, settings.workers)
        while len(tree) and self._limit is None:
            if workers and workers.can_share(tree):
                workers.take_turn(tree, self._clock)
            else:
                self._explorer.explore(tree, self._clock, self._watch)
            self._watch(self._objective, Position())
        status = self._status()
        if self._checkpointer.is_due(status):
            self._save()
        return self._result(status)

    def _start(self, start: Solution | None) -> None:
        tree, saved = self._tree, self._checkpointer.load(is_tree=True)
        if start is not None and math.isinf(tree.offer(start.get(ROUNDED))):
            self._notes.append("warm_start cannot affect this run: it has no rounded solution that is feasible")
        if saved is not None:
            tree.offer(saved.solution.get(ROUNDED))
            tree.restore(saved.state)
            tree.steps = saved.iterations
            self._clock.spend(saved.seconds)
            self._notes.append(f"resumed after {tree.nodes} nodes")
        if saved is None or not tree.prunes(tree.closed):  # It was closed under a looser rule, and all is open again.
            known = tree.bound if saved else -math.inf
            while len(tree):
                tree.pop()
            tree.closed = math.inf
            tree.push(Branch(known))

    def _solution(self) -> Solution:
        return {} if self._tree.entries is None else {ROUNDED: self._tree.entries}

    def _save(self) -> None:
        self._checkpointer.save(
            self._solution(), self._tree.as_arrays(), (self._tree.steps, 0, self._clock.seconds(), 1.0)
        )

    def _watch(self, objective: float, position: Position) -> bool:
        tree, max_iter, self._objective = self._tree, self._method.settings.max_iter, objective
        seconds, bound, best = self._clock.seconds(), tree.sense * tree.bound, tree.sense * tree.best
        # The curves thin out as the search goes on, and their last point is always the present.
        if len(self._looks) > 100 and self._looks[-1][1] < 1.01 * self._looks[-2][1]:
            self._looks.pop()
        self._looks.append((tree.steps, seconds, tree.nodes, bound, best))
        if self._callback is not None:
            measures = position.residual, position.residual, tree.sense * objective, position.sigma or math.nan
            if is_true(
                self._callback(Progress(tree.steps, 0, seconds, *measures, self._solution, tree.nodes, bound, best))
            ):
                self._limit = "interrupted"
        if self._checkpointer.is_due():
            self._save()
        self._limit = (
            self._limit or self._clock.status() or ("max_iter" if max_iter and tree.steps >= max_iter else None)
        )
        return self._limit is not None

    def _status(self) -> str:
        tree = self._tree
        if tree.entries is not None and dataclasses.replace(tree, cutoff=math.inf).prunes(tree.bound):
            return "solved"
        if tree.bound >= tree.cutoff:
            return "cutoff"
        if self._limit and len(tree):
            return self._limit
        return "solved" if self._method.settings.search == "cuts" else "inaccurate"

    def _result(self, status: str) -> Result:
        problem, method, tree, settings = self._problem, self._method, self._tree, self._method.settings
        result = Result(
            method.name, problem.name, problem.instance, status, iterations=tree.steps, seconds=self._clock.seconds()
        )
        result.search, result.nodes, result.solution = settings.search, tree.nodes, self._solution()
        result.stopping, result.cutoff = settings.stopping, settings.cutoff
        result.gap_tolerance = None if tree.rounding.granularity else settings.gap_tolerance
        result.bound = tree.sense * tree.bound + 0.0 if math.isfinite(tree.bound) else None
        result.integer_bound = integer_bound(problem.data, result.bound)
        if tree.entries is not None:
            result.objective = tree.sense * tree.best + 0.0
            result.rounded = rate(problem.data, result.objective, result.bound)
        idle, parts = self._idle(), vars(method.parts) | {"separator": method.separator, "branching": method.branching}
        result.parts = {kind: registry.name_of(kind, part) for kind, part in parts.items() if kind not in idle}
        result.notes = self._notes + idle_notes(idle, method.chosen) + self._checkpointer.notes
        result.history = dict(zip(_CURVES, np.array(self._looks).reshape(-1, len(_CURVES)).T, strict=True))
        return result

    def _idle(self) -> dict[str, str]:
        root = self._explorer.space.node(())
        idle = idle_in_approach(DNNSDP.from_packed(root.data), self._method, self._clock) if root and root.data else {}
        idle = {key: reason for key, reason in idle.items() if not key.startswith("regrouping.")}  # Cuts change those.
        idle |= dict.fromkeys(
            ("certify", "rounding", "stopping"), "a search always certifies and rounds, and no judge stops it"
        )
        if self._tree.rounding.granularity:
            idle["gap_tolerance"] = "the data have a common divisor, so the gap closes"
        if self._method.settings.search == "cuts":
            idle |= dict.fromkeys(("branching", "workers"), "search=cuts has one node")
        return idle

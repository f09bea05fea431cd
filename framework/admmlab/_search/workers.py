"""Solves nodes in other processes, through whichever backend joblib is set to."""

import contextlib
import pickle
import threading
from functools import lru_cache

import cloudpickle
import joblib
import numpy as np

from admmlab._base.clock import Clock
from admmlab._base.signals import interruptible
from admmlab._search.rounds import Explorer
from admmlab._search.tree import Tree
from admmlab._solving.plugin_files import load_plugins, loaded_files
from admmlab._solving.threads import controller

_LEAST_TURN, _NODES_IN_A_TURN = 0.3, 6  # workers wait for one another at the end of a turn
_SHARE = 16  # nodes that a worker is handed, at most


class Workers:
    """They start in the background, and the caller goes on alone until they are ready."""

    def __init__(self, explorer: Explorer, count: int) -> None:
        self._count, self._job = count, (tuple(loaded_files()), cloudpickle.dumps(explorer))
        self._parallel = joblib.Parallel(count, batch_size=1)
        self._starter = threading.Thread(target=self._start, daemon=True)
        self._starter.start()

    def _start(self) -> None:
        with contextlib.suppress(Exception):  # The first turn reports it.
            self._parallel(joblib.delayed(_warm_up)(*self._job) for _ in range(self._count))

    def can_share(self, tree: Tree) -> bool:
        return len(tree) > 1 and not self._starter.is_alive()

    def take_turn(self, tree: Tree, clock: Clock) -> None:
        """Each worker searches its share of the best nodes for a while. If one fails, no node is lost."""
        saplings = [tree.sapling() for _ in range(min(self._count, len(tree)))]
        for k in range(min(len(tree), _SHARE * len(saplings))):
            saplings[k % len(saplings)].push(tree.pop())
        seconds = max(_LEAST_TURN, _NODES_IN_A_TURN * clock.seconds() / max(tree.nodes, 1))
        turns = [
            joblib.delayed(_take_turn)(*self._job, cloudpickle.dumps(sapling), seconds, clock.seconds_left())
            for sapling in saplings
        ]
        try:
            saplings = [pickle.loads(grown) for grown in self._parallel(turns)]
        except Exception:
            if not clock.is_late():  # Ctrl-C reaches the workers too.
                raise
        finally:
            for sapling in saplings:
                tree.graft(sapling)


@lru_cache(maxsize=1)
def _explorer(plugin_files: tuple[str, ...], pickled: bytes) -> Explorer:
    load_plugins(list(plugin_files))
    explorer: Explorer = pickle.loads(pickled)
    explorer.method.prepare()
    explorer.space.prepare()
    return explorer


def _warm_up(plugin_files: tuple[str, ...], pickled: bytes) -> None:
    _explorer(plugin_files, pickled)


def _take_turn(
    plugin_files: tuple[str, ...], pickled: bytes, sapling: bytes, seconds: float, seconds_left: float
) -> bytes:
    explorer, tree = _explorer(plugin_files, pickled), pickle.loads(sapling)
    with (
        interruptible() as is_interrupted,
        controller().limit(limits=explorer.method.settings.threads or 1),
        np.errstate(all="ignore"),
    ):
        clock = Clock(seconds_left, is_interrupted)
        while len(tree) and explorer.explore(tree, clock, lambda *_: clock.is_late()) and clock.seconds() < seconds:
            pass
    return cloudpickle.dumps(tree)

"""Chooses the number of BLAS threads by the size of the problem."""

import contextlib
import os
from collections.abc import Iterator
from functools import cache

import scipy.linalg  # noqa: F401  The controller sees only the libraries that are loaded.
from threadpoolctl import ThreadpoolController

from admmlab._model.problem import Problem

_ORDER_PER_THREAD = 300


@cache
def controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def blas_threads(problem: Problem, wanted: int | None) -> Iterator[int]:
    """By itself it never exceeds the present limit, which a launcher or OMP_NUM_THREADS may have lowered."""
    allowed = min((library["num_threads"] for library in controller().info()), default=os.cpu_count() or 1)
    threads = wanted or max(1, min(allowed, getattr(problem, "order", 0) // _ORDER_PER_THREAD))
    with controller().limit(limits=threads):
        yield threads

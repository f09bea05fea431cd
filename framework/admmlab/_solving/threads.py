"""Chooses the number of BLAS threads by the size of the problem."""

import contextlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import scipy.linalg  # noqa: F401  The controller sees only the libraries that are loaded.
from threadpoolctl import ThreadpoolController

from admmlab._model.dnnsdp import DNNSDP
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
    # The wheels of NumPy and SciPy each bring a BLAS. Two busy pools fight over the cores, and are slower than one
    # thread, so a DNNSDP gives its threads to SciPy's, which does the projections.
    files = [library["filepath"] for library in controller().info()]
    idle = [file for file in files if isinstance(problem, DNNSDP) and "numpy" in Path(file).parent.name]
    with controller().limit(limits=threads), controller().select(filepath=idle).limit(limits=1):
        yield threads

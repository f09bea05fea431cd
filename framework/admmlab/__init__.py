"""Inexact indefinite proximal ADMM, and a fast solver for doubly nonnegative SDPs.

The names below, `admmlab.plugin`, `admmlab.readers` and `admmlab.cvxpy` are public. No module with an underscore is.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "AdmmlabError": "_base.errors",
    "UnsupportedError": "_base.errors",
    "DNNSDP": "_model.dnnsdp",
    "Result": "_model.result",
    "TwoBlockProblem": "_model.separable",
    "SeparableProblem": "_model.separable",
    "Block": "_model.block",
    "Prox": "_model.functions",
    "Quadratic": "_model.functions",
    "Composite": "_model.functions",
    "InnerSolver": "_model.functions",
    "export": "_formats.export",
    "load": "_solving.loading",
    "load_result": "_solving.storage",
    "save_result": "_solving.storage",
    "solve": "_search.entry",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("cvxpy", "plugin", "readers"):
        return import_module(f"admmlab.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'admmlab' has no attribute '{name}'")
    return getattr(import_module(f"admmlab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""Refuses sizes that cannot fit in memory, before anything is allocated."""

from contextlib import suppress
from pathlib import Path

import psutil

from admmlab._options import require

_DENSE_ARRAYS_IN_A_SOLVE = 40
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_bytes() -> int:
    """The memory of this machine, or of this container if that is less."""
    limits = [psutil.virtual_memory().total]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limits)


def require_entries(count: int, what: str) -> None:
    """Refuse `what` if a solve whose variables have `count` entries cannot fit in memory."""
    needed, present = 8 * _DENSE_ARRAYS_IN_A_SOLVE * int(count), memory_bytes()
    require(
        needed <= present,
        f"{what} is too large: a solve needs about {needed / 2**30:.3g} GiB of memory, "
        f"and there are {present / 2**30:.3g} GiB",
    )


def require_order(n: int, what: str) -> None:
    """Refuse `what` if a solve with an n by n matrix variable cannot fit in memory."""
    require_entries(int(n) ** 2, f"{what} (a matrix of order {n})")

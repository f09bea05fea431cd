"""Lets Ctrl-C and SIGTERM end a piece of work in good order."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def on_signals(interrupt: Callable[[], None]) -> Iterator[None]:
    """The first signal only calls `interrupt`. A second one has its usual effect."""
    kinds = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = {kind: handler for kind in kinds if (handler := signal.getsignal(kind)) not in (None, signal.SIG_IGN)}

    def restore() -> None:
        for kind, handler in previous.items():
            signal.signal(kind, handler)

    def handle(*_: object) -> None:
        interrupt()
        restore()

    for kind in previous:
        signal.signal(kind, handle)
    try:
        yield
    finally:
        restore()


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether a signal has come."""
    received: list[bool] = []
    with on_signals(lambda: received.append(True)):
        yield lambda: bool(received)

"""Taking Ctrl-C at a safe moment, since an exception in the middle of a write would tear it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_ctrl_c(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, Ctrl-C calls `action` and raises nothing. Only the main thread ever receives it."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    previous = signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)

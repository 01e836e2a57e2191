"""Holding the linear-algebra libraries to one thread, lest their idle threads spin on the cores that ours need."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_lock, _limits = Lock(), ExitStack()
_holders: list[bool] = []


@cache
def _thread_pools(with_scipy: bool) -> ThreadpoolController:
    """SciPy brings a BLAS of its own, which can be found only once it is loaded."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so it lasts until the last of those who asked for it has left."""
    with _lock:
        if (with_scipy := "scipy.linalg" in sys.modules) not in _holders:
            _limits.enter_context(_thread_pools(with_scipy).limit(limits=1, user_api="blas"))
        _holders.append(with_scipy)
    try:
        yield
    finally:
        with _lock:
            _holders.remove(with_scipy)
            if not _holders:
                _limits.close()

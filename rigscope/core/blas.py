"""Holding the linear-algebra libraries to one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock

from threadpoolctl import ThreadpoolController

_TURN = RLock()


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 - loads SciPy's own BLAS, so that the controller finds it

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so callers take turns, lest one restore it under another."""
    with _TURN, _thread_pools().limit(limits=1, user_api="blas"):
        yield

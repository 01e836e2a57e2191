"""Spreading work over the cores that this process may use."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)


def core_count() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def thread_limit(count: int | None) -> Iterator[None]:
    """Within the block, `map_threads` uses at most `count` threads; None gives it all cores again."""
    token = _most_threads.set(count)
    try:
        yield
    finally:
        _most_threads.reset(token)


def map_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply `work` to each item on all cores, keeping the order. It pays only for work that releases the GIL.

    A call made from within `work` stays on its own thread, since the cores are already busy.
    """
    count = _most_threads.get() or core_count()
    if count == 1:
        return list(map(work, items))
    with ThreadPoolExecutor(count, initializer=_most_threads.set, initargs=(1,)) as pool:
        return list(pool.map(work, items))

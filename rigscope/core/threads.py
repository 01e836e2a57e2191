"""Spreading work over the cores that this process may use."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)
_turn: ContextVar["Lock | None"] = ContextVar("turn", default=None)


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


def map_in_turns(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`map_threads` for work that is partly compiled kernels and partly many small NumPy calls.

    Threads that hand the GIL to and fro at each small call are slower than one. So these take turns, and overlap only
    where one is `out_of_turn`.
    """
    turn = Lock()

    def in_turn(item: Item) -> Result:
        token = _turn.set(turn)
        try:
            with turn:
                return work(item)
        finally:
            _turn.reset(token)

    return map_threads(in_turn, items)


@contextmanager
def out_of_turn() -> Iterator[None]:
    """A block that needs no GIL, during which another thread of `map_in_turns` may go on."""
    if turn := _turn.get():
        turn.release()
    try:
        yield
    finally:
        if turn:
            turn.acquire()

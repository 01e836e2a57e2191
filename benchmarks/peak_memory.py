"""Measuring the most memory that a piece of work holds."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from multiprocessing import get_context
from typing import TypeVar

import psutil

Result = TypeVar("Result")


def resident_bytes() -> int:
    """The memory that this process holds now."""
    return psutil.Process().memory_info().rss


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that this process holds while `work` runs, sampled every 5 ms."""
    peak = 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while wait([running], timeout=0.005).not_done:
            peak = max(peak, resident_bytes())
    running.result()
    return max(peak, resident_bytes())


def in_new_process(function: Callable[..., Result], *arguments: object) -> Result:
    """Call a function where no earlier work has left memory behind."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()

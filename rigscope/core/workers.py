"""Runs jobs on local processes or on a Dask cluster, a few at a time, and outlives a worker that dies."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import NamedTuple, TypeVar

from rigscope.core.errors import InputError, RunError

Job = TypeVar("Job")
Result = TypeVar("Result")

CONNECT_WITHIN_S = 10
WORKER_WITHIN_S = 60
_LOOK_UP_EVERY_S = 5
_MOST_WORKERS_ON_WINDOWS = 61  # Python can wait for no more processes at once


class Pool(NamedTuple):
    """An executor, a function that counts its workers, and the error that says that a job's worker died."""

    executor: Executor
    size: Callable[[], int]
    death: type[Exception]


OpenPool = Callable[[], AbstractContextManager[Pool]]


def run_jobs(
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    open_pool: OpenPool,
    is_culprit: Callable[[Job], bool] = lambda _: False,
) -> Iterator[tuple[Job, Result | None]]:
    """Each job with its result as it finishes, or with None if it kills its worker.

    Unless `is_culprit` knows which job that was, each that was under way gets another try on its own.
    """
    waiting = deque(jobs)
    while waiting:
        with open_pool() as pool:
            suspects = yield from _until_a_death(work, waiting, pool)
        if culprits := list(filter(is_culprit, suspects)):
            yield from ((job, None) for job in culprits)
            waiting.extendleft(job for job in suspects if job not in culprits)
            continue
        for job in suspects:
            with open_pool() as pool:
                if (yield from _until_a_death(work, deque([job]), pool)):
                    yield job, None


def _until_a_death(
    work: Callable[[Job], Result], waiting: deque[Job], pool: Pool
) -> Generator[tuple[Job, Result], None, list[Job]]:
    """Work through the queue. Returns the jobs that were under way if a worker died."""
    running: dict[Future[Result], Job] = {}
    suspects: list[Job] = []
    while running or (waiting and not suspects):
        room = 2 * pool.size()
        while waiting and not suspects and len(running) < room:
            job = waiting.popleft()
            try:
                running[pool.executor.submit(work, job)] = job
            except pool.death:
                suspects.append(job)
        for future in wait(running, _LOOK_UP_EVERY_S, FIRST_COMPLETED).done:
            job = running.pop(future)
            if future.cancelled():
                raise RunError("The cluster dropped a job. Run the command again; it goes on from where it stopped.")
            if isinstance(future.exception(), pool.death):
                suspects.append(job)
            else:
                yield job, future.result()
    return suspects


@contextmanager
def local_pool(count: int) -> Iterator[Pool]:
    """Fresh processes, as on Windows. They leave Ctrl-C to the one that started them."""
    count = min(count, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else count
    ignore_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    executor = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), ignore_interrupts)
    try:
        if isinstance(executor.submit(int).exception(), BrokenProcessPool):
            raise RunError(
                'The worker processes did not start. In a script, call `batch` under `if __name__ == "__main__":`.'
            )
        yield Pool(executor, lambda: count, BrokenProcessPool)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """The workers of a running cluster. Dask itself moves a dead worker's jobs to another, a few times over."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'rigscope[dask]'") from error
    try:
        client = Client(address, timeout=CONNECT_WITHIN_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` prints, such as "
            "tcp://127.0.0.1:8786."
        ) from error

    def size() -> int:
        try:
            client.wait_for_workers(1, timeout=WORKER_WITHIN_S)
            return int(sum(client.nthreads().values()))
        except (OSError, RuntimeError) as error:
            raise RunError(
                f"The cluster at {address} has no workers or has gone. Start it and run the command again; it goes "
                "on from where it stopped."
            ) from error

    with client:
        yield Pool(client.get_executor(pure=False), size, KilledWorker)

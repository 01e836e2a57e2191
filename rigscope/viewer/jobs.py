"""Work that runs beside a page, and is dropped as soon as the page wants something else."""

import logging
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import partial
from threading import Event, Thread
from typing import TypeVar

from rigscope.core.arrays import Floats
from rigscope.core.channel import Samples
from rigscope.core.errors import RigscopeError
from rigscope.core.recording import Recording

Result = TypeVar("Result")

_RIGHT_OF_WAY_S = 1.0  # for which a user's action holds up the background
_GLANCE_S = 0.02
_log = logging.getLogger(__name__)


class Rank(IntEnum):
    """A job starts once none of a lower rank is running, so the quick answers have the cores to themselves."""

    QUICK = auto()
    OPENING = auto()  # the browser, while it builds the page
    SCALOGRAM = auto()
    SPEED = auto()
    ENVELOPE = auto()
    MACHINE = auto()
    SCAN = auto()
    BACKGROUND = auto()


class Job:
    """One piece of work. It is stopped or held up where it reads samples, so `processing` need not know of it."""

    def __init__(self, jobs: "Jobs", rank: Rank = Rank.QUICK) -> None:
        self._jobs, self.rank = jobs, rank
        self.cancelled = Event()

    def pause(self, seconds: float = 0.0) -> None:
        """Wait, and in the background for longer while the user is busy. Raises CancelledError once it is dropped."""
        self.cancelled.wait(seconds)
        while self.rank == Rank.BACKGROUND and not self.cancelled.is_set() and (left_s := self._jobs.busy_for_s) > 0:
            self.cancelled.wait(left_s)
        if self.cancelled.is_set():
            raise CancelledError

    def take_turn(self, rank: Rank) -> None:
        """Take this rank, and wait for the jobs of any lower one."""
        self.rank = rank
        while any(job.rank < rank for job in list(self._jobs.running.values())):
            self.pause(_GLANCE_S)

    def watched(self, recording: Recording) -> Recording:
        """The same recording, whose every read is a `pause`."""
        channels = tuple(replace(channel, raw=_Watched(channel.raw, self)) for channel in recording.channels)
        return replace(recording, channels=channels)


@dataclass(frozen=True)
class _Watched:
    samples: Samples
    job: Job

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, span: slice, /) -> Floats:
        self.job.pause()
        return self.samples[span]


class Jobs:
    """A page's jobs by name. `post` hands a function to the page's own thread, from which all methods are called."""

    def __init__(self, post: Callable[[Callable[[], None]], object]) -> None:
        self._post = post
        self._busy_until = 0.0
        self._threads: list[Thread] = []
        self.running: dict[str, Job] = {}

    @property
    def busy_for_s(self) -> float:
        """For how much longer the background has to give way."""
        return self._busy_until - time.monotonic()

    def give_way(self) -> None:
        """Hold up the background for a moment."""
        self._busy_until = time.monotonic() + _RIGHT_OF_WAY_S

    def start(
        self,
        name: str,
        work: Callable[[Job], Iterable[Result]],
        show: Callable[[Result], None],
        explain: Callable[[str], None],
        rank: Rank = Rank.QUICK,
    ) -> None:
        """Replace the job of this name. `show` gets each result that it yields, and `explain` why it failed."""
        self.cancel(name)
        job = self.running[name] = Job(self, rank)

        def deliver(action: Callable[[], object]) -> None:
            def unless_dropped() -> None:
                if not job.cancelled.is_set():
                    action()

            job.pause()
            self._post(unless_dropped)

        def run() -> None:
            with suppress(CancelledError):
                try:
                    job.take_turn(rank)
                    for result in work(job):
                        deliver(partial(show, result))
                except CancelledError:
                    raise
                except Exception as error:
                    deliver(partial(explain, _reason(name, error)))
                deliver(partial(self.cancel, name))

        self._threads = [*filter(Thread.is_alive, self._threads), Thread(target=run, name=name, daemon=True)]
        self._threads[-1].start()

    def cancel(self, name: str) -> None:
        """Drop the job of this name, if there is one."""
        if job := self.running.pop(name, None):
            job.cancelled.set()

    def close(self, wait_s: float = 0.0) -> None:
        """Drop all jobs, and give them this long to let go of their files."""
        for name in list(self.running):
            self.cancel(name)
        deadline = time.monotonic() + wait_s
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))


def _reason(name: str, error: Exception) -> str:
    if isinstance(error, RigscopeError):
        return str(error)
    _log.error("The viewer failed to work out the %s.", name, exc_info=error)
    return f"This could not be worked out: {error!r}."

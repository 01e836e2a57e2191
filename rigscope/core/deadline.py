"""A time limit that holds even inside native code, because it ends the whole process. Only for worker processes."""

import faulthandler
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

_SOONEST_S = 0.01


class _Deadline(NamedTuple):
    due_s: float
    note: BinaryIO


_deadlines: dict[int, _Deadline] = {}  # by thread
_lock = threading.Lock()


@contextmanager
def time_limit(seconds: float, note: Path) -> Iterator[None]:
    """End this process if the block takes longer. The file `note` is then left behind, as `ran_out` can tell."""
    try:
        with note.open("wb") as file:
            _set(_Deadline(time.monotonic() + seconds, file))
            try:
                yield
            finally:
                _set(None)
    finally:
        with suppress(OSError):
            note.unlink()


def ran_out(note: Path) -> bool:
    """Whether a time limit with this note has ended a process."""
    return note.is_file() and note.stat().st_size > 0


@contextmanager
def off_the_clock() -> Iterator[None]:
    """The block does not count against this thread's time limit, if it has one."""
    paused, start_s = _deadlines.get(threading.get_ident()), time.monotonic()
    if paused:
        _set(None)
    try:
        yield
    finally:
        if paused:
            _set(paused._replace(due_s=paused.due_s + time.monotonic() - start_s))


def _set(deadline: _Deadline | None) -> None:
    """Python has one watchdog that needs no interpreter lock. It waits for the earliest deadline of any thread."""
    with _lock:
        _deadlines.pop(threading.get_ident(), None)
        if deadline:
            _deadlines[threading.get_ident()] = deadline
        faulthandler.cancel_dump_traceback_later()
        if first := min(_deadlines.values(), key=lambda each: each.due_s, default=None):
            faulthandler.dump_traceback_later(
                max(first.due_s - time.monotonic(), _SOONEST_S), file=first.note, exit=True
            )

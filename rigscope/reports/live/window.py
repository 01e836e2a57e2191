"""The recorder's side of the live window, which runs as a process of its own and is never waited for."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress

from rigscope.acquisition.recorder import Display, Status
from rigscope.reports.live.frames import READY, Frame, encode

START_TIMEOUT_S = 30.0
COMMAND = (sys.executable, "-P", "-m", "rigscope.reports.live")

_WINDOWS_FLAGS = ("CREATE_NEW_PROCESS_GROUP", "BELOW_NORMAL_PRIORITY_CLASS")
_log = logging.getLogger(__name__)


@contextmanager
def live_window() -> Iterator[Display]:
    """Yield a function that offers the window a status, and drops it if the window is busy, closed or absent."""
    process = subprocess.Popen(
        COMMAND,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={name: value for name, value in os.environ.items() if name != "MPLBACKEND"},  # a notebook sets its own
        start_new_session=True,  # Ctrl-C is for the recorder
        creationflags=sum(getattr(subprocess, flag, 0) for flag in _WINDOWS_FLAGS),
    )
    assert process.stdin is not None
    assert process.stdout is not None
    to_window, from_window = process.stdin, process.stdout
    sending: Future[None] | None = None

    def send(status: Status) -> None:
        to_window.write(encode(_frame(status)))
        to_window.flush()

    def offer(status: Status) -> None:
        nonlocal sending
        if opened and (sending is None or (sending.done() and sending.exception() is None)):
            sending = courier.submit(send, status)

    courier = ThreadPoolExecutor(1, "live-window")
    try:
        opened = False
        with suppress(TimeoutError):
            opened = courier.submit(from_window.readline).result(START_TIMEOUT_S).strip() == READY
        if not opened:
            _log.warning(
                "Warning: The live window cannot open: there is no display, or Python has neither Tk nor Qt "
                "(pip install PySide6 adds Qt). The recording goes on without it."
            )
        yield offer
    finally:
        process.kill()
        process.wait()
        courier.shutdown()
        for pipe in (to_window, from_window):
            with suppress(OSError):
                pipe.close()


def _frame(status: Status) -> Frame:
    recent = status.recent
    facts = ["SIMULATED"] * recent.simulated + ([recent.rig.name] if recent.rig else []) + [f"{status.seconds:.1f} s"]
    facts += [] if status.events is None else [f"events captured: {status.events}"]
    troubled = (name for name, level in zip(recent.names, status.levels, strict=True) if level.clipped or level.invalid)
    return Frame("  ·  ".join(facts), recent.channels, tuple(troubled))

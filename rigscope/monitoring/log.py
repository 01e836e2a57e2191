"""The log of what happened while nobody was there."""

import logging
import os
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from queue import Empty, SimpleQueue

_WARNING = "Warning: "
_REPEAT_S = 3600
_TAIL_BYTES = 16_384
_log = logging.getLogger(__name__)


class Log:
    """Any thread may write. Only `show` touches the terminal, which on Windows blocks while text is selected in it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._unshown: SimpleQueue[tuple[int, str]] = SimpleQueue()
        self._warned: dict[str, float] = {}

    def progress(self, text: str) -> None:
        """Show a line without keeping it."""
        self._unshown.put((logging.INFO, text))

    def note(self, text: str, level: int = logging.INFO) -> None:
        """Keep and show a line."""
        line = f"{datetime.now().astimezone().isoformat(' ', 'seconds')}  {' '.join(text.split())}"
        self._unshown.put((level, line))
        with suppress(OSError), self._path.open("a", encoding="utf-8", errors="replace") as file:
            file.write(line + "\n")

    def warn(self, text: str) -> None:
        """Keep and show a warning, at most once an hour."""
        now = time.monotonic()
        fresh = {said: at for said, at in self._warned.copy().items() if now - at < _REPEAT_S}
        self._warned = {text: now} | fresh
        if text not in fresh:
            self.note(_WARNING + text, logging.WARNING)

    def forget(self) -> None:
        """Let every warning be given again, since things have changed."""
        self._warned = {}

    def show(self, wait_s: float) -> None:
        """Pass on what has been written, until nothing has come for this long."""
        with suppress(Empty):
            while True:
                _log.log(*self._unshown.get(timeout=wait_s))


def last_warnings(path: Path, count: int) -> list[str]:
    """The latest warnings in a log, with their times."""
    with suppress(OSError), path.open("rb") as file:
        start = file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
        lines = file.read().decode(errors="replace").splitlines()[bool(start) :]
        return [line.replace(f"  {_WARNING}", ": ") for line in lines if f"  {_WARNING}" in line][-count:]
    return []

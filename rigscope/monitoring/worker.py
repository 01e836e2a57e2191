"""The monitor's side of the worker, a process of its own that acquisition never has to wait for."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from rigscope.monitoring.folder import Folder
from rigscope.monitoring.status import Status

FINISH = "finish"
COMMAND = (sys.executable, "-P", "-m", "rigscope.monitoring")
PAUSE_S = 2.0
PATIENCE_S = 600.0  # the first diagnosis of a rig simulates it, at low priority

_LONGEST_PAUSE_S = 600.0
_MOST_CRASHES = 3  # once the run is over
_WINDOWS_FLAGS = sum(
    getattr(subprocess, flag, 0) for flag in ("CREATE_NEW_PROCESS_GROUP", "BELOW_NORMAL_PRIORITY_CLASS")
)


class Worker:
    """Starts the process again whenever it dies. `hear` gets its news, on a thread of its own."""

    def __init__(self, folder: Folder, status: Status, hear: Callable[[Mapping[str, Any]], None], latest: int) -> None:
        self._folder, self._status, self._hear, self._latest = folder, status, hear, latest
        self._process: subprocess.Popen[bytes] | None = None
        self._courier = ThreadPoolExecutor(1, "worker-orders")
        self._finishing, self._dismissed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="worker")
        self.done = self.crashes = 0
        self._waiting_since = time.monotonic()
        self._thread.start()

    def offer(self, number: int) -> None:
        """Have the snapshots up to this one examined."""
        if self.done >= self._latest:
            self._waiting_since = time.monotonic()
        self._latest = number
        self._send(str(number))

    def check(self) -> None:
        """Report a process that lives but does not answer."""
        if self.done < self._latest and time.monotonic() - self._waiting_since > PATIENCE_S:
            self._status.fail("diagnosis", f"The diagnosis has not answered for over {PATIENCE_S / 60:g} min.")

    def finish(self) -> None:
        """Wait until every snapshot is examined and the report is written, or until `dismiss`."""
        self._finishing.set()
        self._send(FINISH)
        self._thread.join()
        self._courier.shutdown()

    def dismiss(self) -> None:
        """End it now. A later run takes up what is left."""
        self._dismissed.set()
        self._finishing.set()
        if self._process:
            self._process.kill()

    def _send(self, order: str) -> None:
        def write(process: subprocess.Popen[bytes] | None) -> None:
            with suppress(OSError, ValueError):  # its successor is told again
                if process and process.stdin:
                    process.stdin.write(f"{order}\n".encode())

        self._courier.submit(write, self._process)

    def _supervise(self) -> None:
        while not self._dismissed.is_set():
            try:
                status: object = self._run()
            except OSError as error:
                status = error
            if not status or self._dismissed.is_set():
                return
            self.crashes += 1
            reason = f"The diagnosis broke off ({status}). The snapshots are kept, and it starts again."
            self._status.fail("diagnosis", reason)
            if self._finishing.is_set() and self.crashes >= _MOST_CRASHES:
                return
            self._finishing.wait(min(PAUSE_S * self.crashes**2, _LONGEST_PAUSE_S))

    def _run(self) -> int:
        # A script may have found rigscope by a path of its own.
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        with subprocess.Popen(
            [*COMMAND, str(self._folder.root), str(self.crashes)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"MPLBACKEND": "Agg", "PYTHONPATH": paths},
            process_group=0,  # Ctrl-C is for the monitor; a session of its own would undo its low priority on Linux
            creationflags=_WINDOWS_FLAGS,
        ) as process:
            self._process = process
            self._send(str(self._latest))
            if self._finishing.is_set():
                self._send(FINISH)
            if self._dismissed.is_set():
                process.kill()
            assert process.stdout is not None
            for line in open(process.stdout.fileno(), "rb", closefd=False):  # noqa: SIM115 - it only adds a buffer
                if line.startswith(b"{") and line.endswith(b"\n"):
                    self._take(json.loads(line))
            return process.wait()

    def _take(self, news: Mapping[str, Any]) -> None:
        self._waiting_since, self.done = time.monotonic(), news.get("done", self.done)
        if "line" in news:
            self.crashes = 0
        self._hear(news)

"""The worker's process. It reads snapshot numbers from standard input, and writes its news as lines of JSON."""

import json
import os
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from rigscope.monitoring.folder import Folder
from rigscope.monitoring.worker import FINISH

if TYPE_CHECKING:
    from rigscope.monitoring.analysis import Analysis

_MOST_BEHIND = 100
_POLL_S = 0.5
_REPORT_SHARE = 0.1  # of the time, at most
_FIRST_REPORT_S = 60.0  # after a restart, when there is one already
_NICENESS = 5


class _Orders:
    """What the monitor has asked for. The process ends at once when the monitor is gone."""

    def __init__(self) -> None:
        self.latest, self.finish, self.changed = 0, False, threading.Event()
        # On Windows, a library cannot load while a thread waits on standard input itself.
        self._pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        for order in os.fdopen(self._pipe, "rb", buffering=0):
            if order.strip() == FINISH.encode():
                self.finish = True
            else:
                self.latest = int(order)
            self.changed.set()
        os._exit(1)


class _Publisher:
    """Tells the status at each change, and rewrites the report as often as its cost allows or the urgency demands."""

    def __init__(self, analysis: "Analysis", folder: Folder) -> None:
        self._analysis, self._folder = analysis, folder
        self._due = time.monotonic() + _FIRST_REPORT_S * folder.report.exists()
        self._in_status: object = None
        self._in_report: object = None
        self._reported_alarm = _stamp(folder.alarm)

    def publish(self, *, last: bool) -> None:
        analysis, alarm = self._analysis, _stamp(self._folder.alarm)
        news = (analysis.done, alarm, _stamp(self._folder.log))
        analysis.history.save()
        if not analysis.done:
            return
        if news != self._in_status:
            analysis.tell_status()
            self._in_status = news
        if news != self._in_report and (last or alarm != self._reported_alarm or time.monotonic() >= self._due):
            began, self._reported_alarm = time.monotonic(), alarm
            try:
                analysis.write_report()
                self._in_report = news
                _tell({"reported": True})
            except Exception as error:
                _tell({"reported": False, "warning": f"The report could not be written: {error}"})
            self._due = max(began + (time.monotonic() - began) / _REPORT_SHARE, time.monotonic() + 10 * _POLL_S)


def _stamp(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return None


def _tell(news: Mapping[str, Any]) -> None:
    print(json.dumps(news), flush=True)


def main(root: str, crashes: str) -> None:
    """Work through the snapshots as they come. After two crashes in a row, the next one is not diagnosed."""
    orders, folder = _Orders(), Folder(Path(root))
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from rigscope.monitoring.analysis import Analysis

    with FileLock(folder.root / ".analyst.lock"):
        analysis = Analysis(folder, _tell)
        publisher, number = _Publisher(analysis, folder), analysis.done
        excuse = "Its diagnosis crashed." if int(crashes) > 1 else ""
        _tell({"done": number})
        while True:
            orders.changed.clear()
            finish = orders.finish
            if number < orders.latest:
                number += 1
                if orders.latest - number > _MOST_BEHIND:
                    excuse = "The diagnosis had fallen far behind the snapshots."
                if folder.snapshot(number).exists():
                    analysis.take(number, undiagnosed=excuse)
                    excuse = ""
                else:
                    _tell({"warning": "A snapshot was moved away before it could be examined."})
                _tell({"done": number})
            elif finish:
                return publisher.publish(last=True)
            else:
                orders.changed.wait(_POLL_S)
            publisher.publish(last=False)


if __name__ == "__main__":
    main(*sys.argv[1:])

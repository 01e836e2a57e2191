"""status.json, which the monitor writes itself, so that it stays true while the diagnosis is down."""

import math
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from rigscope.core.errors import RigscopeError
from rigscope.diagnostics.results import State
from rigscope.monitoring.alarms import Alarms
from rigscope.monitoring.folder import Folder, read_json, write_json
from rigscope.monitoring.log import Log

Task = Literal["recording", "diagnosis"]

_REPEAT_S = 3600  # so that a loose cable cannot run the user's command every few seconds


class Status:
    """The monitor is blind while one of its tasks fails. That outlasts a restart, until the task succeeds again."""

    def __init__(self, folder: Folder, log: Log, alarms: Alarms) -> None:
        self._folder, self._log, self._alarms = folder, log, alarms
        self._facts: dict[str, Any] = {"blind": {}} | read_json(folder.status)
        self._saved = self._facts
        self._blind: dict[Task, str] = dict(self._facts["blind"])
        self._announced = set(self._blind)
        self._announced_at: dict[Task, float] = {}
        self._lock = threading.RLock()

    def fail(self, task: Task, reason: str) -> None:
        """Note why a task cannot be done."""
        with self._lock:
            is_news, self._blind[task] = self._blind.get(task) != reason, reason
            self.save()
            if is_news:
                self._log.warn(reason)

    def succeed(self, task: Task) -> None:
        """Note that a task has been done."""
        with self._lock:
            was_blind = self._blind.pop(task, None)
            self._announced.discard(task)
            self.save()
            if was_blind:
                self._log.note(f"The {task} works again.")

    def update(self, facts: Mapping[str, Any], failure: str) -> None:
        """Take the diagnosis's word on the last snapshot, and the reason why it cannot judge the machine, if any."""
        with self._lock:
            self._facts = dict(facts)
            if failure:
                self.fail("diagnosis", failure)
            else:
                self.succeed("diagnosis")

    def save(self) -> None:
        """Write what has changed, and announce each new failure. What has to wait is done by a later call."""
        with self._lock:
            facts = self._facts | {"blind": dict(self._blind)}
            if self._blind:
                facts["state"], facts["state_reason"] = blind_state(self._folder, *self._blind.values())
            if facts != self._saved:
                with suppress(RigscopeError):  # the disk is full, or on Windows another program is reading the file
                    write_json(self._folder.status, facts)
                    self._saved = facts
            for task in self._blind.keys() - self._announced:
                if time.monotonic() - self._announced_at.get(task, -math.inf) >= _REPEAT_S:
                    self._announced.add(task)
                    self._announced_at[task] = time.monotonic()
                    self._alarms.announce_blindness(self._blind[task])


def blind_state(folder: Folder, *reasons: str) -> tuple[State, str]:
    """The state of a monitor that is blind for these reasons: "watch", unless a worse alarm stands."""
    if standing := read_json(folder.alarm):
        return standing["state"], " ".join([*reasons, f"An alarm stands: {standing['cause']}."])
    return "watch", " ".join(reasons)

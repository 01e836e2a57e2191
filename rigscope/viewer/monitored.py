"""What a monitor's folder says of the monitor: its state, whether it runs, and its snapshots and events."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

_LOCK_WAIT_S = 0.05  # for another viewer that is trying the same lock
_RMS = "RMS of "


class KeptFile(NamedTuple):
    """A snapshot with its state and the RMS of each channel, or an event with its kind."""

    path: Path
    time: datetime
    label: str
    rms: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class KeptFiles:
    """All that a monitor has kept so far, including snapshots that were moved away since."""

    snapshots: tuple[KeptFile, ...] = field(default=(), repr=False)
    events: tuple[KeptFile, ...] = field(default=(), repr=False)


class MonitorStatus(NamedTuple):
    """`running` is None where the folder's lock cannot be tried, as on a share that is read-only."""

    state: str | None
    reason: str
    running: bool | None
    has_report: bool
    kept: KeptFiles


class MonitorReader:
    """Reads a folder again and again, and of its history only what is new."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.report = folder, folder / "report.html"
        self._status: dict[str, Any] = {}
        self._kept, self._offset = KeptFiles(), 0

    def read(self) -> MonitorStatus:
        """How things stand. `kept` is the same object as before, unless it has changed."""
        with suppress(OSError, ValueError, TypeError):
            self._status = dict(json.loads((self._folder / "status.json").read_bytes()))
        snapshots, events = tuple(self._new_snapshots()), tuple(self._events())
        if snapshots or events != self._kept.events:
            self._kept = KeptFiles(self._kept.snapshots + snapshots, events)
        state, reason = self._status.get("state"), self._status.get("state_reason", "")
        return MonitorStatus(state, reason, self._is_running(), self.report.is_file(), self._kept)

    def _is_running(self) -> bool | None:
        """The system takes the lock from a monitor that is killed."""
        lock = self._folder / ".monitor.lock"
        if not lock.exists():
            return False
        try:
            with FileLock(lock, timeout=_LOCK_WAIT_S):
                return False
        except Timeout:
            return True
        except OSError:
            return None

    def _new_snapshots(self) -> Iterator[KeptFile]:
        with suppress(OSError), (self._folder / ".history.jsonl").open("rb") as history:
            history.seek(self._offset)
            for text in history:
                with suppress(ValueError):  # a line that is spoilt, or not yet whole
                    line, self._offset = json.loads(text), history.tell()
                    path = self._folder / "snapshots" / f"{line['snapshot']:06d}.h5"
                    rms = {key.removeprefix(_RMS): rms for key, rms in line["levels"].items() if key.startswith(_RMS)}
                    yield KeptFile(path, datetime.fromisoformat(line["time"]), line["state"], rms)

    def _events(self) -> Iterator[KeptFile]:
        for path in sorted(self._folder.glob("events/*.h5")):
            with suppress(ValueError):  # not the monitor's file
                time, kind, *_ = path.stem.split("_")
                yield KeptFile(path, datetime.fromisoformat(time), kind, {})

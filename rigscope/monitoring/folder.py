"""A monitor's folder: where everything lies, and what lets a later run go on in it."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from rigscope.core.errors import InputError
from rigscope.core.files import whole_file

SNAPSHOTS = "snapshots"
BASELINE_SUFFIX = ".hdf5"  # so that *.h5 finds no snapshot twice

_LOCK_WAIT_S = 1.0  # a viewer takes the lock for an instant, to see whether a monitor runs


@dataclass(frozen=True)
class Plan:
    """Keep `seconds` every `every_s`, `count` times or for ever, and `around_s` before and after each event."""

    every_s: float
    seconds: float
    count: int | None = None
    around_s: float = 5.0


class Folder:
    """The paths within one monitor's folder. docs/reference/monitor.md describes those that are not hidden."""

    def __init__(self, root: Path) -> None:
        self.root = root = root.absolute()
        self.snapshots, self.events, self.baseline = root / SNAPSHOTS, root / "events", root / "baseline"
        self.report, self.status, self.alarm = root / "report.html", root / "status.json", root / "alarm.json"
        self.hours, self.log = root / "hours.csv", root / "log.txt"
        self.run, self.history = root / ".run.json", root / ".history.jsonl"
        self.unfinished = root / ".unfinished"  # not among the snapshots, which the user may move at any moment

    def snapshot(self, number: int) -> Path:
        """The file of a snapshot. They count from 1."""
        return self.snapshots / f"{number:06d}.h5"

    def last_number(self) -> int:
        """That of the latest snapshot, even if the user has moved it away; 0 if there has been none."""
        numbers = (int(path.stem) for path in self.snapshots.glob("*.h5") if path.stem.isdecimal())
        return max(max(numbers, default=0), int(read_json(self.status).get("snapshot", 0)))

    def make(self) -> None:
        """Create the folders that are missing, as after the user has moved one away."""
        for folder in (self.snapshots, self.events, self.baseline):
            folder.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Create the folder if need be, and hold it against a second monitor."""
        if not (self.run.exists() or self.snapshots.is_dir()):
            for path in (self.report, self.status, self.alarm, self.hours, self.log, self.events, self.baseline):
                if path.exists():
                    raise InputError(f"{path} exists, and is no monitor's. Give a new or an empty folder.")
        lock = FileLock(self.root / ".monitor.lock", timeout=_LOCK_WAIT_S)
        try:
            self.make()
            lock.acquire()
        except Timeout:
            raise InputError(f"Another monitor is running in {self.root}. End it, or give another folder.") from None
        except OSError as error:
            raise InputError(f"Cannot use the folder {self.root}: {error.strerror}. Choose another.") from error
        try:
            yield
        finally:
            lock.release()


def read_json(path: Path) -> dict[str, Any]:
    """The object in a file, or an empty one if the file is missing or spoilt."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_text(encoding="utf-8")))
    return {}


def write_json(path: Path, facts: Mapping[str, Any]) -> None:
    """Replace a file whole."""
    with whole_file(path, overwrite=True, keep_suffix=False) as scratch:
        scratch.write_text(json.dumps(facts, indent=2) + "\n", encoding="utf-8")

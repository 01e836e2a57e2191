"""Where a page gets its recording: from a finished file, a file that is being recorded, or a monitor's folder."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Lock

import numpy as np

from rigscope.acquisition.meter import Meter
from rigscope.acquisition.store.reading import NOT_CLOSED
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.viewer.monitored import MonitorReader, MonitorStatus
from rigscope.viewer.open_recording import OpenRecording

_STALLED_S = 5.0  # without a new sample, after which a file that was never closed counts as ended


class Feed:
    """An open recording that stays as it is. One that `follows` something may have a newer one after each `poll`."""

    follows = False
    ends_with_run = False
    monitor: MonitorStatus | None = None

    def __init__(self, opened: OpenRecording) -> None:
        self.opened = opened
        self._turn = Lock()

    @property
    def is_live(self) -> bool:
        """Whether more is expected to come."""
        return self.opened.growing

    def poll(self) -> OpenRecording:
        """The newest open recording. A file that cannot be read just now leaves the last one in place."""
        with self._turn, suppress(InputError, OSError):
            self.opened = self._newest()
        return self.opened

    def _newest(self) -> OpenRecording:
        return self.opened


class FileFeed(Feed):
    """A file, followed for as long as its recorder has not closed it.

    One that is `awaited` need not exist yet. It is the recorder's own, and its viewer ends with the run.
    """

    def __init__(self, path: Path, open_file: Callable[[Path], OpenRecording], *, awaited: bool = False) -> None:
        super().__init__(replace(_nothing_yet(path), growing=True) if awaited else open_file(path))
        self._path, self._open, self._grew_at = path, open_file, 0.0
        self._meter: Meter | None = None
        self._metered = 0
        self.ends_with_run = awaited
        self.follows = awaited or NOT_CLOSED in self.opened.recording.warnings
        if self.follows and not awaited:
            self._grew_at = path.stat().st_mtime
            self.opened = replace(self.opened, growing=self._is_fresh())

    def _newest(self) -> OpenRecording:
        if not self.follows:
            return self.opened
        old, new = self.opened, self._open(self._path)
        same_run = (new.recording.names, new.recording.start_time) == (old.recording.names, old.recording.start_time)
        if grew := not same_run or new.whole != old.whole:
            self._grew_at = time.time()
        self.follows = NOT_CLOSED in new.recording.warnings
        growing = self.follows and self._is_fresh()
        if not grew and self.follows and growing == old.growing:
            return old
        troubles = self._troubles(new.recording, same_run)
        return replace(new, growing=growing, troubles=troubles, outlines=old.outlines if same_run else new.outlines)

    def _troubles(self, recording: Recording, same_run: bool) -> tuple[str, ...]:
        """What the recorder's terminal shows too. A page that opens late looks back by one block only."""
        stop = min(map(len, recording.channels))
        if self._meter is None or not same_run:
            self._meter, self._metered = Meter(recording), 0
        if stop > (start := max(self._metered, stop - BLOCK_SAMPLES)):
            self._meter.add(np.stack([channel.raw[start:stop] for channel in recording.channels]))
            self._metered = stop
        levels = dict(zip(recording.names, self._meter.levels(), strict=True))
        clipped = [f"CLIPPED: {name}" for name, level in levels.items() if level.clipped]
        return (*clipped, *(f"OPEN LOOP: {name}" for name, level in levels.items() if level.invalid))

    def _is_fresh(self) -> bool:
        return time.time() - self._grew_at < _STALLED_S


class MonitorFeed(Feed):
    """The newest snapshot in a monitor's folder, and the monitor's own word on the trend."""

    follows = True

    def __init__(self, folder: Path, open_file: Callable[[Path], OpenRecording]) -> None:
        if not ((folder / "snapshots").is_dir() or (folder / ".run.json").is_file()):
            raise InputError(
                f"{folder} is a folder that `rigscope monitor` did not write. Give one recording's file, or the "
                "monitor's --out folder."
            )
        super().__init__(_nothing_yet(folder))
        self._folder, self._open, self._reader = folder, open_file, MonitorReader(folder)
        self.report = self._reader.report
        self.opened = self._newest()

    @property
    def is_live(self) -> bool:
        """A monitor may always take another snapshot."""
        return True

    def open(self, path: Path) -> OpenRecording:
        """One of the folder's snapshots or events."""
        name = f"snapshot {int(path.stem)}" if path.stem.isdecimal() else f"event {path.stem}"
        return replace(self._open(path), title=f"{self._folder.resolve().name}, {name}")

    def _newest(self) -> OpenRecording:
        self.monitor = self._reader.read()
        snapshots = (path for path in (self._folder / "snapshots").glob("*.h5") if path.stem.isdecimal())
        newest = max(snapshots, key=lambda path: int(path.stem), default=None)
        if newest is None or newest == self.opened.recording.path:
            return self.opened
        return self.open(newest)


def _nothing_yet(path: Path) -> OpenRecording:
    return OpenRecording(title=path.name, recording=Recording((Channel("nothing yet", np.empty(0), 1.0),)))

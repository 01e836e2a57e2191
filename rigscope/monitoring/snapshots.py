"""Saving stretches of a stream: the snapshots at their intervals, and the seconds around events."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from rigscope.acquisition.devices.stream import BYTES_PER_SAMPLE
from rigscope.acquisition.recorder import SAVE_EVERY_S, disk_trouble
from rigscope.acquisition.room import room_s, time_span
from rigscope.acquisition.store import open_recording
from rigscope.acquisition.store.growing import growing_file
from rigscope.core.errors import InputError, RigscopeError, RunError
from rigscope.monitoring.folder import Folder, Plan
from rigscope.monitoring.log import Log
from rigscope.monitoring.ring_buffer import RingBuffer
from rigscope.monitoring.status import Status

CLIPS_AN_HOUR = 30  # of each kind, so that a storm of one cannot fill the disk or crowd out another
_HOUR_S = 3600
_LONGEST_CLIP_S = 120.0
_RESERVE_BYTES = 20e6  # for the log and the report
_DISK_NOTICES_S = (72 * _HOUR_S, 24 * _HOUR_S, 3 * _HOUR_S)  # the first outlasts a weekend


class _Clip:
    """A file that follows the ring buffer up to the sample `stop`, and is valid all along."""

    def __init__(
        self, path: Path, ring: RingBuffer, start: int, stop: int, notes: dict[str, str], *, sync: bool
    ) -> None:
        self.path, self._ring, self.start, self.stop = path, ring, start, stop
        header = replace(ring.header, start_time=ring.time(start), metadata={**ring.header.metadata, **notes})
        self._open = ExitStack()
        self._file = self._open.enter_context(growing_file(path, header, sync=sync))

    def save(self, *, last: bool) -> bool:
        """Catch up with the ring buffer. Returns whether the file is closed, as it also is after an error."""
        saved, end = self.start + self._file.samples, min(self.stop, self._ring.end)
        with self._open.pop_all() as closing:
            done = last or end == self.stop
            if done or end - saved >= self._ring.count(SAVE_EVERY_S):
                self._file.append(self._ring.pieces(saved, end))
            if done:
                self._file.finish(complete=end == self.stop)
            else:
                self._open = closing.pop_all()
        return done


class SnapshotWriter:
    """Writes the files of one unbroken stream. A disk that fails costs those files, and ends no `real_time` run."""

    def __init__(
        self, ring: RingBuffer, folder: Folder, plan: Plan, log: Log, status: Status, numbers: range, *, real_time: bool
    ) -> None:
        self._ring, self._folder, self._plan, self._log, self._status = ring, folder, plan, log, status
        self._real_time = real_time
        self.numbers = numbers  # of the snapshots that are still to come
        self._slot = 0
        self._snapshot: _Clip | None = None
        self._clips: list[_Clip] = []
        self._begun: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=CLIPS_AN_HOUR))
        self._notices = list(_DISK_NOTICES_S)

    def save(self, *, last: bool = False) -> None:
        """Write what the ring buffer has gained. After the `last` call every file is closed."""
        while self.numbers and (start := self._ring.count(self._slot * self._plan.every_s)) < self._ring.end:
            with self._noting_failure("The snapshot"):
                snapshot, self._snapshot = self._snapshot or self._begin_snapshot(start), None
                if not snapshot.save(last=last):
                    self._snapshot = snapshot
                    break
                if snapshot.stop <= self._ring.end:
                    self._folder.make()
                    snapshot.path.rename(self._folder.snapshot(self.numbers[0]))
                    self.numbers = self.numbers[1:]
                    self._status.succeed("recording")
            self._slot += 1
        clips, self._clips = self._clips, []
        for clip in clips:
            with self._noting_failure("The event"):
                self._clips += [] if clip.save(last=last) else [clip]
        if last:
            with self._noting_failure("The snapshot"):
                rescue_unfinished(self._folder)

    def keep(self, kind: str, text: str, start: int, stop: int) -> Path | None:
        """Save the seconds around these samples, and return the file that gets them."""
        ring, around = self._ring, self._ring.count(self._plan.around_s)
        longest = max(ring.count(_LONGEST_CLIP_S), 4 * around)
        begun = self._begun[kind]
        if len(begun) == CLIPS_AN_HOUR and ring.end - begun[0] < ring.count(_HOUR_S):
            self._log.warn(f"There were over {CLIPS_AN_HOUR} events of the kind '{kind}' in an hour. Not all are kept.")
            return None
        begun.append(ring.end)
        first, end = max(ring.first, start - around), stop + around
        with self._noting_failure("The event"):
            clip = next((clip for clip in self._clips if clip.start <= first and end - clip.start <= longest), None)
            if clip is None:
                clip = self._begin(_event_path(self._folder, ring.time(start), kind), first, end, {"event": text})
                self._clips.append(clip)
            clip.stop = max(clip.stop, end)
            self._log.note(f"Event ({kind}) at {ring.time(start):%H:%M:%S %Z}: {text}. Kept in {clip.path.name}.")
            return clip.path
        return None

    def _begin_snapshot(self, start: int) -> _Clip:
        rescue_unfinished(self._folder)
        plan, room = self._plan, room_s(self._ring.header, self._folder.root)
        left_s = room * plan.every_s / plan.seconds
        fits = plan.count is not None and room > 2 * len(self.numbers) * plan.seconds
        if not fits and self._notices and left_s < self._notices[0]:
            self._notices = [notice for notice in self._notices if notice <= left_s]
            self._log.warn(
                f"The disk will be full in {time_span(left_s)}. Free some space, or move old snapshots away."
            )
        # Rounding must not make one snapshot run into the next.
        stop = min(start + self._ring.count(plan.seconds), self._ring.count((self._slot + 1) * plan.every_s))
        return self._begin(self._folder.unfinished, start, stop, {"every_s": repr(plan.every_s)})

    def _begin(self, path: Path, start: int, stop: int, notes: dict[str, str]) -> _Clip:
        ring = self._ring
        self._folder.make()
        reserve = math.ceil(_RESERVE_BYTES / (BYTES_PER_SAMPLE * len(ring.header.channels)))
        if room_s(ring.header, self._folder.root) * ring.rate_hz < stop - start + reserve:
            raise RunError("The disk is full. Free some space, or move old snapshots away.")
        return _Clip(path, ring, start, stop, notes, sync=self._real_time)

    @contextmanager
    def _noting_failure(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, RigscopeError) as error:
            text = f"{what} could not be kept. {disk_trouble(error) if isinstance(error, OSError) else error}"
            if not self._real_time:
                raise RunError(text) from error
            self._status.fail("recording", f"{text} The levels are still watched.")


def rescue_unfinished(folder: Folder) -> None:
    """Put a snapshot that was cut short among the events, since it holds the last moments before a gap."""
    # Earlier versions kept it among the snapshots.
    for path in filter(Path.exists, (folder.unfinished, folder.snapshots / folder.unfinished.name)):
        time, empty = None, False
        with suppress(InputError):
            recording = open_recording(path)
            time, empty = recording.start_time, not recording.duration_s
        if empty:
            path.unlink()
        else:
            folder.make()
            path.rename(_event_path(folder, time or datetime.now(UTC), "cut-short"))


def _event_path(folder: Folder, time: datetime, kind: str) -> Path:
    stem = f"{time.astimezone(UTC):%Y%m%dT%H%M%SZ}_{kind}"
    paths = (folder.events / f"{stem}{f'_{copy}' if copy > 1 else ''}.h5" for copy in count(1))
    return next(path for path in paths if not path.exists())

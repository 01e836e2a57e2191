"""Streaming a device to a file.

One thread only reads the device, and one only writes. The caller's thread shows progress, so neither a slow disk nor
a blocked terminal holds up the device, and Ctrl-C never lands in the middle of a write.
"""

import errno
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, Full, Queue

from rigscope.acquisition.awake import kept_awake
from rigscope.acquisition.devices.stream import Block, Stream
from rigscope.acquisition.interrupts import on_ctrl_c
from rigscope.acquisition.meter import Level, Meter
from rigscope.acquisition.room import check_room, room_s, time_span
from rigscope.acquisition.store import open_recording
from rigscope.acquisition.store.growing import GrowingFile, growing_file
from rigscope.acquisition.trigger import Gate, Trigger
from rigscope.core.arrays import Floats
from rigscope.core.errors import RigscopeError, RunError
from rigscope.core.files import check_output
from rigscope.core.recording import Capture, Recording
from rigscope.models.simulation import sample_count

SAVE_EVERY_S = 0.25
SHOW_EVERY_S = 0.25

_SAVE_EVERY_BYTES = 32 << 20
_POLL_S = 0.05
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Status:
    """How a run stands. `recent` is the latest second, and `events` is None without a trigger.

    `room_s` is how much longer the disk lets an open-ended, continuous run go on.
    """

    seconds: float
    events: int | None
    recent: Recording
    levels: tuple[Level, ...]
    warnings: tuple[str, ...]
    room_s: float | None = None


Display = Callable[[Status], None]


def record_stream(
    stream: Stream,
    path: Path,
    *,
    seconds: float | None = None,
    trigger: Trigger | None = None,
    displays: Sequence[Display] = (),
) -> Recording:
    """Record until the time is up, the trigger has its events, the stream ends, or Ctrl-C.

    Each display is called a few times a second. A failure raises RunError, and leaves what came before it in the file.
    """
    check_output(path)
    run = _Run(stream, path, seconds, trigger)
    if trigger is None and seconds is not None:
        check_room(stream.header, path.parent, seconds)
    elif trigger is None and displays:
        _log.info(f"The disk has room for {time_span(room_s(stream.header, path.parent))} of this run.")
    with kept_awake(), on_ctrl_c(run.interrupt), ThreadPoolExecutor(2, "recorder") as threads:
        writing = threads.submit(run.write)
        threads.submit(run.read)
        try:
            displays = _show(run, displays)
            ended = False
            while not ended:
                ended = bool(wait([writing], SHOW_EVERY_S).done)
                displays = _show(run, displays)
        finally:
            run.interrupt()
    run.raise_any_failure(writing.exception())
    return open_recording(path)


def disk_trouble(error: OSError) -> str:
    """Why a file could not be written, and the remedy."""
    if error.errno in (errno.ENOSPC, errno.EFBIG):
        return "The disk is full. Free some space."
    if isinstance(error, PermissionError):
        return "Another program kept the file locked. Open a live file with rigscope, or in h5py with locking=False."
    return f"The disk failed: {error.strerror or error}. Check it, and prefer a local disk to a network share."


class _Run:
    """What the reading thread, the writing thread and the caller share."""

    def __init__(self, stream: Stream, path: Path, seconds: float | None, trigger: Trigger | None) -> None:
        self._stream, self._path, self._trigger = stream, path, trigger
        self._wanted = None if seconds is None else sample_count(seconds, stream.rate_hz)
        self._header = stream.header
        self._gate = trigger and Gate(trigger, self._header)
        self._meter = Meter(self._header)
        self._queue: Queue[Block | None] = Queue(stream.backlog)
        self._warnings = self._header.warnings
        self._interrupted = self._writer_gone = self._ran_out = False
        self._device_error: Exception | None = None
        self._file: GrowingFile | None = None

    def interrupt(self) -> None:
        self._interrupted = True

    def status(self) -> Status:
        room = None
        if self._wanted is None and self._gate is None:
            with suppress(OSError):  # the writer reports a disk that has gone
                room = room_s(self._header, self._path.parent)
        return Status(
            room_s=room,
            seconds=self._meter.samples / self._stream.rate_hz,
            events=self._gate.events if self._gate else None,
            recent=self._meter.recent(),
            levels=self._meter.levels(),
            warnings=self._warnings,
        )

    def read(self) -> None:
        count = 0
        try:
            for samples, warnings in self._stream.blocks:
                kept = samples if self._wanted is None else samples[:, : self._wanted - count]
                self._hand_over(Block(kept, warnings))
                count += kept.shape[1]
                if count == self._wanted or self._interrupted or self._writer_gone:
                    return
            self._ran_out = True
        except Exception as error:
            self._device_error = error
        finally:
            self._hand_over(None)

    def write(self) -> None:
        try:
            with growing_file(self._path, self._header, sync=self._stream.real_time) as self._file:
                for pieces, captures, warnings in self._batches():
                    self._file.append(pieces, captures, self._unheard(warnings))
                shortfall = self._shortfall()
                notes = [*self._meter.warnings(), *filter(None, [shortfall])]
                if self._gate and self._gate.capturing:
                    notes.append("The run ended during the last capture, so that one is shorter than the others.")
                self._file.append([], [], self._unheard(notes))
                self._file.finish(complete=self._header.complete and shortfall is None)
        finally:
            self._writer_gone = True

    def raise_any_failure(self, writing_error: BaseException | None) -> None:
        """Say why the run failed and what is left of it. A file without a single sample is removed."""
        error = writing_error or (None if self._has_all() else self._device_error)
        if error is not None and self._file is None:
            raise error
        saved = self._file.samples if self._file else 0
        if not saved:
            self._path.unlink()
        if error is None and saved:
            return
        if error is None:
            cause = f"The trigger ({self._trigger}) never fired. Check its level." if self._gate else "No sample came."
        elif error is writing_error and isinstance(error, OSError):
            cause = disk_trouble(error)
        elif isinstance(error, RigscopeError):
            cause = str(error)
        else:
            raise error
        left = f"{self._path} holds the first {saved / self._stream.rate_hz:g} s, and is marked incomplete."
        raise RunError(f"{cause} {left if saved else 'No file was written.'}") from error

    def _hand_over(self, block: Block | None) -> None:
        while not self._writer_gone:
            with suppress(Full):
                return self._queue.put(block, timeout=_POLL_S)
        return None

    def _batches(self) -> Iterator[tuple[list[Floats], list[Capture], list[str]]]:
        """What to save, gathered so that the cost of a save is spread over many blocks when they come fast."""
        more = True
        while more:
            pieces: list[Floats] = []
            captures: list[Capture] = []
            warnings: list[str] = []
            due, size = time.monotonic() + SAVE_EVERY_S, 0
            while more and size < _SAVE_EVERY_BYTES and (left_s := due - time.monotonic()) > 0:
                try:
                    block = self._queue.get(timeout=left_s)
                except Empty:
                    break
                if block is not None:
                    kept, begun = self._admit(block.samples)
                    pieces += kept
                    captures += begun
                    warnings += block.warnings
                    size += sum(piece.nbytes for piece in kept)
                more = block is not None and not (self._gate and self._gate.finished)
            if pieces or warnings:
                yield pieces, captures, warnings

    def _admit(self, samples: Floats) -> tuple[list[Floats], list[Capture]]:
        if not samples.size:
            return [], []
        self._meter.add(samples)
        return self._gate.admit(samples) if self._gate else ([samples], [])

    def _unheard(self, warnings: Iterable[str]) -> list[str]:
        new = [warning for warning in dict.fromkeys(warnings) if warning not in self._warnings]
        self._warnings += tuple(new)
        return new

    def _has_all(self) -> bool:
        return bool(self._gate and self._gate.finished) or self._meter.samples == self._wanted

    def _shortfall(self) -> str | None:
        """Why the run holds less than was asked for, if it does."""
        if self._has_all() or (self._ran_out and self._wanted is None):
            return None
        when = f"after {self._meter.samples / self._stream.rate_hz:g} s"
        if self._device_error is not None:
            return f"The run broke off {when}. {self._device_error}"
        return f"The replayed file ended {when}." if self._ran_out else f"The run was stopped with Ctrl-C {when}."


def _show(run: _Run, displays: Sequence[Display]) -> Sequence[Display]:
    """Update the displays, and return those that still work. One that fails is no reason to end a run."""
    status, working = run.status(), []
    for display in displays:
        try:
            display(status)
            working.append(display)
        except Exception as error:
            _log.warning(f"Warning: A display failed ({error!r}). The recording goes on without it.")
    return working

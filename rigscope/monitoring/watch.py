"""The monitor itself: reads the device without a break, keeps what matters, and outlasts what goes wrong.

One thread only reads the device, one watches and saves, one keeps the status true, and the caller's only shows the
log. The diagnosis has a process of its own. So nothing but a disk that stalls for long can cost a sample.
"""

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue
from typing import Any, NamedTuple

from rigscope.acquisition.awake import kept_awake
from rigscope.acquisition.devices.device import NoDeviceError
from rigscope.acquisition.devices.stream import Stream, read_ahead
from rigscope.acquisition.interrupts import on_ctrl_c
from rigscope.acquisition.room import check_room, time_span
from rigscope.acquisition.store import open_recording
from rigscope.core.errors import InputError, RigscopeError, RunError
from rigscope.core.recording import Recording
from rigscope.diagnostics.preparation import LEAST_SAMPLES, rig_of
from rigscope.models.simulation import sample_count
from rigscope.monitoring.alarms import Alarms
from rigscope.monitoring.detectors import LOOK_BACK_S, Detection, EventDetector, LevelDetector
from rigscope.monitoring.folder import Folder, Plan, read_json, write_json
from rigscope.monitoring.log import Log
from rigscope.monitoring.ring_buffer import RingBuffer
from rigscope.monitoring.snapshots import SnapshotWriter, rescue_unfinished
from rigscope.monitoring.status import Status
from rigscope.monitoring.worker import Worker

RETRY_S = 5.0
_POLL_S = 0.1
_CHECK_S = 0.5
_CLOCK_SLACK_S = 15.0
_UNPACED_LEAD = 20  # snapshots ahead of their diagnosis

Open = Callable[[], AbstractContextManager[Stream]]


class Ending(NamedTuple):
    """Whether Ctrl-C ended a run, and whether its last attempt at the report succeeded."""

    interrupted: bool
    reported: bool


def watch(open_device: Open, folder: Folder, plan: Plan, log: Log, alarms: Alarms) -> Ending:
    """Monitor until the count is reached, the stream ends or Ctrl-C."""
    run = _Run(open_device, folder, plan, log, alarms)
    with kept_awake(), on_ctrl_c(run.interrupt), ThreadPoolExecutor(2, "monitor") as threads:
        working = threads.submit(run.work)
        threads.submit(run.supervise, working)
        try:
            while not working.done():
                log.show(_POLL_S)
        finally:
            if not working.done():
                run.interrupt()
    log.show(0)
    working.result()
    return Ending(run.stopping.is_set(), run.reported)


class _Run:
    """One call of the command, through however many streams."""

    def __init__(self, open_device: Open, folder: Folder, plan: Plan, log: Log, alarms: Alarms) -> None:
        self._open, self._folder, self._plan, self._log, self._alarms = open_device, folder, plan, log, alarms
        self._earlier, last = read_json(folder.run), folder.last_number()
        if self._earlier:  # a device that is missing from the start is announced too
            alarms.about = _about(self._earlier)
        # A run that was killed goes on to its own count. After a finished one, the count starts again.
        goal = self._earlier.get("goal") if self._earlier.get("count") == plan.count else None
        self._numbers = range(last + 1, 1 + (goal or (last + plan.count if plan.count else sys.maxsize - 1)))
        self._watched_until = _end_of(folder, last)
        self._status = Status(folder, log, alarms)
        self._worker: Worker | None = None
        self._rms_limits: Mapping[str, float] = {}
        self._raised: SimpleQueue[str] = SimpleQueue()
        self._facts: dict[str, Any] = {}
        self.stopping = threading.Event()
        self.reported = False

    def interrupt(self) -> None:
        if self.stopping.is_set() and self._worker:
            self._worker.dismiss()
        self.stopping.set()

    def work(self) -> None:
        rescue_unfinished(self._folder)
        try:
            while self._numbers and not self.stopping.is_set() and self._attempt():
                self.stopping.wait(RETRY_S)
        except Exception as error:
            if self._facts:
                self._status.fail("recording", f"The monitor has broken off. {error}")
            raise
        finally:
            if self._worker or (self._earlier and not self._numbers):
                self._wind_up()

    def supervise(self, working: Future[None]) -> None:
        while not wait([working], _CHECK_S).done:
            if self._worker:
                self._worker.check()
            self._status.save()
        self._status.save()

    def _wind_up(self) -> None:
        worker = self._worker or self._start_worker()
        self._log.progress("Finishing the diagnoses and the report. Ctrl-C leaves them to the next run.")
        worker.finish()
        self._alarms.wait()
        self._log.note("The monitor has ended.")
        if worker.crashes and worker.done < self._numbers.start - 1:
            raise RunError(f"The diagnosis keeps breaking off. The snapshots are safe in {self._folder.snapshots}.")
        if not self._numbers and worker.done >= self._numbers.start - 1:
            write_json(self._folder.run, (self._facts or self._earlier) | {"goal": None})

    def _attempt(self) -> bool:
        """Follow one stream. Returns whether it broke off, and is worth trying again."""
        real_time = True
        try:
            with self._open() as stream:
                real_time = stream.real_time
                self._follow(stream)
        except RigscopeError as error:
            # At the very start somebody is there to read the error. After a power cut the device may just be late.
            expected = self._facts or (self._earlier and isinstance(error, RunError | NoDeviceError))
            if not (expected and real_time):
                raise
            self._status.fail("recording", f"Nothing is being recorded. {error} It is tried again every {RETRY_S:g} s.")
            return True
        return False

    def _follow(self, stream: Stream) -> None:
        header, plan = stream.header, self._plan
        self._admit(header)
        self._log.forget()
        start = self._start_time(stream)
        for warning in header.warnings:
            self._log.warn(warning)
        ring = RingBuffer(header, start, LOOK_BACK_S + plan.around_s)
        writer = SnapshotWriter(
            ring, self._folder, plan, self._log, self._status, self._numbers, real_time=stream.real_time
        )
        with ThreadPoolExecutor(1, "events") as searcher, closing(read_ahead(stream)) as blocks:
            levels = LevelDetector(ring, plan.seconds)
            events = EventDetector(ring, searcher, self._log, real_time=stream.real_time)

            def attend(*, last: bool) -> None:
                for detection in levels.look(self._rms_limits, last=last):
                    self._act_on(detection, ring, writer)
                for detection in (*events.look(last=last), *self._diagnosed_alarms(ring)):
                    self._act_on(detection, ring, writer)
                writer.save(last=last)
                self._pass_on(writer.numbers, wait=not stream.real_time)

            try:
                for samples, warnings in blocks:
                    ring.add(samples)
                    for warning in warnings:
                        self._log.warn(warning)
                    attend(last=False)
                    if self.stopping.is_set() or not self._numbers:
                        break
            finally:
                self._watched_until = ring.time(ring.end)
                attend(last=True)

    def _start_time(self, stream: Stream) -> datetime:
        """The time of a stream's first sample. The gap before it is logged."""
        now, until = datetime.now(UTC), self._watched_until
        start = stream.header.start_time.astimezone() if stream.header.start_time else now
        if until is None:
            return start
        since, ahead_s = f"{until:%Y-%m-%d %H:%M:%S %Z}", (until - now).total_seconds()
        # Unpaced streams run ahead of the clock by as much as they have played.
        if ahead_s > _CLOCK_SLACK_S + (0 if stream.real_time else self._numbers.start * self._plan.every_s):
            self._log.warn(
                f"The last snapshot is dated {since}, which is {time_span(ahead_s)} ahead of this computer's clock. "
                "The gap is unknown, and new snapshots are dated by the clock. Check that it is right."
            )
            return start
        gap = time_span((start - until).total_seconds()) if start > until else "unknown length"
        self._log.warn(f"Recording again after a gap of {gap}, since {since}.")
        return max(start, until)  # a replay, or a small correction of the clock, must not reorder the files

    def _admit(self, header: Recording) -> None:
        """Refuse a stream that does not continue the folder's, and start the diagnosis with the first that does."""
        rig, plan = rig_of(header), self._plan
        signals = [f"{channel.name} in {channel.unit} at {channel.rate_hz:g} Hz" for channel in header.channels]
        source = f"{'simulated' if header.simulated else 'measured'} {rig.kind} signals ({', '.join(signals)})"
        if (held := self._facts.get("source") or self._earlier.get("source") or source) != source:
            raise InputError(f"{self._folder.root} holds {held}, and these are {source}. Give another folder.")
        device = header.metadata.get("device") or "a replay"
        if self._facts.get("device", device) != device:
            raise RunError(f"{self._facts['device']} is missing, and {device} is another device.")
        if self._facts:
            return
        if sample_count(plan.seconds, header.channels[0].rate_hz) < LEAST_SAMPLES:
            raise InputError(f"A snapshot of {plan.seconds:g} s holds under {LEAST_SAMPLES} samples. Raise --seconds.")
        if plan.count:
            check_room(header, self._folder.root, len(self._numbers) * plan.seconds)
        facts = {"source": source, "device": device, "simulated": header.simulated, "rig": json.loads(rig.to_json())}
        facts |= {"count": plan.count, "goal": plan.count and self._numbers[-1]}
        write_json(self._folder.run, facts)
        self._facts = facts
        self._alarms.about = _about(facts)
        self._log.note(
            f"Monitoring {'SIMULATED DATA of ' * header.simulated}'{rig.name}' from {device}: {plan.seconds:g} s every "
            f"{plan.every_s:g} s, from snapshot {self._numbers.start}. Ctrl-C ends it."
        )
        self._start_worker()

    def _start_worker(self) -> Worker:
        self._worker = Worker(self._folder, self._status, self._hear, self._numbers.start - 1)
        return self._worker

    def _pass_on(self, numbers: range, *, wait: bool) -> None:
        if numbers == self._numbers or (worker := self._worker) is None:
            return
        self._numbers = numbers
        worker.offer(numbers.start - 1)
        while wait and numbers.start - worker.done > _UNPACED_LEAD and not (worker.crashes or self.stopping.is_set()):
            time.sleep(_POLL_S)

    def _act_on(self, detection: Detection, ring: RingBuffer, writer: SnapshotWriter) -> None:
        file = writer.keep(detection.kind, detection.text, detection.start, detection.stop)
        if detection.alarm:
            self._alarms.sound("act now", detection.text, ring.time(detection.stop), file)

    def _diagnosed_alarms(self, ring: RingBuffer) -> Iterator[Detection]:
        while not self._raised.empty():
            yield Detection("alarm", self._raised.get(), ring.end, ring.end)

    def _hear(self, news: Mapping[str, Any]) -> None:
        self._rms_limits = news.get("rms_limits", self._rms_limits)
        self.reported = news.get("reported", self.reported)
        if "warning" in news:
            self._log.warn(news["warning"])
        if "status" in news:
            self._status.update(news["status"], news["failure"])
        if (line := news.get("line")) is None:
            return
        number, state = line["snapshot"], line["state"]
        if news["troubled"]:
            cause = line["state_reason"].partition(": ")[2].rstrip(".")
            if self._alarms.sound(state, cause, datetime.fromisoformat(line["time"]), self._folder.snapshot(number)):
                self._raised.put(cause)
        elif news["followed"]:
            self._alarms.count_snapshot(calm=state == "normal")
        self._log.progress(f"Snapshot {number}, at {line['running_h']:.2f} running hours: {line['status']}; {state}.")


def _about(run: Mapping[str, Any]) -> dict[str, str]:
    return {"rig": run["rig"]["name"], "simulated": str(int(run["simulated"]))}


def _end_of(folder: Folder, number: int) -> datetime | None:
    """When a snapshot ended. If it has been moved away, the status still knows when it began."""
    with suppress(InputError):
        recording = open_recording(folder.snapshot(number))
        return recording.start_time and recording.start_time + timedelta(seconds=recording.duration_s)
    began = read_json(folder.status).get("time")
    return datetime.fromisoformat(began) if began else None

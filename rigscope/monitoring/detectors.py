"""Watching the signals between the snapshots: their levels each second, and what happens in them."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np

from rigscope import processing
from rigscope.core.recording import Recording
from rigscope.diagnostics.limits import excess
from rigscope.diagnostics.preparation import anonymous, rig_of
from rigscope.monitoring.log import Log
from rigscope.monitoring.ring_buffer import RingBuffer
from rigscope.processing.events.event import Event

_TICK_S = 1.0
_MOST_TICKS = 10
_WINDOW_S, _HOP_S = 16.0, 8.0
_MARGIN_S = 4.0  # an event shows only once enough has come after it
_OVERLAP_S = 1.0
LOOK_BACK_S = _HOP_S + _MARGIN_S + _OVERLAP_S + _HOP_S  # the last hop is for the search itself


class Detection(NamedTuple):
    """Something worth keeping between two samples. One that is an `alarm` says that it is time to act."""

    kind: str
    text: str
    start: int
    stop: int
    alarm: bool = False


class LevelDetector:
    """Checks the absolute limits each second, and each RMS over spans about as long as a snapshot."""

    def __init__(self, ring: RingBuffer, snapshot_s: float) -> None:
        self._ring, self._tick = ring, max(2, ring.count(_TICK_S))
        self._span = min(_MOST_TICKS, math.ceil(snapshot_s / _TICK_S))
        self._checked = self._spans_beyond = 0
        self._in_excess = False
        self._variances: list[dict[str, float]] = []

    def look(self, rms_limits: Mapping[str, float], *, last: bool = False) -> Iterator[Detection]:
        """What is new. A level that stays beyond its limit is reported only as it gets there."""
        ring = self._ring
        while ring.end - self._checked >= (1 if last else self._tick):
            stop = self._checked = min(ring.end, self._checked + self._tick)
            start = max(0, stop - self._tick)
            second = ring.recording(start, stop)
            if (text := excess(second)) and not self._in_excess:
                yield Detection("limit", text, start, stop, alarm=True)
            self._in_excess = bool(text)
            self._variances.append({name: float(second[name].values.var()) for name in rms_limits if name in second})
            if len(self._variances) == self._span:
                yield from self._check_rms(rms_limits, stop)

    def _check_rms(self, limits: Mapping[str, float], stop: int) -> Iterator[Detection]:
        ticks, self._variances = self._variances, []
        rms = {name: math.sqrt(np.mean([tick.get(name, 0.0) for tick in ticks])) for name in limits}
        name = next((name for name in limits if rms[name] >= limits[name]), None)
        self._spans_beyond = 0 if name is None else self._spans_beyond + 1
        # One span may be a knock, and is only kept.
        if name is not None and self._spans_beyond <= 2:
            text = f"the RMS of {name} is {rms[name] / limits[name]:.1f} times its limit"
            lasting = self._spans_beyond == 2
            yield Detection("alarm" if lasting else "level", text, stop - self._span * self._tick, stop, alarm=lasting)


class EventDetector:
    """Searches overlapping windows on another thread. A `real_time` stream never waits for it."""

    def __init__(self, ring: RingBuffer, searcher: Executor, log: Log, *, real_time: bool) -> None:
        self._ring, self._searcher, self._log, self._real_time = ring, searcher, log, real_time
        self._search: Future[list[Detection]] | None = None
        self._window_end = self._covered = 0
        self._latest: dict[str, int] = {}

    def look(self, *, last: bool = False) -> Iterator[Detection]:
        """What is new. The `last` look covers the stream to its end."""
        ring, patient = self._ring, last or not self._real_time
        yield from self._results(wait=patient)
        if self._search is not None or ring.end - self._window_end < (1 if last else ring.count(_HOP_S)):
            return
        start, self._window_end = max(ring.first, ring.end - ring.count(_WINDOW_S)), ring.end
        if start > self._covered:
            self._log.warn("This computer cannot keep up with the search for events, so some seconds are left out.")
        new = range(self._covered - ring.count(_OVERLAP_S), ring.end - (0 if last else ring.count(_MARGIN_S)))
        self._search = self._searcher.submit(_search, ring.recording(start, ring.end), start, new)
        self._covered = new.stop
        yield from self._results(wait=patient)

    def _results(self, *, wait: bool) -> Iterator[Detection]:
        if self._search is None or not (wait or self._search.done()):
            return
        search, self._search = self._search, None
        if error := search.exception():
            self._log.warn(f"The search for events failed, and the snapshots go on without it: {error}")
            return
        for detection in search.result():
            if detection.start - self._latest.get(detection.kind, -math.inf) > self._ring.count(_OVERLAP_S):
                self._latest[detection.kind] = detection.start
                yield detection


def _search(window: Recording, first: int, new: range) -> list[Detection]:
    rate_hz = window.channels[0].rate_hz
    found = [(event, first + round(event.start_s * rate_hz)) for event in _events(window)]
    return [
        Detection(event.kind, event.text, start, first + round(event.stop_s * rate_hz))
        for event, start in found
        if start in new
    ]


def _events(window: Recording) -> tuple[Event, ...]:
    """Those in the machine's channels. An open loop has no numbers to search."""
    readable = [channel.name for channel in window.channels if np.isfinite(channel.values).all()]
    if not readable or window.duration_s < _TICK_S:
        return ()
    return processing.find_events(anonymous(window.select(*readable), rig_of(window)))

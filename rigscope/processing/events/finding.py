"""Scans every sample of a record for what happened in it, and when."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.progress import task
from rigscope.core.recording import Recording
from rigscope.processing.events.bands import scan_bands
from rigscope.processing.events.changes import read_edges
from rigscope.processing.events.edges import find_edges
from rigscope.processing.events.event import Event
from rigscope.processing.events.frames import SHORTEST_FRAME_S, Frames, cut_frames
from rigscope.processing.events.measures import Measures, measures_of
from rigscope.processing.events.running import Running, follow_running
from rigscope.processing.events.shocks import find_shocks
from rigscope.processing.signal import Signal, as_channel

if TYPE_CHECKING:
    from rigscope.processing.rotating.shaft import Shaft

LEAST_FRAMES = 8
_LEAST_HAMMER_S = 2.0  # in less, the ringing of the oil within one blow can pass for the blows
_LEAST_SAMPLES = 4  # in a frame, for a channel to be scanned
_EDGE_FRAMES = 3  # within which a shock is the edge of a step, a burst or a sudden start
_DRIFT_PARTS, _DRIFT_FRAMES = 6, (32, 320)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scan:
    """The events of one continuous record, and the measures behind them."""

    events: tuple[Event, ...] = ()
    frames: Frames | None = None
    measures: Sequence[Measures] = field(default=(), repr=False)
    running: Running | None = None

    def at_rest(self, start_s: float, stop_s: float) -> bool:
        """Whether the machine stood still for most of this time."""
        return self.running is not None and bool(self.running.at_rest[self._span(start_s, stop_s)].mean() > 0.5)

    def drift(self, start_s: float, stop_s: float) -> tuple[float, float] | None:
        """The part of a stretch that has moved furthest from its opening, if any has moved enough to count."""
        span = self._span(start_s, stop_s)
        length = int(np.clip((span.stop - span.start) // _DRIFT_PARTS, *_DRIFT_FRAMES))
        stops = range(span.stop, span.start + 2 * length - 1, -length)
        if self.frames is None or not self.measures or not stops:
            return None
        opening = slice(span.start, span.start + length)
        sizes = [max(each.sizes(opening, slice(at - length, at)).max() for each in self.measures) for at in stops]
        stop = stops[int(np.argmax(sizes))]
        first_s, last_s = self.frames.borders_s[[stop - length, stop]].tolist()
        return (first_s, last_s) if max(sizes) >= 1 else None

    def _span(self, start_s: float, stop_s: float) -> slice:
        if self.frames is None:
            return slice(0, 0)
        first, stop = np.searchsorted(self.frames.times_s, [start_s, stop_s]).tolist()
        return slice(min(first, len(self.frames) - 1), max(stop, first + 1))


def find_events(
    recording: Recording | Signal, rate_hz: float | None = None, *, shaft: "Shaft | None" = None
) -> tuple[Event, ...]:
    """The starts, stops, changes of speed, steps, shocks and bursts of a recording or of one signal, in time order.

    What repeats with every turn or blow is no event. The turns are those of `shaft`, or else are found as `find_shaft`
    does. A triggered recording is scanned capture by capture, and its times are those of the run.
    """
    if not isinstance(recording, Recording):
        recording = Recording((as_channel(recording, rate_hz),))
    if not recording.captures:
        return scan_record(recording, shaft or _shaft_if_any(recording)).events
    return tuple(
        event.later(capture_start_s(recording, index))
        for index in range(len(recording.captures))
        for event in find_events(recording.capture(index))
    )


def capture_start_s(recording: Recording, index: int) -> float:
    """When in the run a capture begins."""
    capture = recording.captures[index]
    return capture.trigger_time_s - capture.pre_trigger_samples / recording.channels[0].rate_hz


def scan_record(recording: Recording, shaft: "Shaft | None") -> Scan:
    """Scan a continuous record. One of fewer than `LEAST_FRAMES` frames has no yardstick, and so no events."""
    names = [channel.name for channel in recording.channels if not _has_open_loop(channel)]
    is_hammer = recording.rig is not None and recording.rig.kind == "hammer"
    if not names or recording.duration_s < (_LEAST_HAMMER_S if is_hammer else LEAST_FRAMES * SHORTEST_FRAME_S):
        return Scan()
    recording = recording.select(*names)
    frames = cut_frames(recording, shaft)
    if len(frames) < LEAST_FRAMES or (is_hammer and frames.source != "blows"):
        return Scan()
    scanned = [
        channel
        for channel in recording.channels
        if channel.sensor not in ("keyphasor", "speed") and channel.unit != "rad/s"
        if channel.rate_hz * frames.length_s >= _LEAST_SAMPLES
    ]
    scans = []
    with task("Scanning channels", len(scanned)) as advance:
        for channel in scanned:
            scans.append(scan_bands(channel, frames))
            advance()
    if not scans and frames.channel is None:
        return Scan()
    running = follow_running(scans, frames)
    measures = [measures_of(bands, frames) for bands in scans]
    edges = find_edges(measures, running.speeds, frames.length_s) if scans else []
    changes = list(read_edges(edges, measures, scans, frames))
    reach_s = _EDGE_FRAMES * frames.length_s
    abrupt = [*changes, *(event for event in running.events if event.stop_s - event.start_s < reach_s)]
    shocks = [
        shock
        for shock in find_shocks(scans, frames)
        if not any(change.start_s - reach_s <= shock.start_s <= change.stop_s + reach_s for change in abrupt)
    ]
    events = sorted((*running.events, *changes, *shocks), key=lambda event: event.start_s)
    return Scan(events=tuple(events), frames=frames, measures=measures, running=running)


def _has_open_loop(channel: Channel) -> bool:
    """An open current loop reads NaN, which in any other channel is bad input."""
    loop = channel.calibration is not None and channel.calibration.valid_v is not None
    return loop and any(np.isnan(block).any() for block in channel.blocks())


def _shaft_if_any(recording: Recording) -> "Shaft | None":
    if recording.rig is None or recording.rig.kind == "rotor":
        from rigscope.processing.rotating.tracking import find_shaft

        with suppress(InputError):
            return find_shaft(recording)
    return None

"""Cuts a record into intervals, in each of which the machine is in one state."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.assembly import Assembly
from rigscope.processing.events.event import SPEED_KINDS, Event
from rigscope.processing.events.finding import Scan, capture_start_s, scan_record
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.series import runs

Role = Literal["steady", "passing", "changing speed", "rest"]

_MANY_KNOCKS, _KNOCKS_WITHIN_S = 3, 60.0
_MARGIN_FRAMES = 1.5  # left out beside an edge, whose place is known no better
_STUB_FRAMES = 24
_LEAD_IN_S = 1.0  # of rest, which a drive's start needs before it
_OVERRUN = 0.01  # of the longest interval


@dataclass(frozen=True, eq=False)
class Interval:
    """It stands for the run from `start_s` to `stop_s`, and its samples lie at `span_s` in the record's channels.

    The intervals between two events share a `state`, and those between two changes of speed a `regime`.
    `knocks_s` are the lone shocks in it, also as places in the channels.
    """

    record: Recording = field(repr=False)
    start_s: float
    stop_s: float
    span_s: tuple[float, float]
    _: KW_ONLY
    role: Role = "steady"
    state: int = 0
    regime: int = 0
    knocks_s: tuple[tuple[float, float], ...] = ()

    @property
    def length_s(self) -> float:
        """The length of its samples."""
        return self.span_s[1] - self.span_s[0]

    def samples(self) -> Recording:
        """The interval as a recording."""
        return excerpt(self.record, *self.span_s)

    def loudness(self) -> float:
        """The geometric mean of its channels' RMS, by which intervals of one record can be ranked."""
        levels = [np.nanstd(channel.values) for channel in self.samples().channels if channel.sensor != "keyphasor"]
        return float(np.prod(levels) ** (1 / max(1, len(levels))))

    def shaft_seen(self, assembly: Assembly) -> Shaft | None:
        """A rotor's shaft, if pulses or lines show that it turns."""
        shaft = _shaft_if_any(self.samples(), assembly)
        return shaft if shaft and shaft.source != "stated speed" else None

    def between_knocks(self) -> list["Interval"]:
        """The same interval in pieces that leave its knocks out, longest first."""
        ends_s = [self.span_s[0], *(end_s for knock in self.knocks_s for end_s in knock), self.span_s[1]]
        spans = [(first, last) for first, last in zip(ends_s[::2], ends_s[1::2], strict=True) if last > first]
        return sorted((replace(self, span_s=span, knocks_s=()) for span in spans), key=lambda each: -each.length_s)


def excerpt(record: Recording, start_s: float, stop_s: float) -> Recording:
    """A stretch of the channels, with the captures that lie wholly in it."""
    if start_s <= 0 and stop_s >= record.duration_s:
        return record
    first, stop = (round(time_s * record.channels[0].rate_hz) for time_s in (start_s, stop_s))
    inside = [each for each in record.captures if first <= each.first_sample <= stop - each.samples]
    captures = tuple(each._replace(first_sample=each.first_sample - first) for each in inside)
    return replace(record.between(start_s, stop_s), captures=captures)


def cut_record(record: Recording, assembly: Assembly) -> tuple[list[Interval], list[Event]]:
    """The intervals, which cover the whole record, and the events between them. Both are in the run's time."""
    if not record.captures:
        scan = scan_record(record, _shaft_if_any(record, assembly))
        return list(_intervals(record, scan, assembly)), list(scan.events)
    intervals: list[Interval] = []
    events: list[Event] = []
    plain = replace(record, captures=())
    for index, capture in enumerate(record.captures):
        scan = scan_record(samples := record.capture(index), _shaft_if_any(samples, assembly))
        run_s, place_s = capture_start_s(record, index), capture.first_sample / record.channels[0].rate_hz
        events += [event.later(run_s) for event in scan.events]
        states, regime = (intervals[-1].state + 1, intervals[-1].regime) if intervals else (0, 0)
        intervals += [
            replace(
                interval,
                record=plain,
                start_s=run_s + interval.start_s,
                stop_s=run_s + interval.stop_s,
                span_s=(place_s + interval.span_s[0], place_s + interval.span_s[1]),
                state=states + interval.state,
                regime=regime + interval.regime,
                knocks_s=tuple((place_s + first, place_s + last) for first, last in interval.knocks_s),
            )
            for interval in _intervals(samples, scan, assembly)
        ]
    if assembly.reads_captures and len(intervals) == len(record.captures):  # else they are long enough to stand alone
        return list(_groups_of_captures(record, assembly)), events
    return intervals, events


def crowded_shocks(events: Sequence[Event]) -> list[Event]:
    """The shocks that are no lone knocks, since others come soon before or after."""
    shocks = [event for event in events if event.kind == "shock"]
    crowds = (shocks[first : first + _MANY_KNOCKS] for first in range(len(shocks) - _MANY_KNOCKS + 1))
    close = (crowd for crowd in crowds if crowd[-1].start_s - crowd[0].start_s < _KNOCKS_WITHIN_S)
    return list(dict.fromkeys(shock for crowd in close for shock in crowd))


def _shaft_if_any(record: Recording, assembly: Assembly) -> Shaft | None:
    with suppress(InputError):  # the verdict gives the reason
        return assembly.find_shaft(record) if assembly.find_shaft else None
    return None


def _intervals(record: Recording, scan: Scan, assembly: Assembly) -> Iterator[Interval]:
    duration_s, frame_s = record.duration_s, scan.frames.length_s if scan.frames else 0.0
    margin_s, crowded = _MARGIN_FRAMES * frame_s, crowded_shocks(scan.events)
    lone = [event for event in scan.events if event.kind == "shock" and event not in crowded and assembly.steady]
    states = _states(scan, duration_s, _STUB_FRAMES * frame_s, assembly)
    edges_s, regime = _edges_s(scan), 0
    for number, (start_s, stop_s, role) in enumerate(states):
        if role in ("changing speed", "rest"):
            regime += 1
        trim_s = min(margin_s / 3 if role == "passing" else margin_s, (stop_s - start_s) / 4)
        first_s = start_s + trim_s if start_s in edges_s else start_s
        last_s = stop_s - trim_s if stop_s in edges_s else stop_s
        cuts_s = _cuts_s(scan, first_s, last_s, role, assembly)
        for times, span in zip(pairwise([start_s, *cuts_s, stop_s]), pairwise([first_s, *cuts_s, last_s]), strict=True):
            knocks_s = tuple(
                (each.start_s - margin_s, 3 * each.stop_s - 2 * each.start_s + margin_s)
                for each in lone
                if span[0] <= each.start_s < span[1]
            )
            yield Interval(record, *times, span, role=role, state=number, regime=regime, knocks_s=knocks_s)


def _states(scan: Scan, duration_s: float, stub_s: float, assembly: Assembly) -> list[tuple[float, float, Role]]:
    """The start, stop and role of each state. A stub of steady running belongs to a change of speed beside it."""
    if not assembly.steady:
        return [(0.0, duration_s, "steady")]
    speeds = [event for event in scan.events if event.kind in SPEED_KINDS]
    if scan.frames is not None and scan.frames.source == "blows":
        speeds = [_outside_blows(event, scan.frames.length_s, duration_s) for event in speeds]
    changes = [event for event in scan.events if event.kind in ("step", "burst")]
    edges_s = _edges_s(scan)
    turns_s = {time_s for event in speeds for time_s in (event.start_s, event.stop_s)}

    def role(start_s: float, stop_s: float) -> Role:
        middle_s = (start_s + stop_s) / 2
        if any(event.start_s < middle_s < event.stop_s for event in speeds):
            return "changing speed"
        if scan.at_rest(start_s, stop_s):
            return "rest"
        if any(event.start_s < middle_s < event.stop_s for event in changes):
            return "passing"
        return "changing speed" if stop_s - start_s < stub_s and turns_s & {start_s, stop_s} else "steady"

    states: list[tuple[float, float, Role]] = []
    for start_s, stop_s in pairwise(sorted({0.0, duration_s} | edges_s | turns_s | _lost_pulses_s(scan))):
        now, before = role(start_s, stop_s), states[-1][2] if states else None
        if now == before != "steady" and start_s not in edges_s:
            start_s = states.pop()[0]
        elif now == before and start_s in turns_s:
            states.append((start_s, start_s, "changing speed"))  # a sudden one
        states.append((start_s, stop_s, now))
    return states


def _edges_s(scan: Scan) -> set[float]:
    return {at for event in scan.events if event.kind in ("step", "burst") for at in (event.start_s, event.stop_s)}


def _lost_pulses_s(scan: Scan) -> set[float]:
    """Where a keyphasor fails or comes back while the machine runs on."""
    if scan.frames is None or scan.running is None or scan.frames.source != "keyphasor":
        return set()
    lost = runs(np.isnan(scan.frames.speeds_hz) & ~scan.running.at_rest, at_least=_STUB_FRAMES)
    return {float(scan.frames.borders_s[at]) for run in lost for at in (run.start, run.stop) if at < len(scan.frames)}


def _outside_blows(event: Event, period_s: float, duration_s: float) -> Event:
    """A hammer's first and last blows are like the others, so its start and stop are moved clear of them."""
    if event.kind == "speed-change":
        return event
    at_s = max(0.0, event.start_s - period_s) if event.kind == "start" else min(duration_s, event.stop_s + period_s)
    return replace(event, start_s=at_s, stop_s=at_s)


def _cuts_s(scan: Scan, start_s: float, stop_s: float, role: Role, assembly: Assembly) -> list[float]:
    """Where a state is cut: into lengths that can be examined, and so that what has drifted furthest stands alone."""
    if role == "rest":
        return []
    if not assembly.steady:
        starts_s = [event.start_s - _LEAD_IN_S for event in scan.events if event.kind == "start"]
        cuts_s = [start_s]
        while stop_s - cuts_s[-1] > (1 + _OVERRUN) * assembly.longest_s:
            limit_s = cuts_s[-1] + assembly.longest_s
            late_s = [at for at in starts_s if limit_s - assembly.longest_s / 2 < at < limit_s]
            cuts_s.append(max(late_s, default=limit_s))
        return cuts_s[1:]
    fixed_s = [start_s, stop_s]
    if role == "steady" and (drift := scan.drift(start_s, stop_s)):
        length_s = drift[1] - drift[0]
        opening_s = [start_s + length_s] if stop_s - start_s <= assembly.longest_s else []
        for cut_s in (*drift, *opening_s):
            if all(abs(cut_s - other_s) > length_s / 2 for other_s in fixed_s):
                fixed_s.append(cut_s)
    pieces = (
        np.linspace(first, last, 1 + max(1, math.ceil((last - first) / assembly.longest_s - _OVERRUN)))[1:].tolist()
        for first, last in pairwise(sorted(fixed_s))
    )
    return [cut_s for piece in pieces for cut_s in piece][:-1]


def _groups_of_captures(record: Recording, assembly: Assembly) -> Iterator[Interval]:
    """Captures in groups of equal length, each about as long as can be examined."""
    rate_hz, captures = record.channels[0].rate_hz, record.captures
    group_s = record.duration_s / math.ceil(record.duration_s / assembly.longest_s)
    for _, group in groupby(range(len(captures)), lambda index: captures[index].first_sample / rate_hz // group_s):
        indices = list(group)
        first, last = captures[indices[0]], captures[indices[-1]]
        stop_s = capture_start_s(record, indices[-1]) + last.samples / rate_hz
        span_s = first.first_sample / rate_hz, (last.first_sample + last.samples) / rate_hz
        yield Interval(record, capture_start_s(record, indices[0]), stop_s, span_s)

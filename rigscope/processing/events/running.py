"""Starts, stops and changes of speed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.core.units import MAINS_HZ
from rigscope.processing.events.bands import Bands
from rigscope.processing.events.event import Course, Event, EventKind
from rigscope.processing.events.frames import Frames
from rigscope.processing.series import noise_level, runs
from rigscope.processing.spectral.spectra import psd

LEAST_CHANGE = 0.05  # of the speed
_TOLERANCE = 0.01  # of the top speed, within which it is followed
_NOISE_SIGMAS = 3.0
_SMOOTHED_FRAMES = 5
_CREEP_HZ, _CREEP_SHARE = 0.2, 0.02  # a tachometer's offset can read this much
_TURNING_HZ = 2.0
_PULSE_GAP_TURNS = 1.2  # the longest that a turning shaft lets a record begin or end without a pulse
_QUIET_SHARE = 0.25  # of a channel's highest level, where there are no turns or blows
_SILENT_SHARE = 0.15  # the same, where nothing else shows whether the machine runs
_LEAST_REST_FRAMES = 4
_LEAST_RUN_S = 2.0  # anything shorter is a burst, unless the speed was measured
_RUNNING_SHARE = 0.8  # of the usual level, at which a start is over
_LINE_S = (0.7, 4.0)  # the least and the most in which lines are sought
_LINE_AVERAGES, _FLOOR_BINS, _HUM_HARMONICS = 4, 41, 12
_CLEAR = 8.0  # times the floor
_COURSE_POINTS = 400


@dataclass(frozen=True, kw_only=True, eq=False)
class Running:
    """The speed in each frame, without its noise: 0 at rest, and 1 at work where it is not known."""

    speeds: Floats = field(repr=False)
    at_rest: Bools = field(repr=False)
    events: tuple[Event, ...]


def follow_running(scans: Sequence[Bands], frames: Frames) -> Running:
    """The speed as a few straight lines, and an event for each rise or fall."""
    speeds = _speeds(scans, frames)
    smooth = _smoothed(speeds)
    tolerance = max(_TOLERANCE * float(smooth.max()), _NOISE_SIGMAS * noise_level(speeds))
    corners = _corners(frames.times_s, smooth, tolerance)
    rises = np.diff(smooth[corners])
    directions = np.sign(rises) * (np.abs(rises) > 2 * tolerance)
    # Pulses that never pause show a turning shaft, however slow it is beside its top speed.
    creep = 0.0 if frames.source == "keyphasor" and speeds.min() > _TURNING_HZ else 2 * tolerance
    events = []
    for direction, group in groupby(range(len(rises)), lambda piece: directions[piece]):
        pieces = list(group)
        first, last = corners[pieces[0]], corners[pieces[-1] + 1]
        if direction and abs(smooth[last] - smooth[first]) > LEAST_CHANGE * max(smooth[first], smooth[last]):
            channel = frames.channel or _liveliest(scans)
            events.append(_event(frames, smooth, first, last, creep, channel))
    lines = np.interp(frames.times_s, frames.times_s[corners], smooth[corners])
    return Running(speeds=lines, at_rest=(smooth <= creep) & bool(events), events=tuple(events))


def _smoothed(speeds: Floats) -> Floats:
    """Without odd frames, and without long and short ones in turn."""
    inner = ndimage.median_filter(speeds, _SMOOTHED_FRAMES)[_SMOOTHED_FRAMES // 2 : -(_SMOOTHED_FRAMES // 2)]
    return np.convolve(np.pad(inner, _SMOOTHED_FRAMES // 2 + 1, mode="edge"), [0.25, 0.5, 0.25], "valid")


def _speeds(scans: Sequence[Bands], frames: Frames) -> Floats:
    speeds = _continued(frames)
    known = np.isfinite(speeds)
    if frames.source == "speed channel":
        return np.where(speeds > max(_CREEP_HZ, _CREEP_SHARE * speeds[known].max(initial=0)), speeds, 0.0)
    if not known.any():
        speeds[:] = 1.0
    if scans:
        levels = np.array([ndimage.median_filter(bands.rms, _SMOOTHED_FRAMES, mode="mirror") for bands in scans])
        levels /= np.maximum(levels.max(axis=1, keepdims=True), np.finfo(float).tiny)
        measured = frames.source in ("keyphasor", "blows")
        rest = (levels < _QUIET_SHARE).any(axis=0) & ~known if measured else _silent(scans, frames, levels)
        rest = ndimage.binary_opening(rest, np.ones(_LEAST_REST_FRAMES))
        if rest.any() and not measured and np.nanmin(speeds) > (1 - LEAST_CHANGE) * np.nanmax(speeds):
            speeds *= _warming_up(np.median(levels, axis=0), rest)
        speeds[rest] = 0
    known = np.isfinite(speeds)
    return np.asarray(np.interp(frames.times_s, frames.times_s[known], speeds[known]))


def _continued(frames: Frames) -> Floats:
    """The speeds, continued before the first pulse and after the last where their course shows the shaft turning."""
    speeds, known = frames.speeds_hz.copy(), np.flatnonzero(np.isfinite(frames.speeds_hz))
    if frames.source != "keyphasor" or len(known) < _SMOOTHED_FRAMES:
        return speeds
    for gap, beside, ends_s in (
        (slice(known[0]), known[:_SMOOTHED_FRAMES], frames.borders_s[[0, known[0]]]),
        (slice(known[-1] + 1, None), known[-_SMOOTHED_FRAMES:], frames.borders_s[[known[-1] + 1, -1]]),
    ):
        course = np.polyfit(frames.times_s[beside], speeds[beside], 1)
        ends_hz = np.polyval(course, ends_s)
        if ends_hz.min() > _TURNING_HZ and ends_hz.mean() * np.ptp(ends_s) <= _PULSE_GAP_TURNS:
            speeds[gap] = np.polyval(course, frames.times_s[gap])
    return speeds


def _silent(scans: Sequence[Bands], frames: Frames, levels: Floats) -> Bools:
    """Where most channels are far below their highest level, and show no line but hum."""
    quiet: Bools = (levels < _SILENT_SHARE).mean(axis=0) > 0.5
    if np.diff(frames.borders_s)[~quiet].sum() < _LEAST_RUN_S:
        return np.zeros_like(quiet)
    for run in runs(quiet):
        loudness = np.median(levels[:, run], axis=0)
        still = np.flatnonzero(loudness <= 2 * loudness.min()) + run.start  # the tail of a coast-down has lines
        middle_s, length_s = np.median(frames.times_s[still]), min(_LINE_S[1], len(still) * frames.length_s * 0.8)
        parts = (bands.channel.between(middle_s - length_s / 2, middle_s + length_s / 2) for bands in scans)
        quiet[run] = length_s >= _LINE_S[0] and not any(map(_has_lines, parts))
    return quiet


def _has_lines(channel: Channel) -> bool:
    """Whether the channel has a line that is not mains hum."""
    density = psd(channel, resolution_hz=_LINE_AVERAGES / channel.duration_s)
    hertz, power = density.frequencies_hz, density.values
    lines = power > _CLEAR * ndimage.median_filter(power, _FLOOR_BINS, mode="mirror")
    for hum_hz in np.outer(MAINS_HZ, range(_HUM_HARMONICS + 1)).ravel():
        lines &= np.abs(hertz - hum_hz) > 2 * hertz[1]
    return bool(lines.any())


def _warming_up(level: Floats, rest: Bools) -> Floats:
    """A factor that rises from each rest until the level is the usual one. It stands in for an unknown speed."""
    factors = np.where(rest, 0.0, 1.0)
    for run in runs(level < _RUNNING_SHARE * np.median(level[~rest])):
        if rest[run].any():
            factors[run][~rest[run]] = np.nan
    known = np.flatnonzero(np.isfinite(factors))
    return np.asarray(np.interp(np.arange(len(level)), known, factors[known]))


def _corners(times_s: Floats, values: Floats, tolerance: float) -> list[int]:
    """The corners of a line that stays within `tolerance` of the values (Douglas and Peucker, 1973)."""
    corners, pending = {0, len(values) - 1}, [(0, len(values) - 1)]
    while pending:
        first, last = pending.pop()
        line = np.interp(times_s[first:last], times_s[[first, last]], values[[first, last]])
        misses = np.abs(values[first:last] - line)
        if misses.max(initial=0) > tolerance:
            corners.add(corner := first + int(misses.argmax()))
            pending += [(first, corner), (corner, last)]
    return sorted(corners)


def _liveliest(scans: Sequence[Bands]) -> str:
    return min(scans, key=lambda bands: bands.rms.min() / (bands.rms.max() or 1.0)).channel.name


def _event(frames: Frames, speeds: Floats, first: int, last: int, creep: float, channel: str) -> Event:
    before, after = float(speeds[first]), float(speeds[last])
    kind: EventKind = "start" if before <= creep else "stop" if after <= creep else "speed-change"
    name, unit, factor = ("rate", "Hz", 1) if frames.source == "blows" else ("speed", "rpm", 60)
    was, now = (f"{factor * speed:.{0 if factor > 1 else 1}f}" for speed in (before, after))
    if frames.source in ("clock", "stated speed"):
        text, course = f"the vibration {'sets in from' if kind == 'start' else 'dies away to'} rest", None
    else:
        text = {
            "start": f"from rest to a {name} of {now} {unit}",
            "stop": f"from a {name} of {was} {unit} to rest",
            "speed-change": f"the {name} {'rises' if after > before else 'falls'} from {was} to {now} {unit}",
        }[kind]
        margin = max(last - first, 4 * _SMOOTHED_FRAMES) // 2
        shown = slice(max(0, first - margin), last + margin, 1 + (last - first) // _COURSE_POINTS)
        course = Course(name, unit, frames.times_s[shown], factor * speeds[shown])
    first += 1
    working = first + np.flatnonzero(np.isfinite(frames.speeds_hz[first:last]))
    if frames.source == "blows" and kind != "speed-change" and 0 < len(working) <= _SMOOTHED_FRAMES:
        first = last = working[0] if kind == "start" else working[-1] + 1  # the first or the last blow
    start_s, stop_s = frames.borders_s[[first, last]].tolist()
    return Event(kind=kind, start_s=start_s, stop_s=stop_s, channel=channel, text=text, course=course)

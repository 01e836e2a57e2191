"""The shaft's angle from whatever a recording offers, down to the vibration alone."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import MAINS_HZ
from rigscope.processing.rotating.keyphasor import keyphasor_shaft
from rigscope.processing.rotating.ridge import track_shaft
from rigscope.processing.rotating.shaft import Shaft, turn_times
from rigscope.processing.rotating.speed import (
    SAME_SPEED,
    Harmonics,
    Lines,
    clear_lines,
    harmonics_near,
    likely_series,
)
from rigscope.processing.rotating.vectors import order_vectors
from rigscope.processing.spectral.segments import segments

SPEED_TOLERANCE = 0.1  # of the stated speed, within which a steady one is sought
_SENSORS = ("proximity", "velocity", "accelerometer", "microphone", None)  # those that show 1X best come first
_TURNS = (30, 400)  # the fewest and most in one spectrum
_LEAST_EVIDENCE = 0.65  # that of a 1X which is just clear, at the stated speed
_LASTING_SHARE = 0.3  # of its best evidence, which a steady series has in each part of the record
_TRACKED_RANGE = (0.1, 3.0)  # times the stated speed
_MOST_TRACKED_CHANNELS = 4
_REPLAYED_TURNS = 48
_MOVED = 3.0  # times what is left at its former frequency, for a line that has moved


def find_shaft(recording: Recording) -> Shaft:
    """The shaft by the best means at hand, which its `source` names.

    That is the keyphasor, else a speed channel, else the vibration of all channels, else the stated speed. In the
    vibration a steady speed is sought within 10 % of the stated one. Mains hum alone is no shaft.
    """
    for channel in recording.of_sensor("keyphasor"):
        try:
            return keyphasor_shaft(channel)
        except InputError:
            if recording.stated_speed_rpm is None:
                raise
    for channel in recording.channels:
        if channel.unit == "rad/s":
            return _integrated(channel)
    if (stated_rpm := recording.stated_speed_rpm) is None:
        raise InputError(
            "The shaft's speed is unknown. Give it with --rpm, or a rig file that has a keyphasor channel or speed_rpm."
        )
    trusted = Shaft.steady(stated_rpm, recording.duration_s)
    return _from_vibration(recording, stated_rpm) or trusted


def likely_speeds(recording: Recording) -> list[Harmonics]:
    """A few speeds that the vibration suggests, best first, whatever the stated one."""
    channels = [channel.between(0, BLOCK_SAMPLES / channel.rate_hz) for channel in _vibration(recording)]
    with suppress(InputError):
        return likely_series(channels, _mains_hz(recording))
    return []


def series_at(recording: Recording, speed_rpm: float) -> Harmonics | None:
    """What the vibration shows of a shaft at just this speed, to set beside the `likely_speeds`."""
    channels = [channel.between(0, BLOCK_SAMPLES / channel.rate_hz) for channel in _vibration(recording)]
    found = harmonics_near(clear_lines(channels, speed_rpm, _mains_hz(recording)), speed_rpm, SAME_SPEED)
    return found[0] if found else None


def _vibration(recording: Recording) -> list[Channel]:
    return [channel for sensor in _SENSORS for channel in recording.channels if channel.sensor == sensor]


def _mains_hz(recording: Recording) -> tuple[float, ...]:
    return recording.rig.possible_mains_hz if recording.rig else MAINS_HZ


def _from_vibration(recording: Recording, stated_rpm: float) -> Shaft | None:
    """A steady shaft whose lines last through the record, else a tracked one, else a steady one that is faint."""
    channels, duration_s = _vibration(recording), recording.duration_s
    fewest_s, most_s = (min(duration_s, turns * 60 / stated_rpm) for turns in _TURNS)
    part_s = min(max(duration_s / 3, fewest_s), most_s)

    def lines_from(start_s: float, length_s: float) -> Lines:
        parts = [channel.between(start_s, start_s + length_s) for channel in channels if channel.duration_s > start_s]
        return clear_lines(parts, (1 + SPEED_TOLERANCE) * stated_rpm, _mains_hz(recording))

    steady = None
    with suppress(InputError):
        lines = lines_from((duration_s - most_s) / 2, most_s)
        series = harmonics_near(lines, stated_rpm, SPEED_TOLERANCE)
        if found := next((each for each in series if _is_shaft(each, lines, stated_rpm, channels)), None):
            steady = replace(Shaft.steady(found.speed_rpm, duration_s), source="vibration")
            if _lasts(found, [lines_from(at_s, part_s) for at_s in np.linspace(0, duration_s - part_s, 3)]):
                return steady
    for channel in channels[:_MOST_TRACKED_CHANNELS]:
        with suppress(InputError):
            if tracked := _tracked(channel, stated_rpm, _mains_hz(recording)):
                return tracked
    return steady


def _is_shaft(series: Harmonics, lines: Lines, stated_rpm: float, channels: Sequence[Channel]) -> bool:
    """Any machine has some line near some high harmonic, so a series needs its 1X or else several members.

    One far from the stated speed needs twice the evidence.

    One that could all be hum needs a 1X, and a sign that it is none. Hum favours its odd multiples, and a stopped
    machine makes no other line. A motor on the mains runs a little slower than they do, but a probe always sees it.
    """
    if series.all_hum:
        stated = abs(series.speed_rpm / stated_rpm - 1) < SAME_SPEED
        even = {2, 3} <= series.orders and (4 in series.orders or 5 not in series.orders)
        signs = (stated or channels[0].sensor == "proximity", lines.shows_machine, even)
        return 1 in series.orders and sum(signs) >= 2
    least = _LEAST_EVIDENCE * (2 if abs(series.speed_rpm / stated_rpm - 1) > SPEED_TOLERANCE / 2 else 1)
    return series.evidence >= least and (1 in series.orders or len(series.orders) >= 3)


def _lasts(series: Harmonics, parts: Sequence[Lines]) -> bool:
    """Whether the series shows at the same speed in every part."""
    evidence = []
    for lines in parts:
        found = harmonics_near(lines, series.speed_rpm, SAME_SPEED)
        evidence.append(found[0].evidence if found else 0.0)
    return min(evidence) > _LASTING_SHARE * max(evidence)


def _tracked(channel: Channel, stated_rpm: float, mains_hz: Sequence[float]) -> Shaft | None:
    """A line that drifts near the stated speed, or one that really moves. Any other is something else."""
    low_rpm, high_rpm = (share * stated_rpm for share in _TRACKED_RANGE)
    shaft = track_shaft(channel, between_rpm=(low_rpm, min(high_rpm, 30 * channel.rate_hz)))
    if not shaft.is_steady:
        return shaft if _has_moved(channel, shaft) else None
    is_hum = any(abs(shaft.speed_rpm / 60 / hertz - 1) < SAME_SPEED for hertz in mains_hz)
    return shaft if abs(shaft.speed_rpm / stated_rpm - 1) < SPEED_TOLERANCE and not is_hum else None


def _has_moved(channel: Channel, shaft: Shaft) -> bool:
    """Whether the line of the fastest turns is gone while the shaft is slowest.

    A track that only hops between steady lines, or wanders over a resonance, finds as much there at any time.
    """
    count, times_s = min(_REPLAYED_TURNS, shaft.turns // 2), shaft.turn_times_s
    lengths_s = times_s[count:] - times_s[:-count]
    fastest_s = times_s[lengths_s.argmin() :][: count + 1]

    def size(start_s: float) -> float:
        replayed = replace(shaft, turn_times_s=fastest_s - fastest_s[0] + start_s)
        return float(abs(order_vectors(channel, shaft=replayed, turns=count).values).mean())

    return size(fastest_s[0]) > _MOVED * size(times_s[lengths_s.argmax()])


def _integrated(channel: Channel) -> Shaft:
    samples = math.ceil(len(channel) / BLOCK_SAMPLES)
    starts = np.arange(len(channel) // samples) * samples
    speeds = np.concatenate([rows.mean(axis=1) for rows in segments(channel, starts, samples)])
    times_s = (starts + (samples - 1) / 2) / channel.rate_hz - channel.delay_s
    return Shaft(turn_times_s=turn_times(times_s, abs(speeds) / math.tau), source="speed channel")

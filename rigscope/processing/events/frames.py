"""Cuts a record into frames of whole turns or blows, so that whatever repeats with them is the same in every frame."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.processing.cycles.cutting import find_cycles, means_between

if TYPE_CHECKING:
    from rigscope.processing.rotating.shaft import Shaft

SHORTEST_FRAME_S = 0.015
_FREE_FRAME_S = 0.025  # where nothing repeats
_LEAST_SAMPLES = 32  # in a frame of the fastest channel
_MOST_FRAMES = 1_500_000  # over all channels, which bounds the memory
_MOST_MISSED = 3  # cycles; a longer gap is a pause
_NEIGHBOURS = 5
_LEAST_BLOWS = 3
_RULING_SHARE = 0.4  # of the record

Source = Literal["keyphasor", "speed channel", "vibration", "stated speed", "blows", "clock"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Frames:
    """The `borders_s` of the frames, from 0 to the end of the record. The first and the last frame may be parts.

    Each holds `cycles` turns or blows. `speeds_hz` is their rate in each frame, and NaN where it is not known.
    `source` tells what gave that rate, and `channel` in which channel, if in one.
    """

    borders_s: Floats = field(repr=False)
    speeds_hz: Floats = field(repr=False)
    source: Source
    cycles: int = 0
    channel: str | None = None

    def __len__(self) -> int:
        return len(self.speeds_hz)

    @property
    def times_s(self) -> Floats:
        """The middle of each frame."""
        return (self.borders_s[:-1] + self.borders_s[1:]) / 2

    @property
    def length_s(self) -> float:
        """The usual length of a frame."""
        return float(np.median(np.diff(self.borders_s)))


def cut_frames(recording: Recording, shaft: "Shaft | None") -> Frames:
    """Frames that follow the shaft, else the blows of whatever is no rotor or drive, else the clock."""
    duration_s = min(channel.duration_s for channel in recording.channels)
    fastest_hz = max(channel.rate_hz for channel in recording.channels)
    least_s = max(SHORTEST_FRAME_S, _LEAST_SAMPLES / fastest_hz, duration_s * len(recording.channels) / _MOST_FRAMES)
    tachometers = [channel for channel in recording.channels if channel.unit == "rad/s"]
    if shaft is not None and shaft.source != "speed channel":
        named = next((each.name for each in recording.of_sensor("keyphasor") if shaft.has_phase), None)
        return _following(shaft.turn_times_s, duration_s, least_s, shaft.source, named)
    if not tachometers and (recording.rig is None or recording.rig.kind == "hammer"):
        with suppress(InputError):
            blows = find_cycles(recording)
            # With no rig, a cycle that shows only in passing may be the event itself.
            rules = blows.rate_hz < 1 / _FREE_FRAME_S and np.nansum(blows.periods_s) > _RULING_SHARE * duration_s
            if len(blows) >= _LEAST_BLOWS and (recording.rig or rules):
                return _following(blows.times_s, duration_s, least_s, "blows", None)
    if shaft is not None:
        least_s = math.ceil(least_s * shaft.speed_rpm / 60) * 60 / shaft.speed_rpm
    count = max(1, int(duration_s / (least_s if shaft else max(least_s, _FREE_FRAME_S))))
    borders_s = np.linspace(0, duration_s, count + 1)
    if not tachometers:
        return Frames(borders_s=borders_s, speeds_hz=np.full(count, np.nan), source="clock")
    speeds_hz = {channel.name: np.abs(frame_means(channel, borders_s)[:, 0]) / math.tau for channel in tachometers}
    driven = max(speeds_hz, key=lambda name: np.ptp(speeds_hz[name]) / (speeds_hz[name].max() or 1.0))
    return Frames(borders_s=borders_s, speeds_hz=speeds_hz[driven], source="speed channel", channel=driven)


def frame_means(channel: Channel, borders_s: Floats, parts: int = 1) -> Floats:
    """A row for each frame, with the channel's mean over each of its equal parts."""
    inside_s = borders_s.clip(-channel.delay_s, channel.duration_s - 0.5 / channel.rate_hz - channel.delay_s)
    edges_s = inside_s[:-1, None] + np.diff(inside_s)[:, None] * np.linspace(0, 1, parts + 1)
    means = means_between(channel, edges_s)
    known = np.flatnonzero(np.isfinite(means).all(axis=1))
    return means[np.arange(len(means)).clip(known[0], known[-1])] if len(known) else means


def _following(starts_s: Floats, duration_s: float, least_s: float, source: Source, channel: str | None) -> Frames:
    """Frames of whole cycles. Missed ones, pauses and the ends of the record are filled with the usual cycle."""
    periods_s = np.diff(starts_s)
    usual_s = float(np.median(periods_s))
    counts = np.maximum(1, np.rint(periods_s / ndimage.median_filter(periods_s, _NEIGHBOURS, mode="mirror")))
    paused = counts > _MOST_MISSED + 1
    counts[paused] = np.maximum(1, np.rint(periods_s[paused] / usual_s))
    before, after = (max(1, math.ceil(gap_s / usual_s)) for gap_s in (starts_s[0], duration_s - starts_s[-1]))
    counts = np.r_[before, counts, after].astype(int)
    marks_s = np.r_[starts_s[0] - before * usual_s, starts_s, starts_s[-1] + after * usual_s]
    filled_s = np.interp(np.arange(counts.sum() + 1), np.r_[0, np.cumsum(counts)], marks_s)
    known = np.repeat(np.r_[False, ~paused, False], counts)

    cycles = math.ceil(least_s / usual_s)
    firsts = np.arange(0, len(known), cycles)
    borders_s = np.r_[filled_s[firsts], filled_s[-1]]
    speeds_hz = np.where(np.logical_and.reduceat(known, firsts), cycles / np.diff(borders_s), np.nan)
    inner = np.flatnonzero((borders_s > least_s / 4) & (borders_s < duration_s - least_s / 4))
    if not len(inner):
        return Frames(borders_s=np.array([0, duration_s]), speeds_hz=np.full(1, np.nan), source=source)
    return Frames(
        borders_s=np.r_[0, borders_s[inner], duration_s],
        speeds_hz=np.r_[np.nan, speeds_hz[inner[:-1]], np.nan],
        source=source,
        cycles=cycles,
        channel=channel,
    )

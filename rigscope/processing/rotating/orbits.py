"""The path of the shaft's centre: its orbit, and the mean position about which it orbits."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.rotating.orders import angular_resample, covered_turns, values_at
from rigscope.processing.rotating.probes import ProbePair, Rotation
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.vectors import order_vectors
from rigscope.processing.signal import as_channel
from rigscope.processing.spectral.scaling import window_weights
from rigscope.processing.spectral.segments import SHORTEST_SEGMENT, segment_starts, segments

_POINTS_PER_TURN = 256
_FLAT = 0.02  # an orbit narrower than this share of its length has no direction to speak of


@dataclass(frozen=True, kw_only=True, eq=False)
class Orbit(Displayed):
    """Motion to the right and upwards about the mean position, as seen from the drive end.

    `marks` are the points at which the keyphasor fired. `order` is None for an orbit that is not filtered.
    """

    name: str
    unit: str
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    marks: range = field(repr=False)
    rotation: Rotation | None
    order: int | None

    @property
    def peak_to_peak(self) -> float:
        """The orbit's greatest width in any direction."""
        angles = np.radians(np.arange(180))
        return max(float(np.ptp(self.x * math.cos(angle) + self.y * math.sin(angle))) for angle in angles)

    @property
    def direction(self) -> Literal["forward", "backward"] | None:
        """Whether the orbit runs with the rotation; None for a straight line or an unknown rotation."""
        points = self.x + 1j * self.y
        steps = np.diff(points)
        swept = (points[:-1].conj() * steps).imag.sum()
        if self.rotation is None or abs(swept) <= 2 * _FLAT * abs(points[:-1] * steps).sum():
            return None
        return "forward" if (swept > 0) == (self.rotation == "ccw") else "backward"


@dataclass(frozen=True, kw_only=True, eq=False)
class Centreline(Displayed):
    """The shaft's mean position along a run, to the right of and above where the probes read their reference."""

    name: str
    unit: str
    times_s: Floats = field(repr=False)
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    speeds_rpm: Floats | None = field(repr=False)


def orbit(pair: ProbePair, *, shaft: Shaft | None = None, order: int | None = None) -> Orbit:
    """The orbit over the turns of `shaft`, or over the whole record. With an `order`, that order's mean ellipse."""
    if shaft is None:
        if order is not None:
            raise InputError("A filtered orbit needs the shaft's speed. Pass shaft, or leave order out.")
        first, second = _simultaneous(pair)
    elif order is None:
        covered = covered_turns(shaft, pair.first, pair.second)
        first, second = (
            angular_resample(channel, shaft=covered, samples_per_turn=_POINTS_PER_TURN).values.ravel()
            for channel in (pair.first, pair.second)
        )
    else:
        cycle = np.exp(2j * np.pi * np.arange(_POINTS_PER_TURN) * order / _POINTS_PER_TURN)
        first, second = np.outer(_mean_vectors(pair, shaft, order), cycle).real
    x, y = pair.to_xy(first - first.mean(), second - second.mean())
    marks = range(0, len(x) if shaft and shaft.has_phase else 0, _POINTS_PER_TURN)
    return Orbit(name=pair.name, unit=pair.first.unit, x=x, y=y, marks=marks, rotation=pair.rotation, order=order)


def centreline(
    pair: ProbePair,
    *,
    shaft: Shaft | None = None,
    window_s: float | None = None,
    reference: tuple[float, float] = (0.0, 0.0),
) -> Centreline:
    """The mean position in half-overlapping windows, from DC-coupled probes.

    `reference` holds the two probes' readings at the origin, such as those of the shaft at rest. By default a window
    is a 40th of the record, and at least 16 turns of the `shaft`.
    """
    shorter = as_channel(min(pair.first, pair.second, key=len), None, min_samples=SHORTEST_SEGMENT)
    if window_s is None:
        window_s = max(shorter.duration_s / 40, 16 * 60 / shaft.speed_rpm if shaft else 0.0)
    if not window_s > 0:
        raise InputError(f"window_s is {window_s:g}. Give a positive length.")
    samples = int(np.clip(window_s * shorter.rate_hz, SHORTEST_SEGMENT, len(shorter)))
    starts, weights = segment_starts(len(shorter), samples), window_weights("hann", samples)
    first, second = (
        np.concatenate([(rows * weights).sum(axis=1) for rows in segments(channel, starts, samples)]) - origin
        for channel, origin in zip((pair.first, pair.second), reference, strict=True)
    )
    x, y = pair.to_xy(first, second)
    times_s = (starts + samples / 2) / shorter.rate_hz
    speeds_rpm = None if shaft is None else shaft.speed_at(times_s)
    return Centreline(name=pair.name, unit=shorter.unit, times_s=times_s, x=x, y=y, speeds_rpm=speeds_rpm)


def _simultaneous(pair: ProbePair) -> tuple[Floats, Floats]:
    """Both probes at the first one's instants, wherever the second has readings too."""
    times_s = pair.first.times_s - pair.first.delay_s
    places = (times_s + pair.second.delay_s) * pair.second.rate_hz
    shared_s = times_s[(places > -1e-6) & (places < len(pair.second) - 1 + 1e-6)]
    if len(shared_s) < 2:
        raise InputError(f"The probes of '{pair.name}' share no stretch of time. Check their delay_s.")
    return values_at(pair.first, shared_s), values_at(pair.second, shared_s)


def _mean_vectors(pair: ProbePair, shaft: Shaft, order: int) -> Complexes:
    covered = covered_turns(shaft, pair.first, pair.second)
    both = np.array(
        [order_vectors(channel, shaft=covered, order=order).values for channel in (pair.first, pair.second)]
    )
    if not shaft.has_phase:
        # Without a mark the common phase drifts, so hold it to that of the stronger probe.
        both *= np.exp(-1j * np.angle(both[abs(both).sum(axis=1).argmax()]))
    means: Complexes = both.mean(axis=1)
    return means

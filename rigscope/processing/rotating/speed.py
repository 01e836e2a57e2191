"""A steady shaft's speed from the vibration itself, for rigs without a keyphasor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.units import MAINS_HZ
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.demodulation import peaks_over
from rigscope.processing.spectral.scaling import interpolate_lines
from rigscope.processing.spectral.spectra import spectrum

SAME_SPEED = 0.005
_HARMONICS = 8
_CLEAR = 4.0  # times the floor, which one line of noise in 65,000 reaches
_LEAST_FLOOR = 1e-4  # of the highest line
_FLOOR_LINES = 21  # at least
_MAINS_DRIFT = 1e-3
_DOUBTFUL = 0.3  # the weight of evidence that may have another cause
_WIDEST_GAP = 4  # times the order below
_WANDER = 3e-4  # of a steady speed
_READING_ERROR = 0.25  # of the resolution, in the frequency of a line that is just clear
_USUAL_ERROR = 0.06  # of a stated speed: lines that imply this much count half
_SLOWER_SERIES = range(2, 8)  # a belt's harmonic of this number may lie near the shaft's speed
_SLOWER_SHARE = 0.4  # of its other harmonics, which shows such a series
_LIKELY_HZ = (3.0, 200.0)


class Lines(NamedTuple):
    """The clear lines of some channels, each with its height over the floor and whether it could be mains hum."""

    hertz: Floats
    clearness: Floats
    hum: Bools
    resolution_hz: float

    @property
    def shows_machine(self) -> bool:
        """Whether any line is neither hum nor a chance peak of the noise."""
        return bool((self.clearness[~self.hum] > 2 * _CLEAR).any())


class Harmonics(NamedTuple):
    """Lines that agree on one speed. `orders` leaves out those that could be hum, unless `all_hum`.

    `clearness` is that of its 1X, or 0 if it has none.
    """

    speed_rpm: float
    evidence: float
    orders: frozenset[int]
    all_hum: bool
    clearness: float


def refine_speed(
    signal: Signal, rate_hz: float | None = None, *, stated_rpm: float, tolerance: float = 0.04
) -> float | None:
    """The steady speed in rpm, within `tolerance` of the stated one, whose harmonics stand out most in the spectrum.

    Lines that could be mains hum count for less. The result is None if no harmonic stands out.
    """
    channel = as_channel(signal, rate_hz)
    if not 0 < stated_rpm < 30 * channel.rate_hz or not 0 < tolerance < 0.5:
        raise InputError(
            f"Cannot look for {stated_rpm:g} rpm within {tolerance:g} of itself in '{channel.name}'. "
            f"Give a speed above 0 and below {30 * channel.rate_hz:g} rpm, and a tolerance above 0 and below 0.5."
        )
    found = harmonics_near(clear_lines([channel], stated_rpm * (1 + tolerance), MAINS_HZ), stated_rpm, tolerance)
    return found[0].speed_rpm if found else None


def likely_series(channels: Sequence[Channel], mains_hz: Sequence[float], count: int = 3) -> list[Harmonics]:
    """The series that look most like a shaft's, best first. Any of them may be something else."""
    lines = clear_lines(channels, 60 * _LIKELY_HZ[1], mains_hz, floor_hz=5 * _LIKELY_HZ[0])
    possible = np.flatnonzero(~lines.hum & (lines.hertz > _LIKELY_HZ[0]) & (lines.hertz < _LIKELY_HZ[1]))
    clearest = lines.hertz[possible[np.argsort(-lines.clearness[possible])[: 20 * count]]]
    series = [
        found for hertz in clearest for found in harmonics_near(lines, 60 * hertz, SAME_SPEED) if 1 in found.orders
    ]
    distinct: list[Harmonics] = []
    for found in sorted(series, key=lambda found: -found.evidence):
        if all(abs(found.speed_rpm / other.speed_rpm - 1) > 0.02 for other in distinct):
            distinct.append(found)
    return distinct[:count]


def clear_lines(
    channels: Sequence[Channel], top_rpm: float, mains_hz: Sequence[float], *, floor_hz: float | None = None
) -> Lines:
    """The lines that stand clear of the floor, up to the harmonics of a shaft at `top_rpm`."""
    found, resolution_hz = [np.empty((0, 2))], 0.0
    for channel in channels:
        whole = spectrum(channel.between(0, fft.prev_fast_len(max(1, len(channel)), real=True) / channel.rate_hz))
        low = replace(whole, values=whole.values[: int((_HARMONICS + 1) * top_rpm / 60 / whole.resolution_hz) + 16])
        floor = low.floor(max(floor_hz or top_rpm / 120, _FLOOR_LINES * low.resolution_hz))
        floor = floor.clip(_LEAST_FLOOR * whole.values.max() + 1e-300)
        bins = peaks_over(low.values, floor)
        places, heights = interpolate_lines(low.values, bins, low.scaling, low.window)
        peaks = np.column_stack((places * low.resolution_hz, heights / floor[bins]))
        found.append(peaks[peaks[:, 1] > _CLEAR])
        resolution_hz = max(resolution_hz, low.resolution_hz)
    hertz, clearness = np.concatenate(found).T
    nearest_hz = np.maximum(1, np.divide.outer(hertz, mains_hz).round()) * mains_hz
    reach_hz = _MAINS_DRIFT * hertz + _READING_ERROR * resolution_hz * _CLEAR / clearness
    return Lines(hertz, clearness, (abs(nearest_hz.T - hertz) < reach_hz).any(axis=0), resolution_hz)


def harmonics_near(lines: Lines, stated_rpm: float, tolerance: float) -> list[Harmonics]:
    """Each series of harmonics whose speed is within `tolerance` of the stated one, best first.

    Low orders and clear lines count most, each in the channel that shows it best. A missing 1X, a speed far from the
    stated one, and being part of a slower series such as a belt's count against it. So does hum, unless the stated
    speed is the mains' own.
    """
    implied = np.divide.outer(lines.hertz, np.arange(1, _HARMONICS + 1)) * 60 / stated_rpm
    rows, columns = np.nonzero(abs(implied - 1) <= tolerance)
    orders, clearness, hum = columns + 1, lines.clearness[rows], lines.hum[rows]
    speeds_hz = lines.hertz[rows] / orders
    reach_hz = _READING_ERROR * lines.resolution_hz / np.minimum.outer(orders, orders) + _WANDER * speeds_hz
    found = []
    for agreeing in np.unique(abs(speeds_hz - speeds_hz[:, None]) <= reach_hz, axis=0):
        members = _chain(np.flatnonzero(agreeing), orders, clearness)
        order, clear, humming = orders[members], clearness[members], hum[members]
        own = humming if humming.all() else ~humming
        speed_hz = float(np.average(speeds_hz[members][own], weights=(order * clear)[own] ** 2))
        error = abs(60 * speed_hz / stated_rpm - 1)
        synchronous = order[0] == 1 and humming[0] and error < SAME_SPEED
        evidence = np.log(2 * clear / _CLEAR) / np.sqrt(order) @ np.where(humming & (not synchronous), _DOUBTFUL, 1)
        evidence /= 1 + (error / _USUAL_ERROR) ** 2
        if order[0] > 1 or any(_is_in_slower_series(lines, speed_hz, number) for number in _SLOWER_SERIES):
            evidence *= _DOUBTFUL
        kept = frozenset(order[own | synchronous].tolist())
        found.append(
            Harmonics(60 * speed_hz, float(evidence), kept, bool(humming.all()), float(clear[0] if 1 in kept else 0))
        )
    return sorted(found, key=lambda harmonics: -harmonics.evidence)


def _chain(members: Ints, orders: Ints, clearness: Floats) -> Ints:
    """The clearest member of each order, from the lowest up to a gap so wide that the next may be anything."""
    ranked = members[np.lexsort((-clearness[members], orders[members]))]
    present, first = np.unique(orders[ranked], return_index=True)
    linked = np.logical_and.accumulate(np.r_[True, present[1:] <= _WIDEST_GAP * present[:-1]])
    return np.asarray(ranked[first[linked]])


def _is_in_slower_series(lines: Lines, speed_hz: float, number: int) -> bool:
    """Whether the lines are there that a series would have, if this speed were its harmonic `number`.

    The places halfway between them tell how many a crowded spectrum would have by chance.
    """
    teeth: Ints = np.arange(1, 4 * number)
    wanted_hz = np.add.outer([0.0, 0.5], teeth[teeth % number > 0]) * speed_hz / number
    reach_hz = _READING_ERROR * lines.resolution_hz + _WANDER * wanted_hz
    there, by_chance = (abs(lines.hertz[:, None, None] - wanted_hz) < reach_hz).any(axis=0).mean(axis=1)
    return bool(there - by_chance > _SLOWER_SHARE)

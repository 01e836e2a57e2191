"""The one home of electrical pickup: which peaks come from the mains or an inverter, and how to take hum out."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.diagnostics.peaks import PeakSpectrum
from rigscope.diagnostics.sources import Source

SUPPLY = "supply"
PICKUP = np.array([1, 2, 6])  # times the supply's frequency: a current, a magnetic pull and a rectifier
INVERTER_ORDERS = (2.003, 2.12)  # twice the supply of a two-pole motor, which slips behind it
_MAINS_DRIFT = 0.0015  # of its frequency
_HIGHEST_HARMONIC = 12


def mains(frequency_hz: float) -> Source:
    """The mains as a source. Its hum and its magnetic pull can each be of any size."""
    return Source("mains hum", SUPPLY, frequency_hz, _MAINS_DRIFT, harmonics=2)


def hum_peaks(spectrum: PeakSpectrum, mains_hz: Iterable[float], of_rotor: Bools) -> Bools:
    """Which peaks can only be hum.

    A peak that is a harmonic `of_rotor` too is left to the rotor. The exception is the mains' first line on a harmonic
    above 1X, where hum gives itself away by a third multiple that outdoes the harmonics near it.
    """
    hum = np.zeros(len(spectrum.peak_hz), dtype=np.bool_)
    for line_hz in mains_hz:
        number = mains(line_hz).harmonic_at(spectrum.peak_hz, spectrum.step_hz / spectrum.clearness)
        near, slower = (number > 0) & (number <= _HIGHEST_HARMONIC), spectrum.peak_hz < 0.9 * line_hz
        others = of_rotor & (number % 2 == 0) & (spectrum.peak_hz > line_hz) & (spectrum.peak_hz < 3.9 * line_hz)
        third = spectrum.peak_rms[number == 3].max(initial=0)
        revealed = (of_rotor & slower).any() and 1 in number and third > 2 * spectrum.peak_rms[others].max(initial=0)
        hum |= near & (~of_rotor | (revealed & (number % 2 == 1)))
    return hum


def supplies(spectra: Sequence[tuple[PeakSpectrum, Bools]], mains_hz: Sequence[float], speed_hz: float) -> list[Source]:
    """The possible supplies, given each spectrum with its hum: the mains that hums, or else both, and any inverter."""
    humming = [
        line_hz
        for line_hz in mains_hz
        if any(each.height_at(np.array([line_hz]), hum & (each.clearness > 6))[0] for each, hum in spectra)
    ]
    inverters = [line_hz for each, _ in spectra for line_hz in _inverter_hz(each, speed_hz, humming or mains_hz)]
    return [*map(mains, humming or mains_hz), *(Source("the inverter", SUPPLY, hz, 0.001, 2) for hz in inverters[:1])]


def _inverter_hz(spectrum: PeakSpectrum, speed_hz: float, mains_hz: Sequence[float]) -> Iterator[float]:
    """An inverter's pulses make a comb at twice or six times its frequency, which a slipping motor lags behind.

    A bearing can strike at the second of these rates too, or at half of it. But only the inverter's comb has sidebands
    at the mains' ripple and none at the shaft's speed.
    """

    def has(*lines_hz: float) -> bool:
        return bool(spectrum.height_at(np.abs(lines_hz)).all())

    hertz, (low_hz, high_hz) = spectrum.peak_hz, (order * speed_hz for order in INVERTER_ORDERS)
    for line in hertz[(hertz > low_hz + spectrum.step_hz) & (hertz < high_hz)].tolist():
        if has(2 * line, 3 * line, 4 * line):
            yield line / 2
    for line in hertz[(hertz > 3 * low_hz) & (hertz < 3 * high_hz)].tolist():
        ripples = any(has(line - 2 * each, line + 2 * each) for each in mains_hz)
        if ripples and has(2 * line) and not (has(line / 2) or has(line - speed_hz, line + speed_hz)):
            yield line / 6


def without_tones(channel: Channel, frequencies_hz: Floats) -> Channel:
    """The channel less a sine fitted at each frequency. A notch would also cut the shaft's lines beside it."""
    values, weights = channel.values.copy(), np.hanning(len(channel))
    for line_hz in frequencies_hz[frequencies_hz < channel.rate_hz / 2]:
        turning = np.exp(1j * math.tau * line_hz * channel.times_s)
        values -= (2 * np.average(values / turning, weights=weights) * turning).real
    return replace(channel, raw=values, calibration=None)

"""Takes mains hum out of a channel, and leaves the shaft's own lines."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.processing.spectral.spectra import spectrum

MAINS_DRIFT = 0.002  # of its frequency
_MULTIPLES = np.arange(1, 8)
_NEIGHBOURS = 8  # bins on either side, from which hum stands out
_LOBE_BINS = 2
_TOLD_APART_BINS = 0.5  # from a harmonic, at which a clear line's frequency shows that it is none
_ABOVE_NEIGHBOURS = 2.0
_HIGHEST_WHIRL, _LEAST_WHIRL = 0.56, 0.4  # in orders, and beside the shaft's own line


def without_steady_hum(channel: Channel, speed_hz: float, mains_hz: Sequence[float]) -> Channel:
    """The channel with a notch at each line of hum. Beside a harmonic, which a notch would cut, a sine is fitted."""
    values = channel.values
    size = fft.next_fast_len(len(values), real=True)
    lines, step_hz = fft.rfft(values - values.mean(), size), channel.rate_hz / size
    magnitude, hertz = np.abs(lines), np.arange(len(lines)) * step_hz
    once = magnitude[np.abs(hertz - speed_hz) < 0.1 * speed_hz + step_hz].max(initial=0.0)
    crowded = []
    for hum_hz in _hum_hz(channel, mains_hz):
        reach_hz, order = MAINS_DRIFT * hum_hz + _LOBE_BINS * step_hz, hum_hz / speed_hz
        notch = slice(max(0, math.ceil((hum_hz - reach_hz) / step_hz)), int((hum_hz + reach_hz) / step_hz) + 1)
        height = magnitude[notch].max(initial=0.0)
        around = magnitude[max(0, notch.start - _NEIGHBOURS) : notch.stop + _NEIGHBOURS].max(initial=0.0)
        if height < around or _may_be_whirl(order, height, once):
            continue
        if (gap_hz := abs(order - round(order)) * speed_hz) >= reach_hz + step_hz:
            lines[notch] = 0
        elif gap_hz > _TOLD_APART_BINS * step_hz:
            crowded.append((hum_hz, round(order) * speed_hz))
    channel = replace(channel, raw=fft.irfft(lines, size)[: len(values)], calibration=None)
    for hum_hz, harmonic_hz in crowded:
        peak_hz = spectrum(channel).peak_near(hum_hz, within_hz=abs(hum_hz - harmonic_hz)).frequency_hz
        if abs(peak_hz - hum_hz) < abs(peak_hz - harmonic_hz) / 2:
            channel = replace(channel, raw=channel.values - _fitted_sine(channel, peak_hz))
    return channel


def without_hum_in_sweep(channel: Channel, speed_hz: float, mains_hz: Sequence[float]) -> Channel:
    """The channel less a sine fitted to each line of hum. A notch would also cut the orders that sweep through it."""
    lines = spectrum(channel)
    for hum_hz in _hum_hz(channel, mains_hz):
        peak = lines.peak_near(hum_hz, within_hz=MAINS_DRIFT * hum_hz)
        around = np.median(lines.values[np.abs(lines.frequencies_hz - hum_hz) < _NEIGHBOURS * lines.resolution_hz])
        whirl = _may_be_whirl(hum_hz / speed_hz, peak.amplitude, lines.values.max())
        if peak.amplitude > _ABOVE_NEIGHBOURS * around and not whirl:
            channel = replace(channel, raw=channel.values - _fitted_sine(channel, peak.frequency_hz), calibration=None)
    return channel


def _hum_hz(channel: Channel, mains_hz: Sequence[float]) -> list[float]:
    return [hertz for hertz in np.unique(np.outer(mains_hz, _MULTIPLES)).tolist() if hertz < 0.45 * channel.rate_hz]


def _fitted_sine(channel: Channel, hertz: float) -> Floats:
    turning = np.exp(2j * np.pi * hertz * channel.times_s)
    return np.asarray((2 * np.average(channel.values / turning, weights=np.hanning(len(channel))) * turning).real)


def _may_be_whirl(order: float, height: float, shaft_height: float) -> bool:
    return order < _HIGHEST_WHIRL and height > _LEAST_WHIRL * shaft_height

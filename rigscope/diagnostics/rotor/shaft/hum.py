"""Takes mains hum out of a channel, and leaves the shaft's own lines."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from rigscope.core.channel import Channel
from rigscope.core.units import MAINS_HZ
from rigscope.processing.spectral.spectra import spectrum

_HUM_HZ = np.unique(np.outer(MAINS_HZ, np.arange(1, 8))).tolist()
_DRIFT = 0.002  # of the mains frequency
_NEIGHBOURS = 8  # bins on either side, from which hum stands out


def without_steady_hum(channel: Channel, speed_hz: float) -> Channel:
    """The channel with a notch at each line of hum, unless a harmonic of the shaft lies there too."""
    values = channel.values
    size = fft.next_fast_len(len(values), real=True)
    lines, step_hz = fft.rfft(values - values.mean(), size), channel.rate_hz / size
    magnitude, hertz = np.abs(lines), np.arange(len(lines)) * step_hz
    once = magnitude[np.abs(hertz - speed_hz) < 0.1 * speed_hz + step_hz].max(initial=0.0)
    for hum_hz in _HUM_HZ:
        reach_hz, order = _DRIFT * hum_hz + 2 * step_hz, hum_hz / speed_hz
        notch = slice(max(0, math.ceil((hum_hz - reach_hz) / step_hz)), int((hum_hz + reach_hz) / step_hz) + 1)
        height = magnitude[notch].max(initial=0.0)
        around = magnitude[max(0, notch.start - _NEIGHBOURS) : notch.stop + _NEIGHBOURS].max(initial=0.0)
        on_harmonic = abs(order - round(order)) * speed_hz < reach_hz + step_hz
        if height == around and not on_harmonic and not _may_be_whirl(order, height, once):
            lines[notch] = 0
    return replace(channel, raw=fft.irfft(lines, size)[: len(values)], calibration=None)


def without_hum_in_sweep(channel: Channel, speed_hz: float) -> Channel:
    """The channel less a sine fitted to each line of hum. A notch would also cut the orders that sweep through it."""
    values, lines = channel.values - channel.values.mean(), spectrum(channel)
    window = np.hanning(len(values))
    for hum_hz in (hum_hz for hum_hz in _HUM_HZ if hum_hz < 0.45 * channel.rate_hz):
        peak = lines.peak_near(hum_hz, within_hz=_DRIFT * hum_hz)
        around = np.median(lines.values[np.abs(lines.frequencies_hz - hum_hz) < _NEIGHBOURS * lines.resolution_hz])
        if peak.amplitude > 2 * around and not _may_be_whirl(hum_hz / speed_hz, peak.amplitude, lines.values.max()):
            turning = np.exp(2j * np.pi * peak.frequency_hz * channel.times_s)
            values = values - (2 * np.average(values / turning, weights=window) * turning).real
    return replace(channel, raw=values, calibration=None)


def _may_be_whirl(order: float, height: float, shaft_height: float) -> bool:
    return order < 0.56 and height > 0.4 * shaft_height

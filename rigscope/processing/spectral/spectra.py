"""Amplitude spectra and power spectral densities, with peaks read between the lines."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.display import Displayed
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.scaling import (
    Scaling,
    Window,
    from_power,
    interpolate_lines,
    noise_bandwidth_bins,
    to_power,
)
from rigscope.processing.spectral.segments import (
    SHORTEST_SEGMENT,
    phasors,
    segment_samples,
    segment_starts,
    segments,
    squared,
)


class Peak(NamedTuple):
    """A line's frequency and its height, in the scaling of its spectrum."""

    frequency_hz: float
    amplitude: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrum(Displayed):
    """One-sided lines from 0 Hz, with the mean removed. `values` are in `unit`, or `unit`²/Hz for a density."""

    name: str
    values: Floats = field(repr=False)
    resolution_hz: float
    unit: str
    scaling: Scaling
    window: Window

    @property
    def frequencies_hz(self) -> Floats:
        """The frequency of each line."""
        return np.arange(len(self.values)) * self.resolution_hz

    @property
    def noise_bandwidth_hz(self) -> float:
        """The band of noise that each line takes in."""
        return self.resolution_hz * noise_bandwidth_bins(self.window)

    def scaled(self, scaling: Scaling) -> Self:
        """The same spectrum in another scaling."""
        power = to_power(self.values, self.scaling, self.noise_bandwidth_hz)
        return replace(self, values=from_power(power, scaling, self.noise_bandwidth_hz), scaling=scaling)

    def rms(self, low_hz: float = 0.0, high_hz: float = math.inf) -> float:
        """The RMS of everything between two frequencies."""
        power = to_power(self.values[self._span(low_hz, high_hz)], self.scaling, self.noise_bandwidth_hz)
        return math.sqrt(power.sum() / noise_bandwidth_bins(self.window))

    def floor(self, width_hz: float) -> Floats:
        """The noise floor under each line: the median over `width_hz` around it, and over 15 lines at least."""
        half = min(max(7, round(width_hz / self.resolution_hz / 2)), (len(self.values) - 1) // 2)
        floor: Floats = ndimage.median_filter(self.values, 2 * half + 1, mode="mirror")
        return floor

    def peaks(self, count: int | None = 10, *, low_hz: float = 0.0, high_hz: float = math.inf) -> list[Peak]:
        """The highest local maxima, highest first. A steady sine reads true wherever it falls between two lines."""
        span = self._span(low_hz - self.resolution_hz, high_hz + self.resolution_hz)
        first = max(0, span.start - 1)
        part = self.values[first : span.stop + 1]
        bins = first + 1 + np.flatnonzero((part[1:-1] > part[:-2]) & (part[1:-1] >= part[2:]))
        places, heights = interpolate_lines(self.values, bins, self.scaling, self.window)
        hertz = places * self.resolution_hz
        inside = np.flatnonzero((hertz >= low_hz) & (hertz <= high_hz))
        return [Peak(float(hertz[i]), float(heights[i])) for i in inside[np.argsort(-heights[inside])][:count]]

    def peak_near(self, frequency_hz: float, *, within_hz: float = 0.0) -> Peak:
        """The highest peak within `within_hz`, or one line, of a frequency; failing that, the value there."""
        reach_hz = max(within_hz, self.resolution_hz)
        if found := self.peaks(1, low_hz=frequency_hz - reach_hz, high_hz=frequency_hz + reach_hz):
            return found[0]
        line = round(frequency_hz / self.resolution_hz)
        return Peak(frequency_hz, float(self.values[line]) if 0 <= line < len(self.values) else math.nan)

    def _span(self, low_hz: float, high_hz: float) -> slice:
        last = len(self.values) - 1
        low, high = max(low_hz / self.resolution_hz, 0), min(high_hz / self.resolution_hz, last)
        return slice(math.ceil(low - 1e-9), max(0, math.floor(high + 1e-9) + 1))


def spectrum(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    scaling: Scaling = "peak",
    window: Window = "hann",
    resolution_hz: float | None = None,
) -> Spectrum:
    """The amplitude spectrum: a sine reads its amplitude.

    It is one transform of the whole record, unless `resolution_hz` is given or the record is over 2²⁰ samples long.
    Then it is the power average of half-overlapping segments.
    """
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    return _averaged(channel, segment_samples(channel, resolution_hz, BLOCK_SAMPLES), scaling, window)


def psd(
    signal: Signal, rate_hz: float | None = None, *, window: Window = "hann", resolution_hz: float | None = None
) -> Spectrum:
    """The power spectral density by Welch's method (1967). By default it averages at least 15 segments."""
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    default = min(1 << max(0, len(channel).bit_length() - 4), 1 << 16)
    return _averaged(channel, segment_samples(channel, resolution_hz, default), "density", window)


def _averaged(channel: Channel, samples: int, scaling: Scaling, window: Window) -> Spectrum:
    starts = segment_starts(len(channel), samples)
    power = np.zeros(samples // 2 + 1)
    for rows in segments(channel, starts, samples):
        power += squared(phasors(rows, window)).sum(axis=0)
    return spectrum_of_power(power / len(starts), channel, channel.rate_hz / samples, scaling, window)


def spectrum_of_power(
    power: Floats, source: Channel, resolution_hz: float, scaling: Scaling, window: Window
) -> Spectrum:
    """The spectrum of a channel whose lines have these mean squares."""
    values = from_power(power, scaling, resolution_hz * noise_bandwidth_bins(window))
    return Spectrum(
        name=source.name, values=values, resolution_hz=resolution_hz, unit=source.unit, scaling=scaling, window=window
    )

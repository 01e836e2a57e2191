"""One channel's spectrum and the peaks in it. Every component reads this one list."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft, ndimage

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.processing.spectral.scaling import interpolate_lines, noise_bandwidth_bins
from rigscope.processing.spectral.spectra import spectrum

LOBE_BINS = 2  # on either side of a line, under a Hann window
USABLE_BAND = 0.45  # of the sample rate
_TURNS = 160  # in one transform; a longer segment is averaged
_FLOOR_BINS = 32
_CLEAR = 3.2  # a peak's amplitude over that of the noise around it
_DYNAMIC_RANGE = 2e-4  # of the highest line, under which nothing is a peak


@dataclass(frozen=True, kw_only=True, eq=False)
class PeakSpectrum:
    """`power` adds up to the mean square, and `floor` is the noise under it.

    The peaks are in rising order of frequency, each with its `clearness`, the ratio of its amplitude to the noise.
    Below `velocity_from_hz`, an accelerometer's drift would swamp the velocity.
    """

    channel: Channel
    step_hz: float
    velocity_from_hz: float
    power: Floats = field(repr=False)
    floor: Floats = field(repr=False)
    peak_hz: Floats = field(repr=False)
    peak_rms: Floats = field(repr=False)
    clearness: Floats = field(repr=False)

    @classmethod
    def of(cls, channel: Channel, speed_hz: float | None) -> Self:
        """The spectrum of a channel, at a resolution that suits the shaft's speed."""
        longest = round(channel.rate_hz * (_TURNS / speed_hz if speed_hz else 1.0))
        samples = fft.prev_fast_len(max(8, min(len(channel), longest)), real=True)
        used = channel.between(0, samples / channel.rate_hz) if len(channel) < 1.2 * samples else channel
        lines = spectrum(used, scaling="rms", resolution_hz=channel.rate_hz / samples)
        values, step_hz = lines.values, lines.resolution_hz
        width = min(_FLOOR_BINS, len(values))
        medians = np.median(values[: len(values) // width * width].reshape(-1, width), axis=1)
        noise = np.interp(np.arange(len(values)), (np.arange(len(medians)) + 0.5) * width, medians)
        least = np.maximum(noise, _DYNAMIC_RANGE * values[LOBE_BINS:].max()) + 1e-300
        highest = values == ndimage.maximum_filter1d(values, 2 * LOBE_BINS + 1)
        bins = LOBE_BINS + np.flatnonzero((highest & (values > _CLEAR * least))[LOBE_BINS:-1])
        places, heights = interpolate_lines(values, bins, "rms", "hann")
        return cls(
            channel=channel,
            step_hz=step_hz,
            velocity_from_hz=max(min(10.0, 0.3 * (speed_hz or math.inf)), 2.0, 2 * LOBE_BINS * step_hz),
            power=values**2 / noise_bandwidth_bins("hann"),
            floor=noise**2 / noise_bandwidth_bins("hann"),
            peak_hz=places * step_hz,
            peak_rms=heights,
            clearness=heights / least[bins],
        )

    @cached_property
    def hertz(self) -> Floats:
        """The frequency of each bin."""
        return np.arange(len(self.power)) * self.step_hz

    def reach_hz(self, hertz: Floats | float) -> Floats:
        """How far from its frequency a steady line may be read."""
        return np.asarray(self.step_hz / 2 + 0.001 * np.abs(hertz))

    def height_at(self, hertz: Floats, among: Bools | bool = True) -> Floats:
        """The RMS of the peak at each frequency, or 0 where there is none. Only the peaks `among` these count."""
        places = np.concatenate(([-np.inf], self.peak_hz, [np.inf]))
        heights, after = np.pad(self.peak_rms * among, 1), np.searchsorted(places, hertz)
        reach_hz = 2 * self.reach_hz(hertz)
        return np.asarray(np.max([heights[at] * (abs(places[at] - hertz) <= reach_hz) for at in (after - 1, after)], 0))

    def as_velocity(self, hertz: Floats, rms: Floats) -> Floats:
        """An accelerometer's lines as velocities. Those of any other sensor stay as they are."""
        return rms / (math.tau * hertz) if self.channel.sensor == "accelerometer" else rms

"""What one vibration channel looks like, with no model of the machine: its spectrum and its impacts."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.processing.spectral.scaling import noise_bandwidth_bins
from rigscope.processing.spectral.spectra import psd

LOBE_BINS = 2  # on either side of a line
_LOWEST_BIN = 2  # below it lies drift
_MAINS_DRIFT = 0.002
_HUM_HARMONICS = 12
_FLOOR_BINS = 32
_IMPACT_BANDS = (0.1, 0.5)  # each reaches from this share of the top frequency to the top
_PARTS = 12  # of the record, of which the most impulsive two are left out: a lone knock is no state


@dataclass(frozen=True, kw_only=True, eq=False)
class Portrait:
    """`power` adds up to the mean square, without drift and mains hum. `floor` is the noise under its lines.

    `kurtosis` is keyed by the frequency above which it was taken.
    """

    step_hz: float
    power: Floats = field(repr=False)
    floor: Floats = field(repr=False)
    kurtosis: dict[float, float]

    @property
    def hertz(self) -> Floats:
        """The frequency of each bin."""
        return np.arange(len(self.power)) * self.step_hz

    @property
    def line_power(self) -> Floats:
        """The power that a line in each bin would have, with the bins beside it."""
        return np.convolve(self.power, np.ones(2 * LOBE_BINS - 1), "same")

    def rms(self, low_hz: float = 0.0, high_hz: float = math.inf) -> float:
        """The RMS between two frequencies."""
        return math.sqrt(self.power[(self.hertz >= low_hz) & (self.hertz < high_hz)].sum())


def portray(
    channel: Channel, *, step_hz: float, top_hz: float, mains_hz: tuple[float, ...], speed_hz: float | None
) -> Portrait:
    """The channel up to `top_hz`, in bins of `step_hz`. Hum that falls on a low harmonic of the shaft is kept."""
    density = psd(channel, resolution_hz=step_hz)
    hertz = np.arange(int(top_hz / step_hz)) * step_hz
    power = np.interp(hertz, density.frequencies_hz, density.values) * step_hz
    blocks = np.array_split(np.arange(len(power)), max(1, len(power) // _FLOOR_BINS))
    floor = np.interp(hertz, [hertz[block].mean() for block in blocks], [np.median(power[block]) for block in blocks])
    hum = _hum(hertz, mains_hz, speed_hz)
    power[hum] = np.minimum(power, floor)[hum]
    power[:_LOWEST_BIN] = 0
    return Portrait(step_hz=step_hz, power=power, floor=floor, kurtosis=_kurtosis(channel, top_hz))


def _hum(hertz: Floats, mains_hz: tuple[float, ...], speed_hz: float | None) -> Bools:
    hum = np.zeros(len(hertz), dtype=np.bool_)
    for line_hz in np.outer(mains_hz, np.arange(1, _HUM_HARMONICS + 1)).ravel():
        reach_hz = _MAINS_DRIFT * line_hz + noise_bandwidth_bins("hann") * hertz[1]
        if not speed_hz or abs(math.remainder(line_hz, speed_hz)) > reach_hz:
            hum |= np.abs(hertz - line_hz) <= reach_hz + hertz[1] / 2
    return hum


def _kurtosis(channel: Channel, top_hz: float) -> dict[float, float]:
    count = fft.prev_fast_len(len(channel), real=True)
    values = channel.read(0, count)
    # Without the line from its first value to its last, the record joins up with itself and shows no false impact.
    lines = fft.rfft((values - np.linspace(values[0], values[-1], count)).astype(np.float32))
    hertz, found = fft.rfftfreq(count, 1 / channel.rate_hz), {}
    for low_hz in (share * top_hz for share in _IMPACT_BANDS):
        band = fft.irfft(lines * ((hertz >= low_hz) & (hertz < top_hz)), count).astype(np.float64)
        squares = band[: count - count % _PARTS].reshape(_PARTS, -1) ** 2
        kept = squares[np.argsort(squares.max(axis=1))[:-2]]
        found[low_hz] = float(np.mean(kept**2) / kept.mean() ** 2) if kept.any() else 0.0
    return found

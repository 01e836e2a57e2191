"""Channels reduced to slow traces, in which a repeating cycle can be sought."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.sections import BlockFilter, butterworth_section, notch_section
from rigscope.core.units import MAINS_HZ
from rigscope.processing.signal import finite_values

BURST_SENSORS = ("microphone", "accelerometer", "force", "strain")  # these ring at each event, and never twice alike
_BURST_FROM_HZ, _RINGING_FROM_HZ = 100.0, 20.0
_LEAD_IN_S = 0.15
_HUM_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Traces:
    """Each channel's waveform and the envelope of its ringing, as rows at one rate. Column 0 lies at `start_s`."""

    waves: Floats
    envelopes: Floats
    bursts: Bools
    rate_hz: float
    start_s: float

    @property
    def rows(self) -> Floats:
        """The traces that may repeat: the waveforms that are no bursts, then the envelopes."""
        return np.vstack([self.waves[~self.bursts], self.envelopes])

    @property
    def is_wave(self) -> Bools:
        """Which of the `rows` are waveforms."""
        return np.concatenate([~self.bursts[~self.bursts], np.zeros_like(self.bursts)])

    @property
    def is_burst(self) -> Bools:
        """Which of the `rows` are the envelopes of bursts."""
        return np.concatenate([self.bursts[~self.bursts], self.bursts])

    @property
    def weights(self) -> Floats:
        """How much each of the `rows` counts. The envelope of a waveform counts less, since it doubles any sine."""
        return np.where(self.is_wave | self.is_burst, 1.0, 0.6)

    def without(self, dropped: Bools) -> "Traces":
        """The traces of the other channels."""
        return replace(
            self, waves=self.waves[~dropped], envelopes=self.envelopes[~dropped], bursts=self.bursts[~dropped]
        )


def reduce_channels(channels: Sequence[Channel], least_rate_hz: float) -> Traces:
    """The channels' traces, at a rate from `least_rate_hz` to twice that if they have it. They are read in pieces."""
    slowest_hz = min(channel.rate_hz for channel in channels)
    step = max(1, int(slowest_hz / least_rate_hz))
    count = int(min(channel.duration_s for channel in channels) * slowest_hz / step + 1e-6)
    times_s = (np.arange(count) * step + (step - 1) / 2) / slowest_hz
    waves, envelopes = np.stack([_reduced(channel, slowest_hz / step, times_s) for channel in channels], axis=1)
    bursts = np.array([channel.sensor in BURST_SENSORS for channel in channels])
    return Traces(waves, envelopes, bursts, slowest_hz / step, (step - 1) / 2 / slowest_hz)


def block_means(values: Floats, step: int) -> Floats:
    """The mean of each `step` samples along the last axis. A part block at the end is dropped."""
    count = values.shape[-1] // step
    means: Floats = values[..., : count * step].reshape(*values.shape[:-1], count, step) @ np.full(step, 1 / step)
    return means


def standardised(rows: Floats) -> Floats:
    """Each row about its mean and with unit variance, or all zeros if it never changes."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    moves = spread > 1e-7 * np.abs(rows).max(axis=1, keepdims=True)
    scaled: Floats = np.divide(centred, spread, out=np.zeros_like(centred), where=moves)
    return scaled


def hum_shares(traces: Traces) -> Floats:
    """The share of each channel's power that is mains hum, told from a cycle by being one line with no even orders."""
    waves = standardised(traces.waves[:, :_HUM_SAMPLES])
    power = np.abs(fft.rfft(waves * np.hanning(waves.shape[1]))) ** 2
    tonal = np.maximum(power - 3 * np.median(power, axis=1, keepdims=True), 0)
    shares = np.zeros(len(waves))
    for mains_hz in MAINS_HZ:
        orders = fft.rfftfreq(waves.shape[1], mains_hz / traces.rate_hz)
        lines = np.array([tonal[:, abs(orders - k) < 0.01 * k + 2 * orders[1]].sum(axis=1) for k in range(1, 9)])
        pure = (lines[0] > 0.86 * lines.sum(axis=0)) & (lines[1::2].sum(axis=0) < 0.02 * lines[0])
        shares[pure] = np.maximum(shares[pure], lines[0, pure] / power[pure].sum(axis=1))
    return shares


def _reduced(channel: Channel, rate_hz: float, times_s: Floats) -> Floats:
    """The channel's waveform at these times, and the envelope of what is neither slow nor hum."""
    step = max(1, math.floor(channel.rate_hz / rate_hz + 1e-6))
    corner_hz = _BURST_FROM_HZ if channel.sensor in BURST_SENSORS else _RINGING_FROM_HZ
    highpass = butterworth_section(min(corner_hz, channel.rate_hz / 10), channel.rate_hz, highpass=True)
    hums_hz = [order * hum_hz for hum_hz in MAINS_HZ for order in (1, 3) if order * hum_hz < 0.4 * channel.rate_hz]
    sections = np.vstack([highpass, *(notch_section(hum_hz, 5, channel.rate_hz) for hum_hz in hums_hz)])
    lead_in = finite_values(channel, 0, math.ceil(_LEAD_IN_S * channel.rate_hz))[::-1]  # settles the filter
    size, pieces = step * max(1, BLOCK_SAMPLES // step), []
    ringer = BlockFilter(sections, float(lead_in[0]))
    ringer(lead_in)
    for start in range(0, len(channel), size):
        values = finite_values(channel, start, start + size).astype(np.float64, copy=False)
        ringing = ringer(values)
        pieces.append([block_means(values, step), np.sqrt(block_means(ringing**2, step))])
    rows = np.hstack(pieces)
    own_times_s = (np.arange(rows.shape[1]) * step + (step - 1) / 2) / channel.rate_hz - channel.delay_s
    return np.array([np.interp(times_s, own_times_s, row) for row in rows])

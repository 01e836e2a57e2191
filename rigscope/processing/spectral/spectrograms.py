"""Spectra side by side against time."""

import math
from dataclasses import dataclass, field

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.scaling import Scaling, from_power, noise_bandwidth_bins
from rigscope.processing.spectral.segments import (
    SHORTEST_SEGMENT,
    phasors,
    segment_samples,
    segment_starts,
    segments,
    squared,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrogram(Displayed):
    """`values` has a row for each frequency and a column for each time."""

    name: str
    unit: str
    scaling: Scaling
    times_s: Floats = field(repr=False)
    frequencies_hz: Floats = field(repr=False)
    values: Floats = field(repr=False)


def spectrogram(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    scaling: Scaling = "peak",
    resolution_hz: float | None = None,
    max_hz: float = math.inf,
    max_columns: int = 1000,
) -> Spectrogram:
    """Spectra of Hann windows that overlap by three quarters.

    Where there are more than `max_columns`, each column keeps the highest values of its stretch, so that a single
    blow still shows. By default there are about as many lines as columns.
    """
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    if max_columns < 1 or not max_hz > 0:
        raise InputError(f"max_columns and max_hz must be positive, but are {max_columns} and {max_hz:g}.")
    shown_share = min(1.0, 2 * max_hz / channel.rate_hz)
    balanced = min(math.sqrt(8 * len(channel) / shown_share), 2048 / shown_share, len(channel) / 4)
    samples = segment_samples(channel, resolution_hz, 1 << round(math.log2(balanced)))
    starts = segment_starts(len(channel), samples, overlap=0.75)
    hertz = np.fft.rfftfreq(samples, 1 / channel.rate_hz)
    hertz = hertz[: max(2, int((hertz <= max_hz).sum()))]
    columns = np.arange(len(starts)) * min(max_columns, len(starts)) // len(starts)
    power = np.zeros((columns[-1] + 1, len(hertz)))
    done = 0
    for rows in segments(channel, starts, samples):
        filled, firsts = np.unique(columns[done : done + len(rows)], return_index=True)
        highest = np.maximum.reduceat(squared(phasors(rows, "hann")[:, : len(hertz)]), firsts)
        power[filled] = np.maximum(power[filled], highest)
        done += len(rows)
    return Spectrogram(
        name=channel.name,
        unit=channel.unit,
        scaling=scaling,
        times_s=(np.bincount(columns, starts) / np.bincount(columns) + samples / 2) / channel.rate_hz - channel.delay_s,
        frequencies_hz=hertz,
        values=from_power(power.T, scaling, float(hertz[1]) * noise_bandwidth_bins("hann")),
    )

"""Overall levels of a signal: RMS, peak, crest factor and kurtosis."""

import math
from dataclasses import dataclass, field

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.segments import segments


@dataclass(frozen=True, kw_only=True)
class Levels(Displayed):
    """`rms` and `peak` are taken about the mean. Gaussian noise has a `kurtosis` of 3, and a sine one of 1.5."""

    unit: str
    mean: float
    rms: float
    peak: float
    peak_to_peak: float
    crest_factor: float
    kurtosis: float


@dataclass(frozen=True, kw_only=True, eq=False)
class LevelHistory(Displayed):
    """The levels of consecutive windows, each about its own mean. `times_s` are the windows' middles."""

    name: str
    unit: str
    times_s: Floats = field(repr=False)
    rms: Floats = field(repr=False)
    peak: Floats = field(repr=False)
    crest_factor: Floats = field(repr=False)
    kurtosis: Floats = field(repr=False)


def levels(signal: Signal, rate_hz: float | None = None) -> Levels:
    """The levels of a whole record, which need no rate. A constant has NaN for its crest factor and kurtosis."""
    channel = as_channel(signal, rate_hz if isinstance(signal, Channel) else rate_hz or 1.0)
    starts = range(0, len(channel), BLOCK_SAMPLES)
    total = sum(finite_values(channel, start, start + BLOCK_SAMPLES).sum(dtype=np.float64) for start in starts)
    mean = float(total) / len(channel)
    second, fourth, low, high = 0.0, 0.0, math.inf, -math.inf
    for block in channel.blocks():
        centred = block.astype(np.float64) - mean
        low, high = min(low, float(centred.min())), max(high, float(centred.max()))
        centred *= centred
        second += float(centred.sum()) / len(channel)
        fourth += float(np.square(centred).sum()) / len(channel)
    peak, varies = max(high, -low), high > low
    return Levels(
        unit=channel.unit,
        mean=mean,
        rms=math.sqrt(second),
        peak=peak,
        peak_to_peak=high - low,
        crest_factor=peak / math.sqrt(second) if varies else math.nan,
        kurtosis=fourth / second**2 if varies else math.nan,
    )


def level_history(signal: Signal, rate_hz: float | None = None, *, window_s: float) -> LevelHistory:
    """How the levels change along the record. A last window that is not full is left out."""
    channel = as_channel(signal, rate_hz)
    if not 2 <= window_s * channel.rate_hz < len(channel) + 0.5:
        raise InputError(
            f"A window of {window_s:g} s does not fit '{channel.name}'. "
            f"Use {2 / channel.rate_hz:.3g} to {channel.duration_s:.4g} s."
        )
    samples = round(window_s * channel.rate_hz)
    starts = np.arange(len(channel) // samples) * samples
    moments = []
    for rows in segments(channel, starts, samples):
        squares = (rows - rows.mean(axis=1, keepdims=True)) ** 2
        moments.append([squares.mean(axis=1), (squares**2).mean(axis=1), squares.max(axis=1)])
    second, fourth, largest = np.concatenate(moments, axis=1)
    divisor = np.where(second > 0, second, np.nan)
    return LevelHistory(
        name=channel.name,
        unit=channel.unit,
        times_s=(starts + samples / 2) / channel.rate_hz,
        rms=np.sqrt(second),
        peak=np.sqrt(largest),
        crest_factor=np.sqrt(largest / divisor),
        kurtosis=fourth / divisor**2,
    )

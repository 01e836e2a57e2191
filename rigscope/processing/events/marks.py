"""Where in a turn or a blow the impacts and steps fall, how many there are, and at which scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing.signal import finite_values
from rigscope.processing.wavelets.mothers import HAAR, MEXICAN_HAT, Mother

BINS = 64
IMPACT_SCALES = (1 / 256, 1 / 128, 1 / 64, 1 / 32)  # shares of a cycle
STEP_SCALES = (1 / 32, 1 / 16, 1 / 8, 1 / 4)
_MOST_CYCLES = 32
_FINEST_SCALE = {MEXICAN_HAT: 0.7, HAAR: 2.0}  # samples
_LEAST_SIZE = 0.1  # of the signal's RMS
_LEAST_SHARE = 0.35  # of the largest mark
_SIDE_LOBES = 3.0  # scales
_PULSE_BINS = 4  # a step that is taken back within these is an impact
_RISEN = 0.7  # of its full height, at which a step counts as complete


class Mark(NamedTuple):
    """An impact or a step. `phase` and `scale` are shares of the cycle, and `size` is in the signal's RMS."""

    phase: float
    size: float
    scale: float


@dataclass(frozen=True, kw_only=True, eq=False)
class CycleMarks:
    """The impacts and steps of the usual cycle, largest first. A step down has a negative size.

    The maps behind them have a column for each of `BINS` phases, and a row for each of `IMPACT_SCALES` or
    `STEP_SCALES`. They are in the signal's `rms`: the Mexican hat's magnitude, and the rise across the Haar wavelet.
    """

    impacts: tuple[Mark, ...]
    steps: tuple[Mark, ...]
    rms: float
    impact_map: Floats = field(repr=False)
    step_map: Floats = field(repr=False)


def cycle_marks(channel: Channel, starts_s: Floats) -> CycleMarks:
    """What recurs in the last 32 cycles, each of which runs from one of `starts_s` to the next."""
    starts = (np.asarray(starts_s, dtype=np.float64) + channel.delay_s) * channel.rate_hz
    starts = starts[(starts >= 0) & (starts <= len(channel))][-_MOST_CYCLES - 1 :]
    if len(starts) < 2:
        raise InputError(f"'{channel.name}' holds no whole cycle. Record at least two turns or blows in a row.")
    period = float(np.median(np.diff(starts)))
    first = max(0, int(starts[0] - period))
    values = finite_values(channel, first, int(starts[-1] + period)).astype(np.float64)
    rms = float(values.std())
    values = (values - values.mean()) / (rms or 1.0)
    margin = math.ceil(period) + MEXICAN_HAT.half_width(_FINEST_SCALE[MEXICAN_HAT])
    size = fft.next_fast_len(len(values) + 2 * margin, real=True)
    spectrum = fft.rfft(np.pad(values, margin, mode="reflect", reflect_type="odd"), size)
    places = (starts[:-1, None] + np.diff(starts)[:, None] * np.arange(BINS) / BINS).ravel() - first + margin

    def rows(mother: Mother, shares: tuple[float, ...]) -> Floats:
        scales = [round(max(share * period, _FINEST_SCALE[mother]), 1) for share in shares]
        return np.array([_correlated(spectrum, _weights(mother, scale), size) for scale in scales])

    borders = np.rint(np.append(places, places[-1] + period / BINS) - period / BINS / 2).astype(int)
    magnitudes = np.maximum.reduceat(np.abs(rows(MEXICAN_HAT, IMPACT_SCALES)), borders, axis=1)[:, :-1]
    rises = rows(HAAR, STEP_SCALES)[:, np.rint(places).astype(int)]
    impact_map, step_map = (np.median(each.reshape(len(each), -1, BINS), axis=1) for each in (magnitudes, rises))
    return CycleMarks(
        impacts=_impacts(impact_map), steps=_steps(step_map), rms=rms, impact_map=impact_map, step_map=step_map
    )


@lru_cache(maxsize=256)
def _weights(mother: Mother, scale: float) -> Floats:
    """The wavelet, such that a step of 1 reads 1 in Haar's, and a sine of 1 in the Mexican hat."""
    gain = -math.sqrt(scale) / 2 if mother is HAAR else mother.sine_gain(scale)
    return np.asarray(mother.weights(scale).real / gain)


def _correlated(spectrum: np.ndarray, weights: Floats, size: int) -> Floats:
    shifted = fft.irfft(spectrum * fft.rfft(weights, size).conj(), size)
    return np.asarray(np.roll(shifted, len(weights) // 2))


def _impacts(impact_map: Floats) -> tuple[Mark, ...]:
    usual = np.median(impact_map, axis=1, keepdims=True)
    excess = np.where(impact_map > 2 * usual, impact_map - usual, 0.0)
    scales = np.take(IMPACT_SCALES, excess.argmax(axis=0))
    return _largest(excess.max(axis=0), scales, lambda scale: _SIDE_LOBES * scale)


def _steps(step_map: Floats) -> tuple[Mark, ...]:
    """A smooth slope reads more at each larger scale, and an impact less. A step reads the same."""
    sizes = np.abs(step_map)
    highest = sizes.max(axis=0)
    row = (sizes >= _RISEN * highest).argmax(axis=0)
    lasting = (row < len(STEP_SCALES) - 1) & (sizes[-1] > highest / 2)
    near = np.array([np.roll(step_map[0], shift) for shift in range(-_PULSE_BINS, _PULSE_BINS + 1)])
    near *= np.sign(step_map[0])
    abrupt = (sizes[0] >= near.max(axis=0)) & (sizes[0] > (1 - _RISEN) * highest)
    taken_back = -near.min(axis=0) > _RISEN * sizes[0]
    heights = np.where(lasting & abrupt & ~taken_back, highest * np.sign(step_map[-1]), 0.0)
    return _largest(heights, np.take(STEP_SCALES, row), lambda scale: scale)


def _largest(sizes: Floats, scales: Floats, reach: Callable[[float], float]) -> tuple[Mark, ...]:
    """The largest of each group of neighbours round the cycle."""
    marks: list[Mark] = []
    least = max(_LEAST_SIZE, _LEAST_SHARE * float(np.abs(sizes).max()))
    for index in np.argsort(-np.abs(sizes), kind="stable")[: np.count_nonzero(np.abs(sizes) >= least)]:
        phase = int(index) / BINS
        if all(abs((phase - mark.phase + 0.5) % 1 - 0.5) > reach(mark.scale) + 1.5 / BINS for mark in marks):
            marks.append(Mark(phase, float(sizes[index]), float(scales[index])))
    return tuple(marks)

"""Splitting a record into steady stretches, which suit a spectrum, and changing ones, which need wavelets."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import fft, sparse
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from rigscope.core.arrays import Floats, Ints
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.threads import map_threads
from rigscope.processing.signal import Signal, as_channel, finite_values

__all__ = ["Stretch", "find_stretches"]

_SHORTEST_WINDOW = 32
_FRAMES_PER_WINDOW = 4
_BANDS_PER_OCTAVE = 12
# Not a whole number, or frames half a window apart would meet a periodic signal in one phase and see no scatter.
_WINDOW_CYCLES = 2.5
# The range of a few hundred normal values seldom exceeds this many standard deviations.
_SCATTER_RANGE = 6.0


@dataclass(frozen=True)
class Stretch:
    """A part of a record. `channel.between(start_s, stop_s)` cuts it out."""

    start_s: float
    stop_s: float
    steady: bool


def find_stretches(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    window_s: float | None = None,
    shortest_s: float | None = None,
    tolerance: float = 0.25,
) -> tuple[Stretch, ...]:
    """The whole record, in order, as steady and changing stretches.

    A sliding window gives the mean and the RMS in each twelfth of an octave. A stretch is steady if it lasts
    `shortest_s` and these move, beyond their random scatter, by less than `tolerance` times the RMS of the whole band.
    By default the window is 1/64 of the record, or 2.5 cycles of its slowest strong component if that is longer.
    """
    channel = as_channel(signal, rate_hz, min_samples=5 * _SHORTEST_WINDOW)
    for name, value in (("window_s", window_s), ("shortest_s", shortest_s), ("tolerance", tolerance)):
        if value is not None and not (math.isfinite(value) and value > 0):
            raise InputError(f"{name} is {value:g}. Give a number above zero.")
    window = _natural_window(channel) if window_s is None else round(window_s * channel.rate_hz)
    if not _SHORTEST_WINDOW <= window <= len(channel) // 3:
        raise InputError(
            f"window_s is {window_s:g}, but this record allows {_SHORTEST_WINDOW / channel.rate_hz:.3g} to "
            f"{channel.duration_s / 3:.3g} s."
        )
    hop = window // _FRAMES_PER_WINDOW
    shortest = min(8 * window, len(channel) / 8) if shortest_s is None else shortest_s * channel.rate_hz
    starts = np.arange(0, len(channel) - window + 1, hop)
    fewest = max(2, min(len(starts), math.ceil(shortest / hop)))
    runs = _steady_runs(_levels(channel, starts, window), fewest, tolerance)

    borders_s = np.r_[0, starts[1:] + (window - hop) / 2, len(channel)] / channel.rate_hz
    cuts = sorted({0, len(starts), *(cut for run in runs for cut in run)})
    return tuple(Stretch(float(borders_s[a]), float(borders_s[b]), (a, b) in runs) for a, b in pairwise(cuts))


def _natural_window(channel: Channel) -> int:
    """A window that holds 2.5 cycles of the frequency below which a tenth of the power lies, within reason."""
    length, origin = len(channel), float(finite_values(channel, 0, 1)[0])
    group = max(1, length // 4096)
    means, squares = [], []
    for start in range(0, length - group + 1, span := group * max(1, BLOCK_SAMPLES // group)):
        values = finite_values(channel, start, start + span).astype(np.float64) - origin
        groups = values[: len(values) // group * group].reshape(-1, group)
        means.append(groups.mean(axis=1))
        squares.append((groups**2).mean(axis=1))
    slow = np.concatenate(means)
    variance = np.concatenate(squares).mean() - slow.mean() ** 2
    # Anything under five cycles a record, or ten cosine terms, is a change of the mean: no window could hold it.
    power = fft.dct(slow, norm="ortho")[10:] ** 2 / len(slow)
    cycles = 5 + int(np.searchsorted(np.cumsum(power), variance / 10)) / 2
    window = max(min(length / 64, BLOCK_SAMPLES / 4), min(_WINDOW_CYCLES * length / cycles, length / 5, BLOCK_SAMPLES))
    return int(fft.prev_fast_len(max(_SHORTEST_WINDOW, int(window)), real=True))


def _levels(channel: Channel, starts: Ints, window: int) -> Floats:
    """A row for each frame: its mean, then its RMS in each band."""
    taper = np.hanning(window + 1)[:-1]
    bands = _band_shares(window // 2) * (2 / (window * (taper**2).sum()))

    def frame_levels(start: int) -> Floats:
        values = finite_values(channel, start, start + window).astype(np.float64)
        origin = values[0]
        values -= origin
        mean = np.average(values, weights=taper)
        return np.append(origin + mean, np.sqrt(bands @ abs(fft.rfft((values - mean) * taper)[1:]) ** 2))

    return np.array(map_threads(frame_levels, starts.tolist()))


def _band_shares(bins: int) -> sparse.csr_array:
    """How each bin's power is shared between the two nearest bands, so that a tone passes smoothly between them."""
    count = math.ceil(math.log2(bins) * _BANDS_PER_OCTAVE) + 1
    centres = np.unique(np.geomspace(1, bins, count).round())
    place = np.interp(np.arange(1, bins + 1), centres, np.arange(len(centres)))
    lower = np.minimum(place.astype(int), len(centres) - 2)
    shares = np.r_[lower + 1 - place, place - lower]
    return sparse.csr_array((shares, (np.r_[lower, lower + 1], np.tile(np.arange(bins), 2))))


def _scatter(levels: Floats) -> Floats:
    """The standard deviation by which each level varies at random, frame by frame."""
    # Frames half a window apart are nearly independent. The median of their differences is a trend, and a low
    # quantile of the rest is blind to sudden changes. For normal values it is 0.385 standard deviations.
    lag = _FRAMES_PER_WINDOW // 2
    steps = levels[lag:] - levels[:-lag]
    usual = np.quantile(abs(steps - np.median(steps, axis=0)), 0.3, axis=0) / (0.385 * math.sqrt(2))
    # Noise scatters more where it is louder. Tones fill too few bands to move the median.
    bands, typical = levels[:, 1:], np.median(levels[:, 1:], axis=0)
    loudness = np.median(np.divide(bands, typical, out=np.ones_like(bands), where=typical > 0), axis=1)
    return np.outer(np.maximum(loudness, 1), usual)


def _steady_runs(levels: Floats, fewest: int, tolerance: float) -> set[tuple[int, int]]:
    """Spans of at least `fewest` frames that are alike. The longest is taken first, then the rest is searched."""
    scatter = _scatter(levels)
    runs, pending = set(), [(0, len(levels))]
    while pending:
        first, stop = pending.pop()
        start, count = _longest_run(levels[first:stop], scatter[first:stop], fewest, tolerance)
        if count:
            runs.add((first + start, first + start + count))
            pending += [(first, first + start), (first + start + count, stop)]
    return runs


def _longest_run(levels: Floats, scatter: Floats, fewest: int, tolerance: float) -> tuple[int, int]:
    """The first frame and the length of the longest steady run. The length is 0 if there is none."""
    power = (levels[:, 1:] ** 2).sum(axis=1)

    def excess(count: int) -> Floats:
        """For each run of `count` frames, the squared movement of its levels less what is tolerated."""
        most, least = (partial(each, size=count, axis=0) for each in (maximum_filter1d, minimum_filter1d))
        movement = np.maximum(most(levels) - least(levels) - _SCATTER_RANGE * least(scatter), 0)
        centred = (movement**2).sum(axis=1) - tolerance**2 * most(power)
        return np.asarray(centred[count // 2 :][: len(levels) - count + 1])

    count = fewest - 1 + bisect_left(range(fewest, len(levels) + 1), True, key=lambda count: excess(count).min() > 0)
    return (int(excess(count).argmin()), count) if count >= fewest else (0, 0)

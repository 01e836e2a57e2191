"""Follows a changing speed in the vibration alone."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats, Ints
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.standins import savitzky_golay
from rigscope.processing.rotating.shaft import Shaft, turn_times
from rigscope.processing.rotating.vectors import order_vectors
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.spectrograms import Spectrogram, spectrogram

_HARMONIC_WEIGHTS = (1.0, 0.7, 0.5)
_STEPS_PER_LINE = 4
_GREATEST_STEP = 6  # of the grid, from one column to the next
_STEP_COST = 0.003
_CLEAR = 8.0  # times the floor
_RESOLVED_LINES = 5  # between harmonics
_SMOOTHED_TURNS = 31


def track_shaft(signal: Signal, rate_hz: float | None = None, *, between_rpm: tuple[float, float]) -> Shaft:
    """Follow a changing speed without a keyphasor, where 1X is among the strongest lines between two speeds.

    The ridge of a spectrogram gives the speed roughly, and the phase of the 1X then refines it (Urbanek, Barszcz and
    Antoni, 2013). The shaft's own phase cannot be told from that of its vibration, so the result has none.
    It covers the longest stretch in which the line is clear.
    """
    channel = as_channel(signal, rate_hz, min_samples=256)
    low_hz, high_hz = (speed_rpm / 60 for speed_rpm in between_rpm)
    if not 0 < low_hz < high_hz <= channel.rate_hz / 2:
        raise InputError(f"between_rpm must rise from above 0 to at most {30 * channel.rate_hz:g}, half the rate.")
    # The finest lines that a sweep over half the range would not smear, and at least a dozen windows.
    resolution_hz = max(high_hz / 200, math.sqrt(high_hz / 2 / channel.duration_s), 12 / channel.duration_s)
    picture = spectrogram(channel, resolution_hz=resolution_hz, max_hz=len(_HARMONIC_WEIGHTS) * high_hz)
    times_s, speeds_hz = _ridge(picture, max(low_hz, 2 * resolution_hz), high_hz)
    if len(times_s) < len(picture.times_s) / 2:
        raise InputError(
            f"'{channel.name}' shows no clear 1X line between {between_rpm[0]:g} and {between_rpm[1]:g} rpm. "
            "Record a keyphasor, or try another channel."
        )
    fine_s = np.linspace(times_s[0], times_s[-1], 32 * len(times_s))
    shaft = Shaft(turn_times_s=turn_times(fine_s, np.interp(fine_s, times_s, speeds_hz)), source="vibration")
    return _locked_to_phase(channel, _locked_to_phase(channel, shaft))


def _locked_to_phase(channel: Channel, shaft: Shaft) -> Shaft:
    """The shaft with its turns moved so that the 1X keeps one phase."""
    lags = np.unwrap(order_vectors(channel, shaft=shaft, turns=1).lags_deg / 360, period=1)
    turns = np.arange(len(lags) + 1)
    ends = np.interp(turns, turns[:-1] + 0.5, lags)
    late = savitzky_golay(ends, min(_SMOOTHED_TURNS, len(ends)), 2)
    true_turns = turns - (late - late[0])
    return replace(shaft, turn_times_s=shaft.time_at(np.interp(np.arange(int(true_turns[-1]) + 1), true_turns, turns)))


def _ridge(picture: Spectrogram, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """The times and frequencies of the longest clear stretch of the path whose first harmonics are strongest."""
    hertz, columns = picture.frequencies_hz, picture.values.T
    grid_hz = np.arange(low_hz, max(high_hz, low_hz + hertz[1]), hertz[1] / _STEPS_PER_LINE)
    orders = np.arange(1, len(_HARMONIC_WEIGHTS) + 1)
    harmonics = np.array([np.interp(np.outer(orders, grid_hz), hertz, column, right=0) for column in columns])
    harmonics /= np.maximum(harmonics.max(axis=(1, 2), keepdims=True), 1e-300)
    # The root lets a whole series outweigh one strong line, which may be the 2X.
    path = _best_path(np.einsum("k,tkf->tf", _HARMONIC_WEIGHTS, np.sqrt(harmonics)))
    lobes = (np.round(path / _STEPS_PER_LINE + low_hz / hertz[1]).astype(int)[:, None] + np.arange(-2, 3)).clip(
        0, len(hertz) - 1
    )
    sizes = np.take_along_axis(columns, lobes, axis=1)
    clear = (sizes[:, 2] > _CLEAR * np.median(columns, axis=1)) & (harmonics[np.arange(len(path)), 0, path] > 0.3)
    stretches, _ = ndimage.label(ndimage.median_filter(clear & (lobes[:, 2] >= _RESOLVED_LINES), 5))
    kept = stretches == 1 + np.bincount(stretches, minlength=2)[1:].argmax()
    return picture.times_s[kept], np.average(hertz[lobes[kept]], axis=1, weights=sizes[kept] ** 2 + 1e-300)


def _best_path(scores: Floats) -> Ints:
    """Viterbi's algorithm over columns of scores, where a step costs by its square."""
    moves = np.arange(-_GREATEST_STEP, _GREATEST_STEP + 1)[:, None]
    places = np.arange(scores.shape[1])
    sources = (places + moves).clip(0, places[-1])
    total, came_from = scores[0], []
    for column in scores[1:]:
        options = total[sources] - _STEP_COST * moves**2
        came_from.append(sources[options.argmax(axis=0), places])
        total = options.max(axis=0) + column
    path = [int(total.argmax())]
    for origins in reversed(came_from):
        path.append(int(origins[path[-1]]))
    return np.array(path[::-1])

"""The few functions of scipy.signal, scipy.interpolate and scipy.stats that a diagnosis needs.

Those modules take longer to import than a diagnosis takes to run. Each function here is tested against SciPy's.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats, Ints

DECIMATION_REACH = 10  # output samples either side
_KAISER_BETA = 7.0


def monotone_slopes(values: Floats) -> Floats:
    """The slopes of `PchipInterpolator` at rising values that lie one unit apart."""
    steps = np.diff(values)
    if len(steps) == 1:
        return steps.repeat(2)
    first, last = np.maximum((3 * steps[[0, -1]] - steps[[1, -2]]) / 2, 0)
    return np.concatenate([[first], 2 / (1 / steps[:-1] + 1 / steps[1:]), [last]])


def hermite(values: Floats, slopes: Floats, places: Floats) -> Floats:
    """The cubics through values that lie one unit apart from 0, with these slopes."""
    steps, left, right = np.diff(values), slopes[:-1], slopes[1:]
    square, cube = 3 * steps - 2 * left - right, left + right - 2 * steps
    at = np.minimum(places.astype(np.intp), len(steps) - 1)
    past = places - at
    return np.asarray(values[at] + past * (left[at] + past * (square[at] + past * cube[at])))


def savitzky_golay(values: Floats, window: int, degree: int) -> Floats:
    """`savgol_filter`: each value from the polynomial that fits its neighbours. The ends lie on the outermost two."""
    places, half = np.linspace(-1, 1, window), window // 2
    fit = np.linalg.pinv(powers := np.vander(places, degree + 1))
    middle = np.correlate(values, fit[-1])[1 - window % 2 :]
    return np.concatenate([powers[:half] @ fit @ values[:window], middle, powers[-half:] @ fit @ values[-window:]])


def decimated(values: Floats, factor: int) -> Floats:
    """`resample_poly` down by a whole factor with a Kaiser window, less the `DECIMATION_REACH` samples at each end."""
    if factor == 1:
        return values[DECIMATION_REACH:-DECIMATION_REACH]
    offsets = np.arange(-DECIMATION_REACH * factor, DECIMATION_REACH * factor + 1)
    taps = np.sinc(offsets / factor) * np.kaiser(len(offsets), _KAISER_BETA)
    return np.asarray(np.einsum("ij,j", sliding_window_view(values, len(taps))[::factor], taps / taps.sum()))


def detrended(values: Floats) -> Floats:
    """`detrend`: each row less its straight line."""
    ramp = np.linspace(-1, 1, values.shape[-1])
    return np.asarray(values - values.mean(axis=-1, keepdims=True) - (values @ ramp)[..., None] * ramp / (ramp @ ramp))


def find_peaks(
    values: Floats, *, height: float = -math.inf, distance: float = 1, prominence: ArrayLike | None = None
) -> Ints:
    """The places that SciPy's `find_peaks` gives."""
    moves = np.flatnonzero(steps := np.diff(values))
    tops = np.flatnonzero((steps[moves[:-1]] > 0) & (steps[moves[1:]] < 0))
    peaks = (moves[tops] + 1 + moves[tops + 1]) // 2  # the middle of a flat top
    peaks = peaks[values[peaks] >= height]
    if distance > 1:
        kept = np.ones(len(peaks), dtype=bool)
        first, stop = np.searchsorted(peaks, peaks - distance, "right"), np.searchsorted(peaks, peaks + distance)
        for index in np.argsort(values[peaks])[::-1].tolist():
            if kept[index]:
                kept[first[index] : index] = kept[index + 1 : stop[index]] = False
        peaks = peaks[kept]
    if prominence is None:
        return peaks
    drops = [min(_drop(values[peak::-1]), _drop(values[peak:])) for peak in peaks]
    return peaks[np.broadcast_to(prominence, values.shape)[peaks] <= drops]


def _drop(values: Floats) -> float:
    """How far the values fall below the first before they rise above it."""
    return float(values[0] - values[: (values > values[0]).argmax() or None].min())


def repeated_median_line(x: Floats, y: Floats) -> tuple[float, float]:
    """The slope and the intercept of `siegelslopes`."""
    apart = x - x[:, None]
    slopes = np.sort((y - y[:, None]) / np.where(apart == 0, np.nan, apart), axis=1)  # with the undefined ones last
    counts, rows = np.count_nonzero(apart, axis=1), np.arange(len(x))
    each = (slopes[rows, (counts - 1) // 2] + slopes[rows, counts // 2]) / 2
    slope = float(np.median(each))
    return slope, float(np.median(y - slope * x))

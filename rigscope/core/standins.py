"""The few functions of scipy.signal, scipy.interpolate and scipy.stats that a diagnosis needs.

Those modules take longer to import than a diagnosis takes to run. Each function here is tested against SciPy's.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from rigscope.core.arrays import Complexes, Floats, Ints

DECIMATION_REACH = 10  # output samples either side
_KAISER_BETA = 7.0
_DIED_AWAY = 1e-13
# The upper zeros and poles of the analog elliptic low-pass of order 6, with 0.1 dB of ripple and a 70 dB stop band.
_ELLIPTIC_ZEROS = np.array([6.411433448560193j, 2.4416019794031287j, 1.8566914599082467j])
_ELLIPTIC_POLES = np.array(
    [
        -0.46534554143975104 + 0.3234038327537616j,
        -0.29170757995942226 + 0.8206929450432386j,
        -0.09211828916570683 + 1.049161220858429j,
    ]
)
_ELLIPTIC_GAIN_AT_REST = 10 ** (-0.1 / 20)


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
    each = [np.median((y[x != at] - level) / (x[x != at] - at)) for at, level in zip(x, y, strict=True)]
    slope = float(np.median(each))
    return slope, float(np.median(y - slope * x))


def highpass_section(corner_hz: float, rate_hz: float) -> Floats:
    """The second-order high-pass of `butter`."""
    warped = math.tan(math.pi * corner_hz / rate_hz)
    below = _bilinear(np.array([warped * (-1 + 1j) / math.sqrt(2)]))[0]
    return np.concatenate([np.array([1, -2, 1]) * (below @ [1, -1, 1]) / 4, below])


def notch_section(hertz: float, quality: float, rate_hz: float) -> Floats:
    """The section of `iirnotch`."""
    angle = math.tau * hertz / rate_hz
    gain = 1 / (1 + math.tan(angle / quality / 2))
    return np.array([gain, -2 * gain * math.cos(angle), gain, 1, -2 * gain * math.cos(angle), 2 * gain - 1])


def elliptic_sections(cutoff_hz: float, rate_hz: float) -> Floats:
    """The low-pass of `ellip(6, 0.1, 70)`."""
    warped = math.tan(math.pi * cutoff_hz / rate_hz)
    above, below = _bilinear(warped * _ELLIPTIC_ZEROS), _bilinear(warped * _ELLIPTIC_POLES)
    above[0] *= _ELLIPTIC_GAIN_AT_REST * np.prod(below.sum(axis=1) / above.sum(axis=1))
    return np.hstack([above, below])


def _bilinear(roots: Complexes) -> Floats:
    """For each analog root, the quadratic of its digital image and that one's conjugate."""
    images = (1 + roots) / (1 - roots)
    return np.column_stack([np.ones(len(roots)), -2 * images.real, np.abs(images) ** 2])


class BlockFilter:
    """`sosfilt` from rest, through consecutive blocks. Each goes through the FFT, and rings on into those after it."""

    def __init__(self, sections: Floats) -> None:
        slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
        self._sections, self._size = sections, 0
        self._ringing: Floats = np.zeros(math.ceil(math.log(_DIED_AWAY) / math.log(slowest)))

    def __call__(self, block: Floats) -> Floats:
        count, reach = len(block), len(self._ringing)
        if self._size != (size := fft.next_fast_len(count + reach, real=True)):
            delay = np.exp(-1j * math.tau * fft.rfftfreq(size))
            parts = (np.polyval(each[2::-1], delay) / np.polyval(each[:2:-1], delay) for each in self._sections)
            self._size, self._response = size, math.prod(parts)
        values: Floats = fft.irfft(fft.rfft(block, size) * self._response, size)
        values[:reach] += self._ringing
        self._ringing = values[count : count + reach]
        return values[:count]

"""The ridge of a wavelet transform: the frequency and amplitude of its strongest component through time."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import fft, ndimage

from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.core.kernels import compiled
from rigscope.processing.wavelets.mothers import Numbers, mother_named
from rigscope.processing.wavelets.pooling import Scalogram
from rigscope.processing.wavelets.rows import gains
from rigscope.processing.wavelets.transform import WaveletTransform


@dataclass(frozen=True, eq=False, kw_only=True)
class Ridge(Displayed):
    """At each of `times_s`, a frequency and its peak amplitude in `unit`.

    A point is not `valid` inside the cone of influence, or on the highest or lowest row, beyond which the peak may lie.
    """

    times_s: Floats = field(repr=False)
    frequencies_hz: Floats = field(repr=False)
    amplitudes: Floats = field(repr=False)
    valid: Bools = field(repr=False)
    unit: str


def ridge(transform: WaveletTransform | Scalogram, *, inertia_s: float = 0.0) -> Ridge:
    """Follow the strongest component, between the rows as well as on them, whatever the transform's norm.

    With `inertia_s` the ridge keeps to its component: one an octave away must dominate for about that long to draw it
    over, and for twice as long if the ridge has to come back.
    """
    if not (math.isfinite(inertia_s) and inertia_s >= 0):
        raise InputError(f"inertia_s is {inertia_s:g}. Give a time of zero or more.")
    frequencies_hz, rows = np.unique(transform.frequencies_hz, return_index=True)
    if isinstance(transform, WaveletTransform):  # Haar's smallest scales lie beyond the Nyquist frequency
        count = np.searchsorted(frequencies_hz, transform.rate_hz / 2)
        frequencies_hz, rows = frequencies_hz[:count], rows[:count]
    times_s = transform.times_s
    if len(rows) < 3 or len(times_s) < 2:
        raise InputError(
            f"A ridge needs 3 frequencies and 2 times, but the transform has {len(rows)} and {len(times_s)}. Give more."
        )
    step_s = float(times_s[-1] - times_s[0]) / (len(times_s) - 1)
    amplitudes = _amplitudes(transform, rows, step_s)
    if inertia_s:
        path = _best_path(amplitudes, np.diff(np.log2(frequencies_hz)) * inertia_s / step_s)
    else:
        path = amplitudes.argmax(axis=0)
    periods_s, peaks = _between_rows(amplitudes, 1 / frequencies_hz, path)
    clear = np.minimum(times_s, times_s[-1] + times_s[0] - times_s) >= transform.cone_s[rows][path]
    return Ridge(
        times_s=times_s,
        frequencies_hz=1 / periods_s,
        amplitudes=peaks,
        valid=clear & (path > 0) & (path < len(rows) - 1),
        unit=transform.unit,
    )


def _amplitudes(transform: WaveletTransform | Scalogram, rows: Ints, step_s: float) -> Floats:
    """These rows under the amplitude norm. A real wavelet's row swings through zero, so its envelope is taken."""
    mother = mother_named(transform.wavelet)
    if isinstance(transform, Scalogram):
        amplitudes = transform.amplitudes[rows]
        if not mother.is_complex:
            for row, frequency_hz in zip(amplitudes, transform.frequencies_hz[rows], strict=True):
                row[:] = ndimage.maximum_filter1d(row, 1 + 2 * round(1 / (4 * frequency_hz * step_s)))
        return amplitudes
    scales = transform.scales[rows]
    factors = gains(mother, scales, "amplitude") / gains(mother, scales, transform.norm)
    amplitudes = np.empty((len(rows), transform.coefficients.shape[1]), np.float32)
    for target, row, factor in zip(amplitudes, rows, factors, strict=True):
        values = transform.coefficients[row]
        target[:] = factor * (abs(values) if mother.is_complex else _envelope(values))
    return amplitudes


def _envelope(values: Numbers) -> Floats:
    """The magnitude of the analytic signal. Its imaginary part has a sine for each cosine of the mirrored row."""
    return np.asarray(np.hypot(values, fft.idst(np.append(fft.dct(values)[1:], 0))))


@compiled
def _best_path(amplitudes: Floats, tolls: Floats) -> Ints:
    """The row for each column that gathers the most relative amplitude, less a toll for each step between rows.

    This is Viterbi's algorithm. Tolls add up along a jump, so one sweep each way finds every row's best origin.
    """
    rows, columns = amplitudes.shape
    origins, scores = np.empty((columns, rows), np.int32), np.zeros(rows)
    for column in range(columns):
        strongest = 1e-30
        for row in range(rows):
            origins[column, row] = row
            strongest = max(strongest, amplitudes[row, column])
        for row in range(1, rows):
            if scores[row - 1] - tolls[row - 1] > scores[row]:
                scores[row], origins[column, row] = scores[row - 1] - tolls[row - 1], origins[column, row - 1]
        for row in range(rows - 2, -1, -1):
            if scores[row + 1] - tolls[row] > scores[row]:
                scores[row], origins[column, row] = scores[row + 1] - tolls[row], origins[column, row + 1]
        for row in range(rows):
            scores[row] += amplitudes[row, column] / strongest
    path, row = np.empty(columns, np.int64), int(scores.argmax())
    for column in range(columns - 1, -1, -1):
        here = row
        # Tolls make a path lag behind a sweep, so it climbs to the nearest crest.
        while here + 1 < rows and amplitudes[here + 1, column] > amplitudes[here, column]:
            here += 1
        while here > 0 and amplitudes[here - 1, column] > amplitudes[here, column]:
            here -= 1
        path[column], row = here, origins[column, row]
    return path


def _between_rows(amplitudes: Floats, periods_s: Floats, path: Ints) -> tuple[Floats, Floats]:
    """The top of the parabola through three rows of log amplitude against period, which is exact for Morlet."""
    columns = np.arange(len(path))
    trio = path.clip(1, len(periods_s) - 2) + np.array([[-1], [0], [1]])
    (x0, x1, x2), (y0, y1, y2) = periods_s[trio], np.log(np.maximum(amplitudes[trio, columns], 1e-30), dtype=float)
    slope = (y1 - y0) / (x1 - x0)
    curvature = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0)
    crest = (trio[1] == path) & (curvature < 0)
    top = np.where(crest, (x0 + x1) / 2 - slope / (2 * np.where(crest, curvature, -1)), x1)
    height = np.exp(y0 + (top - x0) * (slope + curvature * (top - x1)))
    return np.where(crest, top, periods_s[path]), np.where(crest, height, amplitudes[path, columns])

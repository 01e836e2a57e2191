"""Candidates for a cycle's period, from the autocorrelation of its traces.

At each lag the autocorrelation is smoothed over a share of that lag, which forgives jitter, and its mean over all
shorter lags is taken off, which removes whatever is slower. So every lag is judged in a band of its own.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.standins import find_peaks

SHORTEST_LAG = 4
MOST_PARTS = 10  # the highest harmonic that may pass for the cycle
_LONGEST_SHARE = 0.72  # of the record
_JITTER = 0.03
_LAGS_PER_OCTAVE = 96
_MOST_CANDIDATES = 12
_LEAST_CORRELATION = 0.12
_FRACTION_STRENGTH = 0.25


class Candidate(NamedTuple):
    """A period in samples, and how well each trace repeats after it, from 0 to 1."""

    period: float
    correlations: Floats


def candidate_periods(rows: Floats, longest: float) -> list[Candidate]:
    """The likeliest periods of these standardised traces, best first. Each may yet be a fraction of the true one."""
    count = rows.shape[1]
    longest = min(longest, _LONGEST_SHARE * count)
    if longest <= 2 * SHORTEST_LAG:
        return []
    lags = np.geomspace(SHORTEST_LAG, longest, int(_LAGS_PER_OCTAVE * np.log2(longest / SHORTEST_LAG)))
    repeating, present = _in_band(_autocorrelation_area(rows), lags)
    strength = np.maximum(repeating, 0).sum(axis=0)
    correlations = np.clip(repeating / np.maximum(present, 1e-12), 0, 1)
    peaks = find_peaks(strength, distance=_LAGS_PER_OCTAVE // 12)
    peaks = peaks[correlations[:, peaks].max(axis=0) > _LEAST_CORRELATION]
    scores = (repeating * correlations).sum(axis=0) * np.log(count / lags)

    candidates: dict[int, Candidate] = {}
    leaders = find_peaks(np.bincount(peaks, scores[peaks], len(lags)).astype(float), distance=0.7 * _LAGS_PER_OCTAVE)
    for peak in leaders[np.argsort(-scores[leaders])]:
        # A lag may span several cycles, above all where every so many is missed. So its strong fractions go first.
        parts = lags[peak] / lags[peaks]
        divides = (abs(parts - np.round(parts)) < 0.03 * parts) & (parts < MOST_PARTS + 0.5)
        alike = repeating[:, peak].clip(0) @ repeating  # the strength in those traces that repeat at this lag
        for lag in peaks[divides & (alike[peaks] > _FRACTION_STRENGTH * alike[peak])]:
            candidates.setdefault(lag, Candidate(lags[lag], correlations[:, [peak, lag]].max(axis=1)))
            if alike[lag] > 1.02 * alike[peak] and correlations[:, lag].max() > 0.5:
                break  # the longer lags are mere multiples of this one
    return list(candidates.values())[:_MOST_CANDIDATES]


def _autocorrelation_area(rows: Floats) -> Floats:
    """Each row's autocovariance, integrated from lag 0."""
    count = rows.shape[1]
    size = fft.next_fast_len(2 * count, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(rows, size)) ** 2, size)[:, :count] / np.arange(count, 0, -1)
    area: Floats = np.cumsum(covariance, axis=1) - (covariance + covariance[:, :1]) / 2
    return area


def _in_band(area: Floats, lags: Floats) -> tuple[Floats, Floats]:
    """The variance that repeats after each lag, and all that there is, in the band that suits it."""
    half = np.maximum(_JITTER * lags, 0.5)
    ends, grid = np.array([lags + half, lags - half, half, lags]), np.arange(area.shape[1])
    above, below, near, upto = np.stack([np.interp(ends, grid, row) for row in area], axis=1)
    return (above - below) / (2 * half) - upto / lags, near / half - upto / lags

"""The one home of windows and spectrum scaling (Heinzel, Rüdiger and Schilling, 2002)."""

import math
from functools import cache, lru_cache
from typing import Literal

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, suggest

Scaling = Literal["peak", "rms", "peak-to-peak", "density"]
Window = Literal["hann", "flattop", "rectangular"]

_COSINE_TERMS: dict[str, tuple[float, ...]] = {
    "hann": (0.5, 0.5),
    "flattop": (0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368),
    "rectangular": (1.0,),
}
_OVER_RMS = {"peak": math.sqrt(2), "rms": 1.0, "peak-to-peak": 2 * math.sqrt(2)}


def _terms(window: Window) -> tuple[float, ...]:
    if window not in _COSINE_TERMS:
        raise InputError(f"There is no window '{window}'. {suggest(str(window), _COSINE_TERMS)}")
    return _COSINE_TERMS[window]


def _over_rms(scaling: Scaling) -> float:
    if scaling not in _OVER_RMS:
        raise InputError(f"There is no scaling '{scaling}'. {suggest(str(scaling), [*_OVER_RMS, 'density'])}")
    return _OVER_RMS[scaling]


@lru_cache(maxsize=4)
def window_weights(window: Window, samples: int) -> Floats:
    """The periodic window, scaled to a sum of 1."""
    constant, *terms = _terms(window)
    angles = np.linspace(-np.pi, np.pi, samples, endpoint=False)
    weights: Floats = sum((term * np.cos(k * angles) for k, term in enumerate(terms, 1)), np.full(samples, constant))
    weights /= weights.sum()
    weights.flags.writeable = False
    return weights


def noise_bandwidth_bins(window: Window) -> float:
    """The width of the ideal band that passes as much noise as one line of the spectrum."""
    constant, *terms = _terms(window)
    return 1 + sum(term**2 for term in terms) / (2 * constant**2)


def from_power(power: Floats, scaling: Scaling, noise_bandwidth_hz: float) -> Floats:
    """Each line's mean square, in the scaling asked for."""
    values: Floats = power / noise_bandwidth_hz if scaling == "density" else np.sqrt(power) * _over_rms(scaling)
    return values


def to_power(values: Floats, scaling: Scaling, noise_bandwidth_hz: float) -> Floats:
    """The inverse of `from_power`."""
    return values * noise_bandwidth_hz if scaling == "density" else (values / _over_rms(scaling)) ** 2


def interpolate_lines(values: Floats, bins: np.ndarray, scaling: Scaling, window: Window) -> tuple[Floats, Floats]:
    """The fractional bin and the true height of the sine under each local maximum, from the window's main lobe."""
    exponent = 2 if scaling == "density" else 1
    left, centre, right = (values[bins + step] ** (1 / exponent) for step in (-1, 0, 1))
    offsets, tilts, gains = _main_lobe(window)
    tilt = (right - left) / centre
    offset = np.interp(abs(tilt), tilts, offsets)
    return bins + np.sign(tilt) * offset, (centre / np.interp(offset, offsets, gains)) ** exponent


@cache
def _main_lobe(window: Window) -> tuple[Floats, Floats, Floats]:
    """For a sine up to half a bin off a line: the offset, the tilt between the line's neighbours, and its gain."""
    terms = _terms(window)
    offsets = np.linspace(0, 0.5, 257)
    bins = offsets + np.array([[-1], [0], [1]])
    lobe = np.sum([term * (np.sinc(bins - k) + np.sinc(bins + k)) for k, term in enumerate(terms)], axis=0)
    near, centre, far = abs(lobe) / (2 * terms[0])
    return offsets, (near - far) / centre, centre

"""The way back from a wavelet transform to the signal."""

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.processing.wavelets.mothers import MEXICAN_HAT, MORLET, Mother, mother_named
from rigscope.processing.wavelets.rows import gains
from rigscope.processing.wavelets.transform import WaveletTransform

_RESPONSE_POINTS = 1 << 14


def icwt(transform: WaveletTransform) -> Floats:
    """The part of the signal that lies within the frequencies of a Morlet or Mexican-hat transform.

    This is the single-integral formula, x(b) ∝ ∫ Re C(a, b) a^(−3/2) da. The sum over a finite set of scales passes
    frequencies unevenly, so it is then divided by its own response. What lies outside the rows is lost, the mean too.
    """
    mother = mother_named(transform.wavelet)
    if mother not in (MORLET, MEXICAN_HAT):
        raise InputError(f"A '{mother.name}' transform has no inverse here. Use wavelet='morlet' or wavelet='mexh'.")
    scales, first_rows = np.unique(transform.scales, return_index=True)
    if len(scales) < 2:
        raise InputError("A transform at one scale has no inverse. Give rows that cover the band of interest.")
    spans = np.gradient(np.log(scales))
    total = np.zeros(transform.coefficients.shape[1])
    for row, weight in zip(first_rows, spans / (np.sqrt(scales) * gains(mother, scales, transform.norm)), strict=True):
        total += weight * transform.coefficients[row].real

    grid = np.geomspace(np.pi / len(total), np.pi, _RESPONSE_POINTS)
    response = _summed_response(mother, scales, spans, grid)
    floor = _summed_response(mother, scales, spans, 2 * np.pi * mother.frequency / scales[[0, -1]]).min() / 2
    # The cosine transform mirrors the record at its ends, as the default edges do.
    divisor = np.interp(np.pi * np.arange(len(total)) / len(total), grid, np.maximum(response, floor))
    return np.asarray(fft.idct(fft.dct(total) / divisor), transform.coefficients.real.dtype)


def _summed_response(mother: Mother, scales: Floats, spans: Floats, radians: Floats) -> Floats:
    """The gain of Σ span Re C(a, b)/√a at these frequencies, in radians a sample."""
    scaled = np.outer(radians, scales)
    if mother is MORLET:
        spectra = np.pi**0.25 / np.sqrt(2) * np.exp(-((scaled - 6) ** 2) / 2)
    else:
        spectra = np.sqrt(8 / 3) * np.pi**0.25 * scaled**2 * np.exp(-(scaled**2) / 2)
    return np.asarray(spectra @ spans)

"""Denoising by wavelet shrinkage."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError, suggest
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.wavelets.rows import require_choice

if TYPE_CHECKING:
    import pywt

Shrinkage = Literal["hard", "soft"]
Noise = Literal["white", "coloured"]

_DEFAULT_LEVELS = 6
_MEDIAN_OF_UNIT_NOISE = 0.6745


@dataclass(frozen=True, eq=False, kw_only=True)
class Denoised(Displayed):
    """The cleaned `channel` and what was `removed` from it. `noise_rms` is the estimate that set the thresholds."""

    channel: Channel
    removed: Channel
    noise_rms: float


def denoise(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    wavelet: str = "sym8",
    levels: int | None = None,
    shrinkage: Shrinkage = "hard",
    noise: Noise = "white",
) -> Denoised:
    """Remove broadband noise and keep sharp features, which a low-pass filter would blunt.

    Coefficients of the undecimated transform under Donoho and Johnstone's universal threshold, σ √(2 ln N), are dropped
    in the top `levels` octaves. "hard" shrinkage keeps the height of peaks; "soft" is smoother and lowers them. σ comes
    from the top octave for "white" noise and from each octave for "coloured", which takes steady tones for noise too.
    """
    import pywt

    require_choice("shrinkage", shrinkage, Shrinkage)
    require_choice("noise", noise, Noise)
    filters = _orthogonal(wavelet)
    channel = as_channel(signal, rate_hz, min_samples=2 * filters.dec_len)
    most = pywt.dwt_max_level(len(channel), filters)
    levels = min(_DEFAULT_LEVELS, most) if levels is None else levels
    if levels not in range(1, most + 1):
        raise InputError(f"levels is {levels}, but {len(channel)} samples allow 1 to {most} with '{filters.name}'.")

    values, margin = finite_values(channel), filters.dec_len << levels
    inside = slice(margin, margin + len(values))
    padded = np.pad(values.astype(np.float64), (margin, margin + -len(values) % (1 << levels)), "symmetric")
    offset = padded.mean()
    smooth, *details = pywt.swt(padded - offset, filters, levels, trim_approx=True)
    sigmas = np.array([np.median(abs(detail[inside])) for detail in details]) / _MEDIAN_OF_UNIT_NOISE
    if noise == "white":
        sigmas[:] = sigmas[-1]
    for detail, sigma in zip(details, sigmas, strict=True):
        if sigma > 0:
            detail[:] = pywt.threshold(detail, sigma * math.sqrt(2 * math.log(len(values))), shrinkage)
    cleaned = (pywt.iswt([smooth, *details], filters)[inside] + offset).astype(values.dtype)
    # Each octave holds half of the band that is left; the lowest stands in for all below it.
    shares = 0.5 ** np.minimum(np.arange(levels, 0, -1), levels - 1)
    return Denoised(
        channel=replace(channel, raw=cleaned, calibration=None),
        removed=replace(channel, raw=values - cleaned, calibration=None),
        noise_rms=math.sqrt(shares @ sigmas**2),
    )


def _orthogonal(name: str) -> "pywt.Wavelet":
    import pywt

    known = [each for family in ("haar", "db", "sym", "coif") for each in pywt.wavelist(family)]
    if name.lower() not in known:
        raise InputError(f"Denoising needs an orthogonal wavelet, and '{name}' is not one. {suggest(name, known)}")
    return pywt.Wavelet(name)

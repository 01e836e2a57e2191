"""Envelope analysis, which finds the rate of small repeated impacts (Randall and Antoni, 2011)."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy.signal.windows import tukey

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, suggest
from rigscope.core.units import UNCALIBRATED
from rigscope.processing.filters import Band, check_band, with_values
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.segments import squared
from rigscope.processing.spectral.spectra import Spectrum, spectrum

Whitening = Literal["none", "smooth", "full"]

SHORTEST_RECORD = 256
_SMOOTH_PARTS = 32  # of the spectrum, over each of which its floor is taken
_FEWEST_BAND_LINES = 64  # a kurtosis from fewer values is mostly chance
_FADE = 0.02  # of the record at each end, lest the jump between its ends count as an impact
_BAND_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


@dataclass(frozen=True, kw_only=True, eq=False)
class Kurtogram:
    """The spectral kurtosis of bands of several widths. It is 0 for Gaussian noise and high for impacts.

    Row i holds bands `widths_hz[i]` wide. They start at 0 Hz, and each is half a width above the last.
    """

    name: str
    widths_hz: tuple[float, ...]
    rows: tuple[Floats, ...] = field(repr=False)

    @property
    def kurtosis(self) -> float:
        """The highest kurtosis of any band."""
        return max(float(row.max()) for row in self.rows)

    @property
    def band_hz(self) -> Band:
        """The band with the highest kurtosis."""
        width_hz, row = max(zip(self.widths_hz, self.rows, strict=True), key=lambda level: level[1].max())
        step = int(row.argmax())
        return step * width_hz / 2, min((step / 2 + 1) * width_hz, self.widths_hz[0])


@dataclass(frozen=True, kw_only=True, eq=False)
class EnvelopeSpectrum(Spectrum):
    """The spectrum of the envelope of one band. A line over the envelope's `mean` is a depth of modulation."""

    band_hz: Band
    mean: float
    whitening: Whitening


def whiten(signal: Signal, rate_hz: float | None = None) -> Channel:
    """Cepstral whitening (Borghesani and others, 2013): every line gets the same size and keeps its phase.

    Shaft and gear tones and resonances go, and the timing of impacts stays. Impacts that repeat with no slip at all
    are tones too, and go with them. The result has an RMS of 1 and no unit.
    """
    channel = as_channel(signal, rate_hz)
    lines = _over_floor(fft.rfft(_centred(channel)), 1)
    lines[0] = 0
    return with_values(channel, fft.irfft(lines, len(channel), norm="ortho"), UNCALIBRATED)


def kurtogram(signal: Signal, rate_hz: float | None = None, *, min_width_hz: float | None = None) -> Kurtogram:
    """The kurtogram (Antoni, 2007), with half-overlapping bands so that no resonance falls between two.

    A band must be wider than the harmonics that are sought in its envelope. The narrowest is `min_width_hz`, or by
    default a 32nd of the sample rate.
    """
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_RECORD)
    top_hz = channel.rate_hz / 2
    narrowest_hz = top_hz / 16 if min_width_hz is None else min(min_width_hz, top_hz)
    samples = fft.prev_fast_len(len(channel), real=True)
    lines = fft.rfft(_centred(channel)[:samples] * tukey(samples, 2 * _FADE))
    counts = [n for n in _BAND_COUNTS if top_hz / n >= narrowest_hz and len(lines) // n >= _FEWEST_BAND_LINES]
    # Single precision is ample for a kurtosis, once the values are near 1.
    scaled = (lines / (abs(lines).max() or 1.0)).astype(np.complex64)
    return Kurtogram(
        name=channel.name,
        widths_hz=tuple(top_hz / count for count in counts),
        rows=tuple(_band_kurtosis(scaled, count) for count in counts),
    )


def envelope(signal: Signal, rate_hz: float | None = None, *, band_hz: Band, whitening: Whitening = "none") -> Channel:
    """The Hilbert envelope of one band, at a rate of about 2.5 times the band's width.

    "full" `whitening` first makes the band's lines equal, as `whiten` does. "smooth" flattens only the floor under
    them, which keeps impacts that repeat without slip. Either leaves an envelope with an RMS of 1 and no unit.
    """
    if whitening not in get_args(Whitening):
        raise InputError(f"There is no whitening '{whitening}'. {suggest(str(whitening), get_args(Whitening))}")
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_RECORD)
    check_band(channel, band_hz)
    first, last = (edge_hz * channel.duration_s for edge_hz in band_hz)
    lines = fft.rfft(_centred(channel), norm="forward")[max(1, math.ceil(first)) : math.floor(last) + 1]
    if len(lines) < 8:
        raise InputError(
            f"The band from {band_hz[0]:g} to {band_hz[1]:g} Hz is too narrow for {channel.duration_s:.3g} s of "
            f"'{channel.name}'. Make it at least {9 / channel.duration_s:.3g} Hz wide, or record for longer."
        )
    if whitening == "none":
        lines *= 2
    else:
        width = 1 if whitening == "full" else min(len(lines), max(16, len(channel) // 2 // _SMOOTH_PARTS))
        lines = _over_floor(lines, width)
        lines /= math.sqrt(squared(lines).sum()) or 1
    values = abs(fft.ifft(lines, fft.next_fast_len(math.ceil(2.5 * len(lines)), real=True), norm="forward"))
    slower = replace(channel, rate_hz=len(values) / channel.duration_s)
    return with_values(slower, values, None if whitening == "none" else UNCALIBRATED)


def envelope_spectrum(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    band_hz: Band | None = None,
    whitening: Whitening = "none",
    resolution_hz: float | None = None,
) -> EnvelopeSpectrum:
    """The peak-scaled spectrum of `envelope`, up to the band's width. Without `band_hz`, a kurtogram picks the band."""
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_RECORD)
    band_hz = band_hz or kurtogram(channel).band_hz
    outline = envelope(channel, band_hz=band_hz, whitening=whitening)
    whole = spectrum(outline, resolution_hz=resolution_hz)
    kept = replace(whole, values=whole.values[: int((band_hz[1] - band_hz[0]) / whole.resolution_hz) + 1])
    return EnvelopeSpectrum(**vars(kept), band_hz=band_hz, mean=float(outline.values.mean()), whitening=whitening)


def _centred(channel: Channel) -> Floats:
    values = finite_values(channel).astype(np.float64)
    values -= values.mean()
    return values


def _over_floor(lines: Complexes, width: int) -> Complexes:
    """Each line over the median size of the `width` lines around it."""
    sizes = ndimage.median_filter(abs(lines), width) if width > 1 else abs(lines)
    return lines / np.where(sizes > 0, sizes, 1)


def _band_kurtosis(lines: Complexes, count: int) -> Floats:
    """The kurtosis of the complex envelope in each of 2 `count` − 1 bands."""
    width = len(lines) // count
    starts = np.linspace(0, len(lines) - width, 2 * count - 1).astype(np.int64)
    bands = sliding_window_view(lines, width)[starts] * tukey(width, 0.25).astype(np.float32)
    power = squared(fft.ifft(bands, fft.next_fast_len(width), norm="forward", overwrite_x=True))
    margin = math.ceil(_FADE * power.shape[1])
    power = power[:, margin:-margin]
    mean = power.mean(axis=1, keepdims=True)
    # A band that holds only rounding errors has no kurtosis to speak of.
    audible = mean > 1e-10 * mean.max()
    kurtosis: Floats = np.where(audible[:, 0], ((power / np.where(audible, mean, 1)) ** 2).mean(axis=1) - 2, 0.0)
    return kurtosis

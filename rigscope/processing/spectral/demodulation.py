"""Envelope analysis, which finds the rate of small repeated impacts (Randall and Antoni, 2011)."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rigscope.core.arrays import Complexes, Floats, Ints
from rigscope.core.channel import Channel
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError, suggest
from rigscope.core.units import UNCALIBRATED
from rigscope.processing.filters import Band, check_band, with_values
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.segments import squared
from rigscope.processing.spectral.spectra import Spectrum, spectrum

Whitening = Literal["none", "smooth", "full"]

SHORTEST_RECORD = 256
_SMOOTH_PARTS = 32  # of the spectrum, over each of which its floor is taken
_FEWEST_FLOOR_LINES = 16
_MOST_FLOOR_LINES = 512  # that one median is taken of
_FEWEST_BAND_LINES = 64  # a kurtosis from fewer values is mostly chance
_FADE = 0.02  # of the record at each end, lest the jump between its ends count as an impact
_BAND_FADE = 0.125
_BAND_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


@dataclass(frozen=True, kw_only=True, eq=False)
class Kurtogram(Displayed):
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
    lines = whitened(fft.rfft(_centred(channel)), "full")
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
    lines, _ = faded_lines(_centred(channel))
    counts = [n for n in _BAND_COUNTS if top_hz / n >= narrowest_hz and len(lines) // n >= _FEWEST_BAND_LINES]
    scaled = lines / (abs(lines).max() or 1.0)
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
    lines = whitened(fft.rfft(_centred(channel), norm="forward"), whitening)[band_lines(band_hz, channel.duration_s)]
    if len(lines) < 8:
        raise InputError(
            f"The band from {band_hz[0]:g} to {band_hz[1]:g} Hz is too narrow for {channel.duration_s:.3g} s of "
            f"'{channel.name}'. Make it at least {9 / channel.duration_s:.3g} Hz wide, or record for longer."
        )
    gain = 2 if whitening == "none" else 1 / (math.sqrt(squared(lines).sum()) or 1)
    values = gain * np.sqrt(squared_envelope(lines, math.ceil(2.5 * len(lines))))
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


def faded_lines(values: Floats) -> tuple[Complexes, int]:
    """The transform of values whose ends are faded, in single precision, and how many of them it took."""
    samples = fft.prev_fast_len(len(values), real=True)
    return fft.rfft(values[:samples].astype(np.float32) * _fade(samples, _FADE), norm="forward"), samples


def whitened(lines: Complexes, whitening: Whitening) -> Complexes:
    """Each line of a whole spectrum over its own size, or over the floor around it."""
    if whitening == "none":
        return lines
    sizes = abs(lines) if whitening == "full" else local_floor(abs(lines), len(lines) // _SMOOTH_PARTS)
    return np.asarray(lines * (1 / np.maximum(sizes, np.finfo(sizes.dtype).tiny)))


def band_lines(band_hz: Band, duration_s: float) -> slice:
    """Where a band lies in the transform of a record of this length."""
    return slice(max(1, math.ceil(band_hz[0] * duration_s)), math.floor(band_hz[1] * duration_s) + 1)


def squared_envelope(lines: Complexes, samples: int) -> Floats:
    """The power against time of the band in each row of `lines`, at no fewer than this many even steps."""
    return squared(fft.ifft(lines, fft.next_fast_len(samples, real=True), norm="forward"))


def local_floor(sizes: Floats, width: int) -> Floats:
    """The median over `width` lines, which follows the noise and ignores the peaks."""
    width = min(max(width, _FEWEST_FLOOR_LINES), len(sizes))
    hop = max(1, width // 2)
    blocks = sliding_window_view(sizes, width)[::hop, :: math.ceil(width / _MOST_FLOOR_LINES)]
    medians = np.sort(blocks, axis=1)[:, blocks.shape[1] // 2]
    floor: Floats = np.interp(np.arange(len(sizes)), hop * (np.arange(len(blocks)) + 1), medians).astype(sizes.dtype)
    return floor.clip(1e-12 * sizes.max())


def peaks_over(sizes: Floats, floor: Floats) -> Ints:
    """The lines that are higher than both their neighbours and the floor."""
    return 1 + np.flatnonzero((sizes[1:-1] > np.maximum(sizes[:-2], floor[1:-1])) & (sizes[1:-1] >= sizes[2:]))


def _centred(channel: Channel) -> Floats:
    values = finite_values(channel).astype(np.float64)
    values -= values.mean()
    return values


def _fade(samples: int, share: float) -> Floats:
    """Tukey's window, which rises over this share of its length at each end."""
    window, edge = np.ones(samples, dtype=np.float32), math.ceil(share * samples)
    window[:edge] = window[: -edge - 1 : -1] = np.sin(np.pi / 2 * np.arange(edge) / edge) ** 2
    return window


def _band_kurtosis(lines: Complexes, count: int) -> Floats:
    """The kurtosis of the complex envelope in each of 2 `count` − 1 bands."""
    width = len(lines) // count
    starts = np.linspace(0, len(lines) - width, 2 * count - 1).astype(np.int64)
    power = squared_envelope(sliding_window_view(lines, width)[starts] * _fade(width, _BAND_FADE), width)
    margin = math.ceil(_FADE * power.shape[1])
    power = power[:, margin:-margin]
    mean = power.mean(axis=1, keepdims=True)
    # A band that holds only rounding errors has no kurtosis to speak of.
    audible = mean > 1e-10 * mean.max()
    kurtosis: Floats = np.where(audible[:, 0], ((power / np.where(audible, mean, 1)) ** 2).mean(axis=1) - 2, 0.0)
    return kurtosis

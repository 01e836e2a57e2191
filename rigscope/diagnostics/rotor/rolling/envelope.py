"""Squared envelope spectra of one channel in several bands, in orders of the shaft and over their own noise floor."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage, signal, special

from rigscope.core.arrays import Complexes, Floats

SEGMENT_TURNS = 64  # finer resolution than this only spreads a slipping bearing's lines over more bins
_OVERSAMPLING = 4
_FLOOR_ORDERS = 2.0
_NOISE_CHANCE = 0.01
_LEAST_ORDER_OF_BAND = 12  # below this the shaft's own harmonics rule


@dataclass(frozen=True, kw_only=True)
class EnvelopeView:
    """One band's envelope spectrum, with a bin every `step` orders.

    `excess_db` is the power over what noise reaches once in a hundred bins. `depth` is the part of the modulation that
    lies above that, as a share of the band's mean power. `band_power` is that mean, in the channel's unit squared.

    In a `whitened` view every bin of the band had the same weight. That removes the beating of steady lines, which
    mimics defects, but also a defect that repeats without any slip; so both kinds of view are looked at.
    """

    band_hz: tuple[float, float]
    band_power: float
    whitened: bool
    step: float
    resolution: float
    excess_db: Floats
    depth: Floats


def envelope_views(values: Floats, rate_hz: float, turns: Floats, top_order: float) -> list[EnvelopeView]:
    """The views up to `top_order`, given the shaft's count of turns at each sample."""
    count = fft.prev_fast_len(len(values), real=True)
    turns = turns[:count] - turns[0]
    speed_hz = float(turns[-1]) * rate_hz / count
    taper = signal.windows.tukey(count, 0.02)
    spectrum = fft.rfft(((values[:count] - values[:count].mean()) * taper).astype(np.float32))
    magnitude = np.abs(spectrum) + np.finfo(np.float32).tiny
    flattened = {True: spectrum / magnitude, False: spectrum / local_floor(magnitude, len(magnitude) // 32)}

    per_turn = 3 * top_order
    edges = np.interp(np.arange(int(turns[-1] * per_turn) + 1) / per_turn, turns, np.arange(count) / count)
    views = []
    for low_hz, high_hz in _bands(rate_hz, speed_hz, top_order):
        inside = slice(round(low_hz * count / rate_hz), round(high_hz * count / rate_hz))
        band_power = 2 * float(np.sum(magnitude[inside].astype(np.float64) ** 2)) / count**2
        for whitened, flat in flattened.items():
            step, resolution, lines, noise = _spectrum(_mean_power(flat[inside], edges), per_turn, top_order)
            views.append(
                EnvelopeView(
                    band_hz=(low_hz, high_hz),
                    band_power=band_power,
                    whitened=whitened,
                    step=step,
                    resolution=resolution,
                    excess_db=10 * np.log10(np.maximum(lines / noise, 1)),
                    depth=np.sqrt(np.maximum(lines - noise, 0)),
                )
            )
    return views


def local_floor(power: Floats, width: int) -> Floats:
    """The median over `width` bins, which follows the noise and ignores the lines."""
    width = min(max(width, 16), len(power))
    blocks = np.lib.stride_tricks.sliding_window_view(power, width)[:: width // 2]
    centres = np.arange(len(blocks)) * (width // 2) + width / 2
    floor: Floats = np.interp(np.arange(len(power)), centres, np.median(blocks, axis=1)).astype(power.dtype)
    return floor.clip(1e-12 * float(power.max()) + 1e-30)


def _bands(rate_hz: float, speed_hz: float, top_order: float) -> Iterator[tuple[float, float]]:
    """The whole range, then its halves and quarters, while they are wide enough to carry the defect lines."""
    high_hz = 0.48 * rate_hz
    low_hz = min(_LEAST_ORDER_OF_BAND * speed_hz, high_hz / 4)
    yield low_hz, high_hz
    for parts in (2, 4):
        if (high_hz - low_hz) / parts >= 1.5 * top_order * speed_hz:
            yield from pairwise(np.linspace(low_hz, high_hz, parts + 1).tolist())
    # A fast converter puts the housing's ringing in the lowest eighth or less.
    while (high_hz := high_hz / 2) > 4000:
        yield max(low_hz, high_hz / 8), high_hz / 2


def _mean_power(band: Complexes, edges: Floats) -> Floats:
    """The band's squared envelope, averaged between `edges`, which are shares of the record's length."""
    power = np.abs(fft.ifft(band, fft.next_fast_len(max(int(1.5 * len(band)), len(edges))))) ** 2
    energy = np.concatenate(([0.0], np.cumsum(power, dtype=np.float64)))
    mean: Floats = np.diff(np.interp(edges * len(power), np.arange(len(energy)), energy)) / np.diff(edges)
    return mean / (mean.mean() or 1.0)


def _spectrum(power: Floats, per_turn: float, top_order: float) -> tuple[float, float, Floats, Floats]:
    """Welch's estimate: its step and resolution in orders, its lines, and what noise alone reaches."""
    length = min(len(power), int(SEGMENT_TURNS * per_turn))
    starts = np.linspace(0, len(power) - length, round(2 * len(power) / length) - 1).astype(int)
    segments = np.lib.stride_tricks.sliding_window_view(power, length)[starts]
    window = signal.windows.tukey(length, 1.0 if len(starts) > 1 else 0.5)
    size = fft.next_fast_len(_OVERSAMPLING * length, real=True)
    step = per_turn / size
    spectra = fft.rfft(((segments - segments.mean(axis=1, keepdims=True)) * window).astype(np.float32), size)
    lines = np.mean(np.abs(spectra[:, : int(top_order / step)]) ** 2, axis=0) * (2 / window.sum()) ** 2

    floor = local_floor(lines, int(_FLOOR_ORDERS / step))
    averages = max(1.0, 0.95 * len(starts))  # noise in a bin is gamma-distributed with this shape
    threshold = special.gammainccinv(averages, _NOISE_CHANCE) / special.gammainccinv(averages, 0.5)
    return step, per_turn / length, ndimage.maximum_filter1d(lines, 3), floor * threshold

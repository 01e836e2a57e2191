"""Squared envelope spectra in orders of the shaft, in several bands, with the lines that stand clear in each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.units import UNCALIBRATED
from rigscope.processing.filters import Band
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.spectral.demodulation import (
    EnvelopeSpectrum,
    Whitening,
    band_lines,
    faded_lines,
    local_floor,
    peaks_over,
    squared_envelope,
    whitened,
)
from rigscope.processing.spectral.scaling import interpolate_lines, window_weights
from rigscope.processing.spectral.segments import squared

SEGMENT_TURNS = 64  # finer resolution than this only spreads a slipping bearing's lines over more bins
_SAMPLES_PER_ORDER = 2.5
_FLOOR_ORDERS = 2.0
_NOISE_CHANCE = 0.01
_LOWEST_ORDER = 12  # of any band: below this the shaft's own harmonics rule
_NARROWEST_ORDERS = 30  # a band must be wider than the harmonics that are sought in its envelope
_USABLE_SHARE = 0.48  # of the sample rate
_RINGING_HZ = 4000  # a housing may ring as low as this, however fast it is sampled
_KURTOSIS_TURNS = 12
_RARE = 0.002  # the share of a record whose peaks are cut, lest a few knocks drown what repeats

# Full whitening removes the beating of steady lines, which mimics impacts. It also removes impacts that repeat with
# no slip at all, so each band is looked at with only its floor flattened as well.
_WHITENINGS: tuple[Whitening, ...] = ("full", "smooth")


@dataclass(frozen=True, kw_only=True, eq=False)
class OrderEnvelope:
    """One band's squared envelope spectrum, drawn at the shaft's mean speed, and its clear lines.

    A line's `excess_db` is its power over what noise reaches once in a hundred bins, and its depth is the modulation
    that lies above that, as a share of the band's mean power. `band_power` is that mean before whitening.
    `kurtosis` is what the whitened band has in much of the record, 3 for noise. `resolution` is in orders.
    """

    spectrum: EnvelopeSpectrum
    band_power: float
    kurtosis: float
    resolution: float
    orders: Floats
    depths: Floats
    excess_db: Floats


def order_envelopes(channel: Channel, shaft: Shaft, top_order: float) -> list[OrderEnvelope]:
    """The envelopes up to `top_order` over the shaft's turns, the widest band first."""
    first_s = max(0.0, float(shaft.turn_times_s[0]))
    values = channel.between(first_s, float(shaft.time_at(shaft.turns + 1))).values
    lines, samples = faded_lines(values - values.mean())
    duration_s, speed_hz = samples / channel.rate_hz, shaft.speed_rpm / 60
    per_turn = fft.next_fast_len(int(_SAMPLES_PER_ORDER * top_order), real=True)
    marks = np.arange(shaft.turns + 2)
    steps_s = np.interp(np.arange(marks[-1] * per_turn) / per_turn, marks, shaft.time_at(marks)) - first_s
    edges = steps_s[(steps_s >= 0) & (steps_s <= duration_s)] / duration_s
    top_lines = int(top_order * float(shaft.speeds_rpm.max()) / 60 * duration_s)

    flattened = np.stack([whitened(lines, whitening) for whitening in _WHITENINGS])
    envelopes = []
    for band_hz in _bands(channel.rate_hz, speed_hz):
        inside = band_lines(band_hz, duration_s)
        powers = squared_envelope(flattened[:, inside], max(inside.stop - inside.start + top_lines, len(edges)))
        powers /= np.maximum(powers.mean(axis=1, keepdims=True), np.finfo(np.float32).tiny)
        band_power = 2 * float(squared(lines[inside]).sum(dtype=np.float64))
        for whitening, power, stepped in zip(_WHITENINGS, powers, _mean_between(powers, edges), strict=True):
            sizes, noise, resolution = _welch(stepped, per_turn, top_order)
            bins = peaks_over(sizes, noise)
            places, heights = interpolate_lines(sizes, bins, "peak", "hann")
            spectrum = EnvelopeSpectrum(
                name=channel.name,
                values=sizes,
                resolution_hz=resolution * speed_hz,
                unit=UNCALIBRATED,
                scaling="peak",
                window="hann",
                band_hz=band_hz,
                mean=1.0,
                whitening=whitening,
            )
            envelopes.append(
                OrderEnvelope(
                    spectrum=spectrum,
                    band_power=band_power,
                    kurtosis=_usual_kurtosis(power, shaft.turns),
                    resolution=resolution,
                    orders=places * resolution,
                    depths=np.sqrt(heights**2 - noise[bins] ** 2),
                    excess_db=20 * np.log10(heights / noise[bins]),
                )
            )
    return envelopes


def _bands(rate_hz: float, speed_hz: float) -> Iterator[Band]:
    """The whole range, then its halves and quarters while they are wide enough, then lower octaves."""
    high_hz = _USABLE_SHARE * rate_hz
    low_hz = min(_LOWEST_ORDER * speed_hz, high_hz / 4)
    yield low_hz, high_hz
    for parts in (2, 4):
        if (high_hz - low_hz) / parts >= _NARROWEST_ORDERS * speed_hz:
            yield from pairwise(np.linspace(low_hz, high_hz, parts + 1).tolist())
    while (high_hz := high_hz / 2) > max(_RINGING_HZ, 4 * low_hz):
        yield max(low_hz, high_hz / 8), high_hz / 2


def _usual_kurtosis(power: Floats, turns: int) -> float:
    """What a third of short blocks reach, which neither a few knocks nor a change of level can raise."""
    count = max(1, turns // _KURTOSIS_TURNS)
    blocks = power[: len(power) // count * count].reshape(count, -1)
    peakiness = np.einsum("ij,ij->i", blocks, blocks) / (blocks.sum(axis=1) * blocks.mean(axis=1) + 1e-20)
    return 1.5 * float(np.sort(peakiness)[2 * (count - 1) // 3])  # an envelope's is two thirds of its signal's


def _mean_between(powers: Floats, edges: Floats) -> Floats:
    """Each row averaged between `edges`, which are shares of its length."""
    places = edges * powers.shape[1]
    after = places.astype(np.intp).clip(max=powers.shape[1] - 1)
    energy = np.cumsum(powers, axis=1, dtype=np.float64).take(after, axis=1)
    energy -= powers.take(after, axis=1) * (after + 1 - places)
    return np.asarray(np.diff(energy) / np.diff(places), dtype=np.float32)


def _welch(power: Floats, per_turn: int, top_order: float) -> tuple[Floats, Floats, float]:
    """The spectrum as a share of the mean, what noise alone reaches in it, and its resolution in orders."""
    rank = int((1 - _RARE) * len(power))
    power = power.clip(max=np.partition(power, rank)[rank])
    length = min(fft.prev_fast_len(len(power), real=True), SEGMENT_TURNS * per_turn)
    room = 2 * len(power) / length - 1
    segments = sliding_window_view(power, length)[np.linspace(0, len(power) - length, round(room)).astype(np.intp)]
    segments = segments / (power.mean() or 1)
    segments -= segments.mean(axis=1, keepdims=True)
    segments *= window_weights("hann", length)
    resolution = per_turn / length
    each = squared(2 * fft.rfft(segments)[:, : int(top_order / resolution)])
    mean = each.mean(axis=0, dtype=np.float64)

    # Noise in a bin is gamma-distributed. A few loud segments make fewer averages than their count.
    loudness = each.mean(axis=1, dtype=np.float64) + np.finfo(np.float32).tiny
    averages = max(1.0, 0.95 * min(room, loudness.sum() ** 2 / (loudness @ loudness)))
    reach = special.gammainccinv(averages, _NOISE_CHANCE) / special.gammainccinv(averages, 0.5)
    return np.sqrt(mean), np.sqrt(reach * local_floor(mean, int(_FLOOR_ORDERS / resolution))), resolution

"""The energy that a blow sends down a bar, from strain gauges on it.

A wave of strain ε(t) in a bar of area A, modulus E and sound speed c carries A E c ∫ ε² dt. Only the first, incident
pulse counts. The mean of opposed gauges is free of bending.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.processing.signal import as_channel, finite_values

__all__ = ["StressWave", "stress_waves"]

LEAST_SAMPLES = 15  # in a pulse, to follow its front
_FRAME_S, _LEAD_S, _LONGEST_S, _QUIET_S, _SPIKE_S = 5e-4, 1e-3, 5e-3, 4e-3, 2e-5
# Shares of the peak: where a pulse is surely there, where it is over, and a rise that is another wave or a spike.
_LOUD, _OVER, _RISE = 0.3, 0.1, 0.15
_VALLEY = 0.5  # of the peak: a shallower dip is part of the pulse
_LEAST_REST = 0.15  # of the pulse's length, between it and the next wave
_LEDGES = np.linspace(0.26, 0.82, 29)  # of the peak
_LEDGE_HEIGHT, _LEDGE_LENGTH = 0.08, 0.2  # of the peak, and of the pulse's length
_LEAST_PEAK = 8.0  # times the noise
_LEAST_LEAD = 4  # samples


@dataclass(frozen=True, kw_only=True)
class StressWave:
    """One blow's incident pulse, in the mean of those `gauges` that felt it.

    It is `overlapped` if a reflection arrives before it is over, and `spiked` if a spike in it had to be bridged.
    It is `stepped` if it lingers part of the way up, as over a reflection or under a striker thicker than the bar.
    """

    time_s: float
    energy_j: float
    peak_strain: float
    samples: int
    gauges: tuple[str, ...]
    overlapped: bool
    stepped: bool
    spiked: bool
    clipped: bool


def stress_waves(
    gauges: Sequence[Channel], *, diameter_mm: float, modulus_gpa: float = 207.0, sound_speed_m_s: float = 5150.0
) -> list[StressWave]:
    """The incident pulse of each blow, from one gauge or several spaced evenly round a bar, by default of steel.

    The channels hold strain as a plain ratio, with any offset and either sign. A pulse that is cut short is left out.
    """
    if not gauges or not all(0 < value < math.inf for value in (diameter_mm, modulus_gpa, sound_speed_m_s)):
        raise InputError("A stress wave needs a gauge, and a diameter, a modulus and a sound speed above 0.")
    gauges = [as_channel(gauge, None, min_samples=2 * _LEAST_LEAD) for gauge in gauges]
    watts = math.pi * (diameter_mm / 2e3) ** 2 * 1e9 * modulus_gpa * sound_speed_m_s  # for a strain of 1
    return [wave for time_s in _arrivals_s(gauges) if (wave := _wave(gauges, time_s, watts))]


def _despiked(values: Floats, rate_hz: float) -> Floats:
    smooth: Floats = ndimage.median_filter(values, 2 * math.ceil(_SPIKE_S * rate_hz / 2 + 1e-6) + 1, mode="mirror")
    return smooth


def _arrivals_s(gauges: Sequence[Channel]) -> Floats:
    """The start of each loud frame that follows a quiet spell, in the liveliest gauge."""
    times_s, swings = max((np.hstack(list(_frames(gauge))) for gauge in gauges), key=lambda frames: frames[1].max())
    loud_s: Floats = times_s[swings > _LOUD * swings.max()]
    return loud_s[np.diff(loud_s, prepend=-np.inf) > _QUIET_S]


def _frames(gauge: Channel) -> Iterator[Floats]:
    """Block by block, the time of each frame and the gauge's swing in it."""
    frame = max(2, round(_FRAME_S * gauge.rate_hz))
    for start in range(0, len(gauge), BLOCK_SAMPLES):
        smooth = _despiked(finite_values(gauge, start, start + BLOCK_SAMPLES), gauge.rate_hz)
        firsts = np.arange(0, len(smooth), frame)
        swings = np.maximum.reduceat(smooth, firsts) - np.minimum.reduceat(smooth, firsts)
        yield np.array([(start + firsts) / gauge.rate_hz - gauge.delay_s, swings])


def _wave(gauges: Sequence[Channel], near_s: float, watts: float) -> StressWave | None:
    rate_hz = gauges[0].rate_hz
    times_s, rows = _windows(gauges, near_s - _LEAD_S, near_s + _LONGEST_S)
    smooth = np.array([_despiked(row, rate_hz) for row in rows])
    zeros = np.median(smooth[:, : 2 * _LEAST_LEAD], axis=1, keepdims=True)
    sizes = np.abs(smooth - zeros)
    peaks = sizes.max(axis=1, keepdims=True)
    # Bending may outweigh the start of the pulse, but not its crest, so that tells how each gauge is wired.
    signs = np.sign(np.take_along_axis(smooth - zeros, np.argmax(sizes >= 2 * _LOUD * peaks, axis=1)[:, None], axis=1))
    felt = peaks.ravel() >= _LOUD * peaks.max()
    strain, smooth = (np.mean((signs * (each - zeros))[felt], axis=0) for each in (rows, smooth))

    if (start := _start(smooth)) < _LEAST_LEAD:
        return None
    before = strain[:start]
    zero, noise = float(smooth[:start].mean()), 1.48 * float(np.median(np.abs(before - np.median(before))))
    strain, smooth = strain[start:] - zero, smooth[start:] - zero
    if smooth.max() <= _LEAST_PEAK * noise or (ending := _end(smooth)) is None:
        return None
    stop, overlapped = ending
    strain, smooth, peak = strain[:stop], smooth[:stop], float(smooth[:stop].max())
    samples = int(np.count_nonzero(smooth > _OVER * peak))
    spikes = _spikes(strain, smooth, _RISE * peak + 4 * noise) & (samples >= LEAST_SAMPLES / 2)
    pulses = (signs * rows)[felt, start : start + stop]
    at_top = np.count_nonzero(pulses == pulses.max(axis=1, keepdims=True), axis=1).max()
    return StressWave(
        time_s=float(times_s[start]),
        energy_j=watts * float(np.sum(np.where(spikes, smooth, strain) ** 2 - noise**2)) / rate_hz,
        peak_strain=peak,
        samples=samples,
        gauges=tuple(gauge.name for gauge, used in zip(gauges, felt, strict=True) if used),
        overlapped=overlapped,
        stepped=not overlapped and _has_ledge(smooth / peak),
        spiked=bool(spikes.any()),
        clipped=bool(noise and at_top > max(2, samples / 5)),
    )


def _spikes(strain: Floats, smooth: Floats, height: float) -> Bools:
    """The samples that stand out by this height, with such a jump at both ends. A sharp crest jumps only in front."""
    spikes, jumps = np.abs(strain - smooth) > height, np.abs(np.diff(strain, prepend=0, append=0)) > height
    for first, stop in np.flatnonzero(np.diff(spikes, prepend=False, append=False)).reshape(-1, 2):
        spikes[first:stop] = jumps[first] and jumps[stop]
    return spikes


def _has_ledge(shares: Floats) -> bool:
    """Whether the pulse spends much of its length at one level below its crest."""
    body = shares[shares > _LEDGES[0]]
    longest = np.count_nonzero(np.abs(body - _LEDGES[:, None]) < _LEDGE_HEIGHT / 2, axis=1).max()
    return bool(longest > max(_LEDGE_LENGTH * len(body), LEAST_SAMPLES / 2))


def _windows(gauges: Sequence[Channel], start_s: float, stop_s: float) -> tuple[Floats, Floats]:
    """The first gauge's sample times in this span, and a row of each gauge's values at them."""
    pieces = []
    for gauge in gauges:
        first, last = (round((time_s + gauge.delay_s) * gauge.rate_hz) for time_s in (start_s, stop_s))
        first = min(max(first - _LEAST_LEAD, 0), len(gauge) - 1)
        values = finite_values(gauge, first, max(last, first + 1))
        pieces.append(((first + np.arange(len(values))) / gauge.rate_hz - gauge.delay_s, values))
    return pieces[0][0], np.array([np.interp(pieces[0][0], *piece) for piece in pieces])


def _start(smooth: Floats) -> int:
    """The foot of the first pulse, from the slope of its front."""
    loud = int(np.argmax(smooth >= _LOUD * smooth.max()))
    low = int(np.flatnonzero(smooth[:loud] < _OVER * smooth.max()).max(initial=0))
    return low - (loud - low)


def _end(smooth: Floats) -> tuple[int, bool] | None:
    """Where the first pulse ends, and whether another wave runs into it. None if it outlasts these samples."""
    front = int(np.argmax(smooth >= _LOUD * smooth.max()))
    shares = smooth[front:] / np.maximum.accumulate(smooth[front:])
    if not (shares < _VALLEY).any():
        return None
    falling = int(np.argmax(shares < _VALLEY))
    tail, length = smooth[front + falling :] / smooth[: front + falling].max(), front + falling
    # The next wave shows where the size grows again, with either sign.
    sizes = np.abs(tail)
    grown = np.flatnonzero(sizes > np.minimum.accumulate(sizes) + _RISE)
    reach = int(grown[0]) if len(grown) else len(tail)
    if not len(grown) and sizes.min() > _OVER:
        return None
    crossed = np.flatnonzero(tail[:reach] <= 0)
    stop = int(crossed[0]) if len(crossed) else int(sizes[:reach].argmin())
    rest = np.count_nonzero(sizes[:reach] < _OVER)
    return length + stop + 1, bool(len(grown) and rest < _LEAST_REST * length)

"""The frequency response of a structure, and its modes, from a tap test (Ewins, Modal Testing, 2000)."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from rigscope.core.arrays import Complexes, Floats, Ints
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.segments import segment_samples, squared
from rigscope.processing.spectral.summits import half_power_points, summit

_BOUNCE_S = 0.05  # a second hit this soon belongs to the same tap
_LEAD_S = 0.002
_DECAYS_PER_BLOCK = 8
_NEIGHBOURS = 5
_USABLE_FORCE = 1e-5  # of the force's greatest power: 50 dB down
_OVER_NOISE = 100  # times the power of the force's own noise
_LEAST_COHERENCE = 0.8
_PROMINENCE_DB = 6


class Mode(NamedTuple):
    """A resonance: where the response peaks, its size there, and its damping by the half-power width."""

    frequency_hz: float
    magnitude: float
    damping_ratio: float


@dataclass(frozen=True, kw_only=True, eq=False)
class FrequencyResponse:
    """Response over force, by the H1 estimate. Above `usable_hz` the taps put in too little force to trust it.

    `coherence` is taken across the taps. One tap always agrees with itself, so for a single one it is taken across
    five neighbouring lines, and then dips at a resonance that is only a few lines wide.
    """

    name: str
    response_unit: str
    force_unit: str
    taps: int
    usable_hz: float
    frequencies_hz: Floats = field(repr=False)
    values: Complexes = field(repr=False)
    coherence: Floats = field(repr=False)

    def modes(self, count: int | None = None) -> list[Mode]:
        """The clear, coherent peaks below `usable_hz` in order of frequency; with a `count`, the highest so many."""
        from scipy.signal import find_peaks

        usable = self.frequencies_hz <= self.usable_hz
        hertz, sizes = self.frequencies_hz[usable], abs(self.values[usable])
        # A line that noise has raised looks coherent by itself, so its neighbours have a say.
        coherence = ndimage.median_filter(self.coherence[usable], 3 * _NEIGHBOURS).clip(1e-6, 1)
        # Three times the random error of the magnitude (Bendat and Piersol, Random Data).
        doubt = 3 * sizes * np.sqrt((1 - coherence) / (2 * self.taps * coherence))
        peaks, valleys = find_peaks(20 * np.log10(np.maximum(sizes, 1e-300)), prominence=_PROMINENCE_DB)
        to_beat = math.sqrt(2) * (sizes + doubt)
        modes = [
            _mode(hertz, sizes, peak)
            for peak, left, right in zip(peaks, valleys["left_bases"], valleys["right_bases"], strict=True)
            if coherence[peak] >= _LEAST_COHERENCE
            and sizes[peak] - doubt[peak] > max(to_beat[left:peak].min(), to_beat[peak : right + 1].min())
        ]
        return sorted(sorted(modes, key=lambda mode: -mode.magnitude)[:count])


def frequency_response(
    force: Signal, response: Signal, rate_hz: float | None = None, *, resolution_hz: float | None = None
) -> FrequencyResponse:
    """The response averaged over every tap in the record.

    Each tap gets a block without a window, so no damping is added. By default it is eight times as long as the
    ringing, but ends before the next tap.
    """
    hammer, sensor = as_channel(force, rate_hz, min_samples=64), as_channel(response, rate_hz, min_samples=64)
    if (hammer.rate_hz, len(hammer)) != (sensor.rate_hz, len(sensor)):
        raise InputError(
            f"Force and response must be recorded together, but '{hammer.name}' has {len(hammer)} samples at "
            f"{hammer.rate_hz:g} Hz and '{sensor.name}' has {len(sensor)} at {sensor.rate_hz:g} Hz."
        )
    pushes, motion = finite_values(hammer).astype(np.float64), finite_values(sensor).astype(np.float64)
    starts = _tap_starts(pushes, hammer.rate_hz)
    if not len(starts):
        raise InputError(f"'{hammer.name}' shows no tap. Pass the force first, and check the hammer's cable.")
    rooms = np.diff(starts, append=len(pushes))
    if len(starts) > 1 and rooms[-1] < rooms[:-1].min() / 2:
        starts, rooms = starts[:-1], rooms[:-1]
    ringing = max(_ringing(motion[start : start + rooms.min()]) for start in starts)
    samples = segment_samples(hammer, resolution_hz, min(int(rooms.min()), max(1024, _DECAYS_PER_BLOCK * ringing)))
    if samples > rooms.min():
        raise InputError(
            f"A tap is followed by only {rooms.min() / hammer.rate_hz:.3g} s, so the finest resolution is "
            f"{hammer.rate_hz / rooms.min():.3g} Hz. Ask for that, or wait longer after each tap."
        )
    hertz = fft.rfftfreq(samples, 1 / hammer.rate_hz)[1:]
    into, out = (fft.rfft(values[starts[:, None] + np.arange(samples)])[:, 1:] for values in (pushes, motion))
    out *= np.exp(2j * np.pi * hertz * (sensor.delay_s - hammer.delay_s))
    cross, force_power = (into.conj() * out).sum(axis=0), squared(into).sum(axis=0)
    kernel = np.ones(_NEIGHBOURS if len(starts) == 1 else 1)
    shared, put_in, got_out = (np.convolve(part, kernel, "same") for part in (cross, force_power, squared(out).sum(0)))
    noise = len(starts) * samples * (np.median(abs(pushes - np.median(pushes))) / 0.6745) ** 2
    least = max(_USABLE_FORCE * force_power.max(), _OVER_NOISE * noise)
    return FrequencyResponse(
        name=f"{sensor.name} / {hammer.name}",
        response_unit=sensor.unit,
        force_unit=hammer.unit,
        taps=len(starts),
        usable_hz=float(hertz[np.flatnonzero(force_power >= least).max(initial=0)]),
        frequencies_hz=hertz,
        values=cross / np.where(force_power > 0, force_power, np.inf),
        coherence=abs(shared) ** 2 / np.where(put_in * got_out > 0, put_in * got_out, np.inf),
    )


def _tap_starts(force: Floats, rate_hz: float) -> Ints:
    """A sample shortly before each pulse that reaches a fifth of the strongest and stands far above the noise."""
    size = abs(force - np.median(force))
    if size.max() <= 30 * np.median(size):
        return np.array([], dtype=np.int64)
    hit = np.flatnonzero(size > 0.2 * size.max())
    firsts = np.flatnonzero(np.diff(hit, prepend=-math.inf) > _BOUNCE_S * rate_hz)
    lead = max(round(_LEAD_S * rate_hz), len(hit) // len(firsts))
    return np.maximum(hit[firsts] - lead, 0)


def _ringing(motion: Floats) -> int:
    """The samples until the response last exceeds both its late noise and a thousandth of its peak."""
    late = motion[-max(2, len(motion) // 5) :]
    size = abs(motion - late.mean())
    if late.std() > 0.02 * size.max():
        return len(motion)
    return int(np.flatnonzero(size > max(6 * late.std(), 1e-3 * size.max())).max(initial=0))


def _mode(hertz: Floats, sizes: Floats, peak: int) -> Mode:
    frequency_hz = summit(hertz, sizes, peak)
    half_width_hz = np.mean([abs(side - frequency_hz) for side in half_power_points(hertz, sizes, peak)])
    return Mode(frequency_hz, float(sizes[peak]), float(half_width_hz / frequency_hz))

"""The frequency response of a structure, and its modes, from a tap test (Ewins, Modal Testing, 2000)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from rigscope.core.arrays import Complexes, Floats, Ints
from rigscope.core.channel import Channel
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.modal import ModalFit, fit_modes
from rigscope.processing.spectral.segments import segment_samples, squared
from rigscope.processing.spectral.summits import half_power_points, summit
from rigscope.processing.spectral.taps import Tap, find_taps, is_cut_short, noise_of

_DECAYS_PER_BLOCK = 8
_NEIGHBOURS = 5
_USABLE_FORCE = 1e-5  # of the force's greatest power: 50 dB down
_OVER_NOISE = 100  # times the power of the force's own noise
_LEAST_COHERENCE = 0.8
_PROMINENCE_DB = 6
_LEAST_LINES = 24


class Mode(NamedTuple):
    """A resonance: its frequency, the size of the response there, and its damping."""

    frequency_hz: float
    magnitude: float
    damping_ratio: float


@dataclass(frozen=True, kw_only=True, eq=False)
class FrequencyResponse(Displayed):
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
        """The clear, coherent peaks below `usable_hz` in order of frequency; with a `count`, the highest so many.

        Each is read off its own peak, so close modes merge. `rigscope.modes` fits them together, and parts them.
        """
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


def shared_modes(
    responses: Sequence[FrequencyResponse], band_hz: tuple[float, float] = (0.0, math.inf)
) -> tuple[list[Mode], ModalFit]:
    """The modes within a band of responses to the same taps, with their magnitudes in the first, and the whole fit."""
    first, (low_hz, high_hz) = responses[0], band_hz
    lines = (first.frequencies_hz >= low_hz) & (first.frequencies_hz <= min(high_hz, first.usable_hz))
    if lines.sum() < _LEAST_LINES:
        raise InputError(
            f"Only {lines.sum()} lines can be fitted: they are {first.frequencies_hz[0]:.3g} Hz apart, and the taps "
            f"reach {first.usable_hz:.0f} Hz. Widen the band, use a harder tip, or wait longer after each tap."
        )
    fit = fit_modes(first.frequencies_hz[lines], np.array([each.values[lines] for each in responses]))
    sizes = np.interp(fit.frequencies_hz, fit.lines_hz, abs(fit.curves[0]))
    return [Mode(*row) for row in np.column_stack((fit.frequencies_hz, sizes, fit.damping_ratios)).tolist()], fit


def frequency_response(
    force: Signal, response: Signal, rate_hz: float | None = None, *, resolution_hz: float | None = None
) -> FrequencyResponse:
    """The response averaged over every tap in the record.

    Each tap gets a block without a window, so no damping is added. By default it is eight times as long as the
    ringing, but ends before the next tap.
    """
    hammer, sensor = as_channel(force, rate_hz, min_samples=64), as_channel(response, rate_hz, min_samples=64)
    taps = find_taps(hammer)
    return averaged_responses(hammer, [sensor], [tap for tap in taps if not is_cut_short(tap, taps)], resolution_hz)[0]


def averaged_responses(
    hammer: Channel, sensors: Sequence[Channel], taps: Sequence[Tap], resolution_hz: float | None = None
) -> list[FrequencyResponse]:
    """Each sensor's response averaged over these taps, all at the same frequencies."""
    check_together(hammer, sensors)
    starts, room = np.array([tap.span.start for tap in taps]), min(tap.samples for tap in taps)
    ringing = max(_ringing(finite_values(sensor, start, start + room)) for sensor in sensors for start in starts)
    samples = segment_samples(hammer, resolution_hz, min(room, max(1024, _DECAYS_PER_BLOCK * ringing)))
    if samples > room:
        raise InputError(
            f"A tap is followed by only {room / hammer.rate_hz:.3g} s, so the finest resolution is "
            f"{hammer.rate_hz / room:.3g} Hz. Ask for that, or wait longer after each tap."
        )
    return [_averaged(hammer, sensor, starts, samples) for sensor in sensors]


def check_together(hammer: Channel, sensors: Sequence[Channel]) -> None:
    """Refuse a response whose samples are not those of the force."""
    for sensor in sensors:
        if (hammer.rate_hz, len(hammer)) != (sensor.rate_hz, len(sensor)):
            raise InputError(
                f"Force and response must be recorded together, but '{hammer.name}' has {len(hammer)} samples at "
                f"{hammer.rate_hz:g} Hz and '{sensor.name}' has {len(sensor)} at {sensor.rate_hz:g} Hz."
            )


def _averaged(hammer: Channel, sensor: Channel, starts: Ints, samples: int) -> FrequencyResponse:
    pushes, motion = finite_values(hammer).astype(np.float64), finite_values(sensor).astype(np.float64)
    hertz = fft.rfftfreq(samples, 1 / hammer.rate_hz)[1:]
    into, out = (fft.rfft(values[starts[:, None] + np.arange(samples)])[:, 1:] for values in (pushes, motion))
    out *= np.exp(2j * np.pi * hertz * (sensor.delay_s - hammer.delay_s))
    cross, force_power = (into.conj() * out).sum(axis=0), squared(into).sum(axis=0)
    kernel = np.ones(_NEIGHBOURS if len(starts) == 1 else 1)
    shared, put_in, got_out = (np.convolve(part, kernel, "same") for part in (cross, force_power, squared(out).sum(0)))
    noise = len(starts) * samples * noise_of(pushes) ** 2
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

"""From acceleration to velocity and displacement."""

import math
from typing import Literal

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.standins import detrended
from rigscope.core.units import UNCALIBRATED
from rigscope.processing.filters import Band, check_band, with_values
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.scaling import noise_bandwidth_bins, window_weights
from rigscope.processing.spectral.segments import SHORTEST_SEGMENT, phasors, segment_starts, segments, squared

MOTION_UNITS = ("m/s^2", "m/s", "m")
_TARGETS = {"velocity": "m/s", "displacement": "m"}
_DRIFT_DEGREE = 5


def integrate(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    to: Literal["velocity", "displacement"] = "velocity",
    low_hz: float = 10.0,
    unit: str | None = None,
) -> Channel:
    """The velocity or displacement above `low_hz`, below which drift would swamp it. An array needs its SI `unit`.

    The gain is exact from `low_hz` up, and falls to nothing at half of it. About 1/`low_hz` at each end is less exact.
    """
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    if to not in _TARGETS:
        raise InputError(f"Cannot integrate to '{to}'. Choose 'velocity' or 'displacement'.")
    _check_low_edge(channel, (low_hz, channel.rate_hz / 2))
    steps = MOTION_UNITS.index(_TARGETS[to]) - _motion_index(channel, unit)
    if steps < 1:
        raise InputError(f"'{channel.name}' is in {unit or channel.unit}, so integrating it cannot give a {to}.")
    values: Floats = finite_values(channel).astype(np.float64)
    hertz = np.arange(len(values)) / (2 * channel.duration_s)
    for _ in range(steps):
        # Each term of a cosine series integrates to a sine, and the series has no jump at the record's ends.
        sines = np.append(fft.dct(values)[1:] / (math.tau * hertz[1:]), 0.0)
        values = detrended(fft.idst(sines))
    gain = np.sin(np.pi * np.clip(hertz / low_hz - 0.5, 0, 0.5)) ** 2
    cosines = fft.dct(values)
    # The series has a kink at each end, through which a drift that outweighs the motion would leak into the band.
    if np.linalg.norm(cosines[gain == 0]) > np.linalg.norm(cosines[gain > 0]):
        cosines = fft.dct(values - _drift(values, channel.duration_s * low_hz))
    return with_values(channel, fft.idct(cosines * gain), _TARGETS[to])


def _drift(values: Floats, cycles: float) -> Floats:
    """The least-squares spline with a knot in each cycle of the lower edge, which follows up to half that frequency."""
    from scipy.interpolate import LSQUnivariateSpline

    places = np.arange(len(values))
    knots = np.linspace(0, places[-1], min(round(cycles), len(values) // _DRIFT_DEGREE) + 1)[1:-1]
    return np.asarray(LSQUnivariateSpline(places, values, knots, k=_DRIFT_DEGREE)(places))


def velocity_rms(
    signal: Signal, rate_hz: float | None = None, *, band_hz: Band = (10.0, 1000.0), unit: str | None = None
) -> float:
    """The RMS velocity in m/s within a band, from acceleration, velocity or displacement. An array needs its `unit`.

    Each line is weighted at its reassigned frequency (Auger and Flandrin, 1995), so that neither an offset nor a
    record of only a few cycles biases the result.
    """
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    _check_low_edge(channel, band_hz)
    exponent = 2 * (_motion_index(channel, unit) - 1)
    samples = min(len(channel), fft.next_fast_len(math.ceil(10 * channel.rate_hz / band_hz[0]), real=True))
    starts = segment_starts(len(channel), samples, overlap=2 / 3)
    # The slope of the Hann window, scaled so that the ratio of the two transforms comes out in lines.
    slope = math.sqrt(2) * np.sin(math.tau * np.arange(samples) / samples) / samples
    total = 0.0
    for rows in segments(channel, starts, samples):
        lines = phasors(rows, "hann")
        power = squared(lines)
        centred = rows - (rows * window_weights("hann", samples)).sum(axis=1, keepdims=True)
        shift = (fft.rfft(centred * slope) * lines.conj()).imag / np.where(power > 0, power, 1)
        hertz = (np.arange(power.shape[1]) - shift) * channel.rate_hz / samples
        inside = (hertz >= band_hz[0] * (1 - 1e-6)) & (hertz <= band_hz[1] * (1 + 1e-6))
        total += (power[inside] * (math.tau * hertz[inside]) ** exponent).sum()
    return math.sqrt(total / len(starts) / noise_bandwidth_bins("hann"))


def _check_low_edge(channel: Channel, band_hz: Band) -> None:
    check_band(channel, band_hz)
    if band_hz[0] == 0:
        raise InputError("Integration has no limit at 0 Hz. Give a lower edge above 0, such as 10 Hz.")


def _motion_index(channel: Channel, unit: str | None) -> int:
    """How many times the channel has been integrated from acceleration."""
    if unit is not None and channel.unit not in (UNCALIBRATED, unit):
        raise InputError(f"unit is '{unit}', but '{channel.name}' is in {channel.unit}. Leave unit out.")
    if (unit or channel.unit) not in MOTION_UNITS:
        raise InputError(
            f"'{channel.name}' has the unit '{unit or channel.unit}', and this needs m/s^2, m/s or m. "
            "Give the channel's source_unit or sensitivity in the rig file, or pass unit with an array."
        )
    return MOTION_UNITS.index(unit or channel.unit)

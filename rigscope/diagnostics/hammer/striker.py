"""The speed of each blow, from a sensor that follows the striker's speed or its lift."""

import math

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.processing.cycles.cutting import Cycles
from rigscope.processing.cycles.spread import known_values

_UNITS = {"velocity": "m/s", "displacement": "m", "proximity": "m"}  # the best sensor first
_ON_THE_STRIKER = ("striker", "piston")
_SPEEDS_M_S, _STROKES = (0.5, 30.0), (0.5, 2.0)  # what a striker may show, the latter over the stated stroke
_COARSE_POINTS = 100  # in a cycle
# In times of the working stroke: the scale at which the impact is sought, and the approach that gives its speed.
_KINK, _APPROACH = 0.04, (-0.13, -0.015)
_LEAST_SAMPLES = 6


def striker_channels(recording: Recording) -> list[Channel]:
    """The calibrated channels of speed or lift that the rig does not place elsewhere."""
    specs = recording.rig.channels if recording.rig else ()
    places = {spec.name: (spec.position or "striker").casefold() for spec in specs}
    return [
        channel
        for sensor, unit in _UNITS.items()
        for channel in recording.of_sensor(sensor)
        if channel.unit == unit and any(word in places.get(channel.name, "") for word in _ON_THE_STRIKER)
    ]


def impact_speeds(channel: Channel, cycles: Cycles, stroke_mm: float | None) -> Floats | None:
    """Each blow's speed or NaN, whichever way the channel counts. None if it does not move as this striker would."""
    speeds_m_s, strokes_m = np.array([_strike(channel, time_s, 1 / cycles.rate_hz) for time_s in cycles.times_s]).T
    if not (known := np.isfinite(speeds_m_s)).any():
        return None
    fast = _SPEEDS_M_S[0] < np.median(speeds_m_s[known]) < _SPEEDS_M_S[1]
    far = stroke_mm is None or _STROKES[0] < 1e3 * np.median(strokes_m[known]) / stroke_mm < _STROKES[1]
    return np.asarray(speeds_m_s) if fast and far else None


def _strike(channel: Channel, near_s: float, period_s: float) -> tuple[float, float]:
    """The speed with which the striker comes to the sharpest kink in its travel, and the length of that travel."""
    middle, half = round(near_s * channel.rate_hz), round(0.55 * period_s * channel.rate_hz)
    values = known_values(channel, start := max(0, middle - half), middle + half).astype(np.float64)
    gaps = np.r_[-1, np.flatnonzero(np.isnan(values)), len(values)]
    after = min(max(int(np.searchsorted(gaps, middle - start)), 1), len(gaps) - 1)
    values = values[gaps[after - 1] + 1 : gaps[after]]  # the capture that holds the blow
    lift = np.cumsum(values) / channel.rate_hz if channel.sensor == "velocity" else values
    lag = max(1, 2 * half // _COARSE_POINTS)
    if len(lift) <= 2 * lag or not (travel := float(np.ptp(lift))):
        return math.nan, math.nan
    stroke = 2 * travel * lag / np.abs(lift[lag:] - lift[:-lag]).max()  # in samples
    reach = max(1, round(_KINK * stroke))
    first, last = (round(share * stroke) for share in _APPROACH)
    if last - first < _LEAST_SAMPLES - 1 or len(lift) <= 2 * reach - first:
        return math.nan, math.nan
    smooth = ndimage.uniform_filter1d(lift, reach // 2 | 1)
    kinks = np.abs(smooth[2 * reach :] - 2 * smooth[reach:-reach] + smooth[: -2 * reach])
    impact = int(kinks[-first:].argmax()) - first + reach
    parabola = np.polynomial.Polynomial.fit(np.arange(first, last + 1), lift[impact + first : impact + last + 1], 2)
    return abs(float(parabola.deriv()(0))) * channel.rate_hz, travel

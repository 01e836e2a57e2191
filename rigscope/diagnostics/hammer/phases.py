"""The phases of a gas-spring hammer's cycle, measured blow by blow. Real and simulated cycles both come through here.

The *release* is where the supply pressure collapses. The *stroke* runs from there to the impact, the *dwell* until
the pressure is back, and the *lift* until the next release.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.diagnostics.hammer.blows import is_oil_pressure
from rigscope.models.hammer.model import pressure_position, sound_delay_s
from rigscope.models.hammer.parameters import hammer_of
from rigscope.processing.cycles.cutting import Cycles, mean_cycle, means_between
from rigscope.processing.signal import finite_values

_LIFT_PARTS, _STROKE_PARTS = 8, 3
_POINTS = 200  # of the grid on which a stroke is examined, in each stroke time
_USUAL_STROKE = 1.15  # in stroke times, where nothing marks the impact
_LEAST_COLLAPSE = 0.45
_LEAST_SHOCK = 8.0  # over the median size of the noise before it
_RELEASED, _HALF_RELEASED = 0.85, 0.55  # shares of the pressure at the top of the lift

# One row a blow. Keys end in their unit, and those of a phase cut into parts hold one column a part.
Measures = dict[str, Floats]


@dataclass(frozen=True, kw_only=True)
class Sensors:
    """The channels that speak of the cycle, with every known lag in their `delay_s`."""

    supply: Channel
    drain: Channel | None = None
    shock: Channel | None = None
    flow: Channel | None = None


@dataclass(frozen=True, kw_only=True)
class Phases:
    """What was measured at each blow. `stroke_time_s` is the time scale on which it was."""

    sensors: Sensors
    stroke_time_s: float
    measures: Measures

    def bouncing(self, share: Floats | float) -> Floats:
        """How much is left of the striker's bouncing on the oil, from 1 to 0, at this share of the lift."""
        return np.exp(-0.5 * share * self.typical("lift_s") / self.stroke_time_s)

    def typical(self, key: str) -> Floats:
        """A measure's trimmed mean over the blows, or NaN if it could not be taken."""
        rows = self.measures.get(key, np.empty(0))
        known = np.sort(rows[np.isfinite(rows).all(axis=tuple(range(1, rows.ndim)))], axis=0)
        kept = known[len(known) // 5 : len(known) - len(known) // 5]
        return np.asarray(kept.mean(axis=0) if len(kept) else np.full(rows.shape[1:], np.nan))


def sensors_of(recording: Recording, rig: Rig) -> Sensors | None:
    """The recording's channels by their part, or None without a calibrated pressure on the supply side."""
    parts: dict[str | None, Channel] = {}
    for spec in rig.channels:
        if spec.name in recording:
            channel = recording[spec.name]
            if is_oil_pressure(channel) or spec.sensor != "pressure":
                part = pressure_position(spec) or spec.sensor
                parts.setdefault(part, replace(channel, delay_s=channel.delay_s + _lag_s(spec, rig)))
    if (supply := parts.get("supply") or parts.get("chamber")) is None:
        return None
    flow = parts.get("flow")
    return Sensors(
        supply=supply,
        drain=parts.get("drain"),
        shock=parts.get("accelerometer") or parts.get("microphone"),
        flow=flow if flow and flow.unit == "m^3/s" else None,
    )


def find_phases(recording: Recording, rig: Rig, cycles: Cycles) -> Phases | None:
    """The phases of each blow, or None if the supply pressure does not collapse as a gas-spring hammer's does."""
    if (sensors := sensors_of(recording, rig)) is None:
        return None
    hammer, period_s = hammer_of(rig.hammer), 1 / cycles.rate_hz
    cycle = mean_cycle(sensors.supply, cycles, points=1000).mean
    force_n = max(float(np.median(cycle)), 1.0) * hammer.oil_area
    stroke_time_s = math.sqrt(2 * hammer.mass * hammer.stroke / force_n)
    if stroke_time_s > 0.6 * period_s:
        return None
    width = max(1, round(0.7 * len(cycle) * stroke_time_s / period_s))
    phase = (_collapse(np.tile(cycle, 3), width)[len(cycle) : -len(cycle)].argmax() / len(cycle) + 0.75) % 1 - 0.75
    phases = measure_phases(sensors, cycles.times_s + phase * period_s, np.isfinite(cycles.periods_s), stroke_time_s)
    if np.isfinite(phases.measures["lift_s"]).sum() >= max(1, 0.3 * np.isfinite(cycles.periods_s).sum()):
        return phases
    if marker := sensors.shock or sensors.drain:  # it may be this channel that shows no impact
        return find_phases(recording.select(*(name for name in recording.names if name != marker.name)), rig, cycles)
    return None


def measure_phases(sensors: Sensors, near_s: Floats, followed: Bools, stroke_time_s: float) -> Phases:
    """Measure the blows whose releases lie near these times. Those that are `followed` by another have a lift."""
    step_s = stroke_time_s / _POINTS
    measures = _releases(sensors.supply, near_s, step_s)
    release_s = measures["release_s"]
    stroke_s = np.full(len(near_s), _USUAL_STROKE * stroke_time_s)
    if sensors.drain is not None:
        measures |= _drain_pulses(sensors.drain, release_s, step_s)
        stroke_s = measures["discharge_s"]
    if sensors.shock is not None:
        onsets = [_onset(sensors.shock, start_s, stroke_time_s) for start_s in release_s]
        stroke_s, measures["shock"] = np.array(onsets).T
    if sensors.drain or sensors.shock:
        measures["stroke_s"] = stroke_s
    if sensors.drain and sensors.shock:
        measures["overrun_s"] = stroke_s - measures["discharge_s"]

    impact_s, next_s = release_s + stroke_s, np.where(followed, np.r_[release_s[1:], np.nan], np.nan)
    measures["lift_pa"] = _parts(sensors.supply, impact_s, next_s, _LIFT_PARTS)
    measures["stroke_pa"] = _parts(sensors.supply, release_s, impact_s, _STROKE_PARTS)
    if sensors.drain is not None:
        measures["drain_pa"] = _parts(sensors.drain, release_s, impact_s, _STROKE_PARTS)
        measures["drain_rest_pa"] = _parts(sensors.drain, (impact_s + next_s) / 2, next_s - 0.2 * stroke_time_s, 1)
    if sensors.flow is not None:
        measures["flow_m3_s"] = _parts(sensors.flow, release_s, next_s, 1).ravel()

    # Counting the missing pressure, not timing a crossing, keeps the dwell from jumping with each spike.
    restored_pa = 0.6 * measures["lift_pa"][:, 1:4].mean(axis=1, keepdims=True)
    reach_s = np.minimum(2 * stroke_time_s, next_s - impact_s)
    after = _parts(sensors.supply, impact_s, impact_s + reach_s, _POINTS)
    measures["dwell_s"] = np.clip(1 - after / restored_pa, 0, 1).mean(axis=1) * reach_s
    measures["lift_s"] = next_s - impact_s - measures["dwell_s"]
    measures["impact_s"] = impact_s
    return Phases(sensors=sensors, stroke_time_s=stroke_time_s, measures=measures)


def _lag_s(spec: ChannelSpec, rig: Rig) -> float:
    """A sensor's own lag, as that of a second-order Butterworth filter, and the sound's travel."""
    own_s = math.sqrt(2) / (math.tau * spec.bandwidth_hz) if spec.bandwidth_hz else 0.0
    return own_s + (sound_delay_s(rig) if spec.sensor == "microphone" else 0.0)


def _parts(channel: Channel, start_s: Floats, stop_s: Floats, count: int) -> Floats:
    """The channel's mean in each of `count` equal parts of each span."""
    return means_between(channel, np.linspace(start_s, stop_s, count + 1, axis=1))


def _collapse(pressure: Floats, width: int) -> Floats:
    """How far the mean over the last `width` points exceeds that over the next."""
    fall: Floats = ndimage.correlate1d(pressure, np.repeat([1.0, -1.0], width) / width, mode="nearest")
    return fall


def _releases(supply: Channel, near_s: Floats, step_s: float) -> Measures:
    """When each release begins, the pressure before it, and how long it takes to fall half way."""
    reach = round(1.2 * _POINTS)
    grid = _parts(supply, near_s - reach * step_s, near_s + reach * step_s, 2 * reach)
    rows = np.full((len(near_s), 3), np.nan)
    for row, pressure, start_s in zip(rows, grid, near_s - (reach - 0.5) * step_s, strict=True):
        if not np.isfinite(pressure).all():
            continue
        middle = int(_collapse(pressure, _POINTS // 2).argmax())
        top = ndimage.uniform_filter1d(pressure, _POINTS // 10)[max(0, middle - _POINTS // 2) : middle + 1].max()
        if pressure[middle : middle + _POINTS // 2].min() > (1 - _LEAST_COLLAPSE) * top or top <= 0:
            continue
        low = middle + int(np.argmax(pressure[middle:] <= _HALF_RELEASED * top))
        began, half = (_last_above(pressure[: low + 1], share * top) for share in (_RELEASED, _HALF_RELEASED))
        row[:] = start_s + began * step_s, top, (half - began) * step_s
    return dict(zip(("release_s", "top_pa", "switch_s"), rows.T, strict=True))


def _last_above(values: Floats, level: float) -> float:
    """Where the values last fall through a level, to a fraction of a point; NaN if they end above it."""
    above = np.flatnonzero(values > level)
    if not len(above) or above[-1] == len(values) - 1:
        return math.nan
    last = above[-1]
    return float(last + (values[last] - level) / (values[last] - values[last + 1]))


def _drain_pulses(drain: Channel, release_s: Floats, step_s: float) -> Measures:
    """The first surge in the drain and when it comes, and when the discharge ends."""
    count, early = 2 * _POINTS, _POINTS // 2
    grid = _parts(drain, release_s, release_s + count * step_s, count)
    rows = np.full((len(release_s), 3), np.nan)
    for row, pressure in zip(rows, grid, strict=True):
        if not np.isfinite(pressure).all():
            continue
        surge = ndimage.gaussian_filter1d(pressure, 2)[:early]
        crest = np.maximum(surge - 0.7 * surge.max(), 0) + 1e-9
        plateau = np.median(pressure[early:_POINTS])
        quiet = ndimage.maximum_filter1d(pressure, _POINTS // 8, origin=-(_POINTS // 16))[early:] < 0.4 * plateau
        end = _last_above(pressure[: early + int(quiet.argmax()) + 1], 0.4 * plateau) if quiet.any() else math.nan
        row[:] = surge.max(), (np.average(np.arange(early), weights=crest) + 0.5) * step_s, (end + 0.5) * step_s
    return dict(zip(("surge_pa", "surge_s", "discharge_s"), rows.T, strict=True))


def _onset(shock: Channel, release_s: float, stroke_time_s: float) -> tuple[float, float]:
    """How long after a release the ringing of the impact sets in, and its RMS; NaN if there is none."""
    first, last = ((release_s + share * stroke_time_s + shock.delay_s) * shock.rate_hz for share in (0.5, 2.2))
    if not 0 <= first < last - 2 < len(shock) - 2:
        return math.nan, math.nan
    values = finite_values(shock, int(first), int(last))
    sizes = np.abs(values - np.median(values))
    quiet = np.median(sizes[: len(sizes) // 5 + 1])
    if sizes.max() <= _LEAST_SHOCK * quiet:
        return math.nan, math.nan
    # The brake hisses before a weak blow, so the onset is sought only just before the ringing is at half its height.
    near = max(0, int(np.argmax(sizes >= sizes.max() / 2)) - math.ceil(0.01 * stroke_time_s * shock.rate_hz))
    start = near + int(np.argmax(sizes[near:] >= max(0.15 * sizes.max(), _LEAST_SHOCK * quiet)))
    return (int(first) + start) / shock.rate_hz - shock.delay_s - release_s, float(np.sqrt(np.mean(sizes**2)))

"""Overall levels of a recording, compared with published limits where, and only where, those apply."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.limits import BENCH_BELOW_KW
from rigscope.core.units import UNCALIBRATED
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import Diagnosis
from rigscope.processing.integration import velocity_rms
from rigscope.processing.spectral.segments import segment_starts, segments

_LARGE_ABOVE_KW = 300.0
_TOP_HZ = 1000.0
_SLOW_BELOW_RPM = 600.0
_LEAST_CYCLES = 2  # of the band's lower edge
_TURNS_A_WINDOW = 10
_SHAFT_SPEEDS_RPM = (1000.0, 30_000.0)
_BENCH = "this is a bench rig, or its power is not given in [limits]"


class Zones(NamedTuple):
    """The A/B, B/C and C/D boundaries in SI, and their source. A `caveat` says why they are only indicative."""

    boundaries: tuple[float, float, float]
    source: str
    caveat: str = ""


@dataclass(frozen=True, kw_only=True)
class Level:
    """One channel's level, with its `value` in the SI `unit`."""

    channel: str
    quantity: str
    value: float
    unit: str
    zones: Zones

    @property
    def zone(self) -> str:
        """A as new, B fit for long running, C fit for a limited time, D severe enough to do damage."""
        return "ABCD"[bisect_right(self.zones.boundaries, self.value)]


class LevelCheck(NamedTuple):
    """The levels that have limits, and for each other vibration channel the reason why it has none."""

    levels: tuple[Level, ...]
    without_limits: dict[str, str]

    @property
    def worst(self) -> Level | None:
        """The level in the highest zone, and within that the one nearest to zone D."""
        return max(self.levels, key=lambda level: (level.zone, level.value / level.zones.boundaries[-1]), default=None)


def check_levels(recording: Recording, diagnosis: Diagnosis) -> LevelCheck:
    """Housing velocity and shaft displacement against their zones."""
    rig = rig_of(recording)
    speed_rpm = diagnosis.metrics.get("speed_rpm") or recording.stated_speed_rpm
    usable = {check.channel for check in diagnosis.sensors if check.usable}
    levels, reasons = [], {}
    for spec in rig.channels:
        if spec.name not in recording or spec.sensor not in _MEASURES or spec.at_operator:
            continue
        channel = recording[spec.name]
        try:
            if rig.kind != "rotor":
                raise InputError(f"the limits are for steadily rotating machines, not for a {rig.kind}")
            if channel.unit == UNCALIBRATED or channel.unit != spec.unit:
                raise InputError("the channel is not calibrated")
            if channel.name not in usable:
                raise InputError("the sensor failed its check")
            if diagnosis.status == "stopped":
                raise InputError("the machine was not running")
            levels.append(_MEASURES[spec.sensor](channel, rig, speed_rpm))
        except InputError as reason:
            reasons[channel.name] = str(reason)
    return LevelCheck(tuple(levels), reasons)


def housing_zones(rig: Rig) -> Zones:
    """The zones of RMS velocity for the machine's power and support."""
    power_kw, flexible = rig.limits.power_kw or 0.0, rig.limits.support == "flexible"
    if power_kw < BENCH_BELOW_KW:
        return Zones((0.71e-3, 1.8e-3, 4.5e-3), "ISO 10816-1 class I (withdrawn)", _BENCH)
    large = power_kw > _LARGE_ABOVE_KW
    rows = ((1.4e-3, 2.8e-3, 4.5e-3), (2.3e-3, 4.5e-3, 7.1e-3), (3.5e-3, 7.1e-3, 11.0e-3))
    source = f"ISO 10816-3, {'above 300 kW' if large else '15-300 kW'}, {rig.limits.support} support"
    return Zones(rows[large + flexible], source)


def shaft_zones(rig: Rig, speed_rpm: float) -> Zones:
    """The zones of peak-to-peak shaft displacement at this speed."""
    scale = 1e-6 / math.sqrt(speed_rpm)
    caveat = _BENCH if (rig.limits.power_kw or 0.0) < BENCH_BELOW_KW else ""
    return Zones((4800 * scale, 9000 * scale, 13200 * scale), f"ISO 7919-3 at {speed_rpm:.0f} rpm", caveat)


def _housing_velocity(channel: Channel, rig: Rig, speed_rpm: float | None) -> Level:
    low_hz = 2.0 if speed_rpm and speed_rpm < _SLOW_BELOW_RPM else 10.0
    if channel.rate_hz < 2 * _TOP_HZ:
        raise InputError(f"the limits cover up to {_TOP_HZ:g} Hz, which needs a sample rate of {2 * _TOP_HZ:g} Hz")
    if channel.duration_s < _LEAST_CYCLES / low_hz:
        raise InputError(f"the limits cover down to {low_hz:g} Hz, which needs {_LEAST_CYCLES / low_hz:g} s of record")
    return Level(
        channel=channel.name,
        quantity=f"velocity, RMS, {low_hz:g}-{_TOP_HZ:g} Hz",
        value=velocity_rms(channel, band_hz=(low_hz, _TOP_HZ)),
        unit="m/s",
        zones=housing_zones(rig),
    )


def _shaft_displacement(channel: Channel, rig: Rig, speed_rpm: float | None) -> Level:
    """The largest swing within any few turns, so that a slow drift of the gap does not count as vibration."""
    seat = rig.channel(channel.name).bearing
    if any(bearing.type != "journal" for bearing in ([rig.bearing(seat)] if seat else rig.bearings)):
        raise InputError("the limits for shaft vibration are for fluid-film bearings")
    slowest, fastest = _SHAFT_SPEEDS_RPM
    if speed_rpm is None or not slowest <= speed_rpm <= fastest:
        raise InputError(f"the limits for shaft vibration need a known speed from {slowest:g} to {fastest:g} rpm")
    samples = min(len(channel), math.ceil(_TURNS_A_WINDOW * 60 / speed_rpm * channel.rate_hz))
    windows = segments(channel, segment_starts(len(channel), samples), samples)
    return Level(
        channel=channel.name,
        quantity="shaft displacement, peak to peak",
        value=max(float(np.ptp(rows, axis=1).max()) for rows in windows),
        unit="m",
        zones=shaft_zones(rig, speed_rpm),
    )


_MEASURES = {"accelerometer": _housing_velocity, "velocity": _housing_velocity, "proximity": _shaft_displacement}

"""The rotor as its sensors see it."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig import Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.units import RPM
from rigscope.models.model import Fault, Model
from rigscope.models.rotor.faults import afflict, bearing_index, shaft_faults
from rigscope.models.rotor.linear import onset_speed_rad_s
from rigscope.models.rotor.motion import Motion, move
from rigscope.models.rotor.parameters import assemble, draw_rig
from rigscope.models.rotor.pickups import Pickup
from rigscope.models.rotor.rolling import ROLLING_FAULTS, RollingBearing
from rigscope.models.simulation import simulation_rate_hz

_USUAL_TURNS, _USUAL_SECONDS = 80, (4.0, 60.0)
_RINGING_ELSEWHERE = 0.15  # of a rolling bearing's, at each further housing


def whirl_threshold_rpm(rig: Rig) -> float | None:
    """The speed above which the healthy rig's oil films are unstable, or None if there is none within reach."""
    onset_rad_s = onset_speed_rad_s(assemble(rig))
    return onset_rad_s and onset_rad_s / RPM


def _faults(rig: Rig) -> tuple[str, ...]:
    rolling = any(isinstance(spec, RollingSpec) and spec.has_geometry for spec in rig.bearings)
    return shaft_faults(rig) + (ROLLING_FAULTS if rolling else ())


def _run(rig: Rig, faults: Sequence[Fault], rng: np.random.Generator) -> Iterator[Mapping[str, Floats]]:
    rate_hz = simulation_rate_hz(rig)
    fault_rng, motion_rng, rolling_rng = rng.spawn(3)
    machine, causes = afflict(assemble(rig), rig, faults, fault_rng)
    rolling = _rolling_bearings(rig, faults, rolling_rng)
    sensors = {spec.name: Pickup(spec, rig, machine, causes, rate_hz) for spec in rig.channels}
    places = np.arange(len(machine.bearings))

    def observe(motion: Motion) -> dict[str, Floats]:
        housings = motion.housing_m_s2
        for index, bearing in rolling.items():
            ringing = bearing.advance(motion.angle_rad, motion.load_n[:, index])
            housings = housings + np.outer(ringing, _RINGING_ELSEWHERE ** np.abs(places - index))
        return {name: sensor.read(motion._replace(housing_m_s2=housings)) for name, sensor in sensors.items()}

    return map(observe, move(machine, causes, rate_hz=rate_hz, rng=motion_rng))


def _rolling_bearings(rig: Rig, faults: Sequence[Fault], rng: np.random.Generator) -> dict[int, RollingBearing]:
    """The rolling bearings by their place on the shaft, each with its defects, if any sensor can hear them."""
    specs = {index: spec for index, spec in enumerate(rig.bearings) if isinstance(spec, RollingSpec)}
    first = next((index for index, spec in specs.items() if spec.has_geometry), None)
    defects = [
        (first if fault.bearing is None else bearing_index(rig, fault, "rolling"), fault)
        for fault in faults
        if fault.name in ROLLING_FAULTS
    ]
    if not any(spec.sensor in ("accelerometer", "velocity", "microphone") for spec in rig.channels):
        return {}
    rate_hz = simulation_rate_hz(rig)
    return {
        index: RollingBearing(spec, [fault for at, fault in defects if at == index], rate_hz=rate_hz, rng=chance)
        for (index, spec), chance in zip(specs.items(), rng.spawn(len(specs)), strict=True)
    }


def _default_seconds(rig: Rig) -> float:
    turns_s = round(_USUAL_TURNS * math.tau / assemble(rig).speed_rad_s)
    return rig.rotor.ramp_s or float(np.clip(turns_s, *_USUAL_SECONDS))


MODEL = Model(faults=_faults, run=_run, draw=draw_rig, default_seconds=_default_seconds)

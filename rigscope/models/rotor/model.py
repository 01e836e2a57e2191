"""The rotor as its sensors see it."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from scipy import signal

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.errors import InputError
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.units import RPM
from rigscope.models.model import Fault, Model
from rigscope.models.rotor.faults import afflict, bearing_index, shaft_faults
from rigscope.models.rotor.journal import Film
from rigscope.models.rotor.linear import onset_speed_rad_s
from rigscope.models.rotor.machine import Machine
from rigscope.models.rotor.motion import Motion, move, rest_positions_m
from rigscope.models.rotor.parameters import assemble, draw_rig, runout_m
from rigscope.models.rotor.rolling import ROLLING_FAULTS, RollingBearing
from rigscope.models.simulation import simulation_rate_hz

KEYPHASOR_V = 5.0
_RINGING_ELSEWHERE = 0.15  # of a rolling bearing's, at each further housing
_RUNOUT_ORDERS = np.arange(1, 9)
_PA_PER_M_S2 = 0.05  # of sound near a housing
_VELOCITY_FROM_HZ = 1.0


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
    sensors = {spec.name: _Sensor(spec, rig, machine) for spec in rig.channels}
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


class _Sensor:
    """One channel's true quantity. A clockwise rotor is the mirror image of the counter-clockwise one simulated."""

    def __init__(self, spec: ChannelSpec, rig: Rig, machine: Machine) -> None:
        names = [bearing.name for bearing in rig.bearings]
        at_disc = spec.position == "disc"
        angle_rad = math.radians(90.0 if spec.angle_deg is None else spec.angle_deg)
        self._angle_rad = math.pi - angle_rad if rig.rotor.rotation == "cw" else angle_rad
        self._bearing, self._rate_hz = names.index(spec.bearing) if spec.bearing else 0, simulation_rate_hz(rig)
        self._shape = machine.shape(machine.disc_station) if at_disc else machine.probe_shape(self._bearing)
        self._rest_m = rest_positions_m(machine)[self._bearing]
        self._track_m = _track_m(rig, machine, None if at_disc else self._bearing)
        self._leaky_sum = np.zeros(1)
        readers: dict[str, Callable[[Motion], Floats]] = {
            "proximity": self._displacement_m,
            "keyphasor": self._pulses_v,
            "accelerometer": self._acceleration_m_s2,
            "velocity": self._velocity_m_s,
            "microphone": lambda motion: _PA_PER_M_S2 * self._acceleration_m_s2(motion),
            "force": lambda motion: self._along(motion.load_n[:, self._bearing]),
            "speed": lambda motion: np.gradient(motion.angle_rad) * self._rate_hz,
        }
        if spec.sensor not in readers:
            raise InputError(
                f"A simulated rotor has nothing for the {spec.sensor} channel '{spec.name}' to measure. "
                f"Keep only these sensors in the rig: {', '.join(readers)}."
            )
        self.read = readers[spec.sensor]

    def _along(self, vector: Complexes) -> Floats:
        return np.asarray(vector.real * math.cos(self._angle_rad) + vector.imag * math.sin(self._angle_rad))

    def _displacement_m(self, motion: Motion) -> Floats:
        under_probe = np.exp(1j * (motion.angle_rad - self._angle_rad))
        surface_m = np.polynomial.polynomial.polyval(under_probe, self._track_m).real
        return np.asarray(self._along(self._rest_m + (motion.coordinates_m * self._shape).sum(axis=1)) + surface_m)

    def _acceleration_m_s2(self, motion: Motion) -> Floats:
        return self._along(motion.housing_m_s2[:, self._bearing])

    def _velocity_m_s(self, motion: Motion) -> Floats:
        kept = math.exp(-math.tau * _VELOCITY_FROM_HZ / self._rate_hz)
        gains = [0.5 / self._rate_hz] * 2
        velocity, self._leaky_sum = signal.lfilter(
            gains, [1, -kept], self._acceleration_m_s2(motion), zi=self._leaky_sum
        )
        return np.asarray(velocity)

    def _pulses_v(self, motion: Motion) -> Floats:
        """A pulse whose rising edge, spread over three samples, passes half height as the mark passes the sensor."""
        edge_rad = 3 * np.gradient(motion.angle_rad)
        past_rad = (motion.angle_rad - self._angle_rad + math.pi / 2) % math.tau - math.pi / 2
        from_edge_rad = np.minimum(past_rad, np.maximum(0.35, 1.5 * edge_rad) - past_rad)
        return np.asarray(KEYPHASOR_V * np.clip(0.5 + from_edge_rad / edge_rad, 0, 1))


def _track_m(rig: Rig, machine: Machine, bearing: int | None) -> Complexes:
    """The harmonics, from order 0, of the shaft's surface under a probe: its runout and an oval journal's shape.

    The runout belongs to the machine and not to one run, so its pattern follows from the rig and not from the seed.
    """
    rng = np.random.default_rng(zlib.crc32(f"{rig.rotor.runout_um} {bearing}".encode()))
    pattern = np.array([1, 1j]) @ rng.standard_normal((2, len(_RUNOUT_ORDERS))) / _RUNOUT_ORDERS
    profile = (np.exp(1j * np.outer(np.linspace(0, math.tau, 128), _RUNOUT_ORDERS)) @ pattern).real
    harmonics = np.concatenate(([0], pattern * runout_m(rig) / np.ptp(profile)))
    if bearing is not None and isinstance(film := machine.bearings[bearing], Film):
        harmonics[2] += film.ovality * film.clearance_m
    return harmonics


def _default_seconds(rig: Rig) -> float:
    return rig.rotor.ramp_s or max(4.0, round(80 * math.tau / assemble(rig).speed_rad_s))


MODEL = Model(faults=_faults, run=_run, draw=draw_rig, default_seconds=_default_seconds)

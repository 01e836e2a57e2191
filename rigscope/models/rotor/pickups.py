"""What each sensor picks up of a rotor's motion."""

import math
import zlib
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rotor import AXIAL
from rigscope.core.sections import BlockFilter
from rigscope.models.rotor.faults import Causes
from rigscope.models.rotor.journal import Film
from rigscope.models.rotor.machine import Machine
from rigscope.models.rotor.motion import Motion, rest_positions_m
from rigscope.models.rotor.parameters import runout_m
from rigscope.models.surroundings import NotModelledError

KEYPHASOR_V = 5.0
_RUNOUT_ORDERS = np.arange(1, 9)
_PA_PER_M_S2 = 0.05  # of sound near a housing
_VELOCITY_FROM_HZ = 1.0
_ROCKING = 0.3  # of a housing's radial motion, that reaches an axial sensor
_THRUST_HARMONICS = np.array([0.0, 1.0, 0.4])  # of a coupling's axial force, from order 0


class Mounting(NamedTuple):
    """A sensor's direction, the place of its bearing on the shaft, and the shape that a probe there looks at."""

    angle_rad: float
    bearing: int
    shape: Floats


def mounting(spec: ChannelSpec, rig: Rig, machine: Machine) -> Mounting:
    """Where a sensor sits. A clockwise rotor is the mirror image of the counter-clockwise one simulated."""
    usual_deg = 0.0 if spec.axis == "x" else 90.0
    angle_rad = math.radians(usual_deg if spec.angle_deg is None else spec.angle_deg)
    bearing = [each.name for each in rig.bearings].index(spec.bearing) if spec.bearing else 0
    shape = machine.shape(machine.disc_station) if spec.position == "disc" else machine.probe_shape(bearing)
    return Mounting(math.pi - angle_rad if rig.rotor.rotation == "cw" else angle_rad, bearing, shape)


class Pickup:
    """One channel's true quantity."""

    def __init__(self, spec: ChannelSpec, rig: Rig, machine: Machine, causes: Causes, rate_hz: float) -> None:
        self._axial = spec.position == AXIAL
        self._thrust_m = causes.coupling_thrust_n / machine.support_n_m * _THRUST_HARMONICS
        self._angle_rad, self._bearing, self._shape = mounting(spec, rig, machine)
        self._rate_hz = rate_hz
        self._rest_m = rest_positions_m(machine)[self._bearing]
        self._track_m = _track_m(rig, machine, None if spec.position == "disc" else self._bearing)
        kept, gain = math.exp(-math.tau * _VELOCITY_FROM_HZ / rate_hz), 0.5 / rate_hz
        self._leaky_sum = BlockFilter(np.array([[gain, gain, 0, 1, -kept, 0]]))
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
            raise NotModelledError(spec)
        self.read = readers[spec.sensor]

    def _along(self, vector: Complexes) -> Floats:
        return np.asarray(vector.real * math.cos(self._angle_rad) + vector.imag * math.sin(self._angle_rad))

    def _displacement_m(self, motion: Motion) -> Floats:
        if self._axial:
            return _series(self._thrust_m, motion.angle_rad)
        surface_m = _series(self._track_m, motion.angle_rad - self._angle_rad)
        return np.asarray(self._along(self._rest_m + (motion.coordinates_m * self._shape).sum(axis=1)) + surface_m)

    def _acceleration_m_s2(self, motion: Motion) -> Floats:
        radial = self._along(motion.housing_m_s2[:, self._bearing])
        if not self._axial:
            return radial
        speed = np.gradient(motion.angle_rad) * self._rate_hz
        thrust = _series(self._thrust_m * np.arange(len(self._thrust_m)) ** 2, motion.angle_rad)
        return np.asarray(_ROCKING * radial - speed**2 * thrust)

    def _velocity_m_s(self, motion: Motion) -> Floats:
        return self._leaky_sum(self._acceleration_m_s2(motion))

    def _pulses_v(self, motion: Motion) -> Floats:
        """A pulse whose rising edge, spread over three samples, passes half height as the mark passes the sensor."""
        edge_rad = 3 * np.gradient(motion.angle_rad)
        past_rad = (motion.angle_rad - self._angle_rad + math.pi / 2) % math.tau - math.pi / 2
        from_edge_rad = np.minimum(past_rad, np.maximum(0.35, 1.5 * edge_rad) - past_rad)
        return np.asarray(KEYPHASOR_V * np.clip(0.5 + from_edge_rad / edge_rad, 0, 1))


def _series(harmonics: Floats | Complexes, angle_rad: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(np.exp(1j * angle_rad), harmonics).real)


def _track_m(rig: Rig, machine: Machine, bearing: int | None) -> Complexes:
    """The harmonics, from order 0, of the shaft's surface under a probe: its runout and an oval journal's shape."""
    harmonics = runout_m(rig) * _runout_pattern(rig.rotor.runout_um, bearing)
    if bearing is not None and isinstance(film := machine.bearings[bearing], Film):
        harmonics[2] += film.ovality * film.clearance_m
    return harmonics


@lru_cache(maxsize=64)
def _runout_pattern(runout_um: float | None, bearing: int | None) -> Complexes:
    """It belongs to the machine and not to one run, so it follows from the rig and not from the seed."""
    rng = np.random.default_rng(zlib.crc32(f"{runout_um} {bearing}".encode()))
    pattern = np.append(0, np.array([1, 1j]) @ rng.standard_normal((2, len(_RUNOUT_ORDERS))) / _RUNOUT_ORDERS)
    return np.asarray(pattern / np.ptp(_series(pattern, np.linspace(0, math.tau, 128))))

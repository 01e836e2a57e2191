"""The 1X that a rotor's sensors see over a range of speeds, in the steady state or while the speed changes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.models.rotor.linear import free_coordinates, matrices
from rigscope.models.rotor.machine import FIRST_HOUSING, Machine
from rigscope.models.rotor.pickups import mounting

DERIVATIVES = {"m": 0, "m/s": 1, "m/s^2": 2}  # of the displacement, that a sensor with each unit measures
_FILM_SPEEDS = 14  # at which the bearings are worked out


class LinearSystem(NamedTuple):
    """M q̈ + C q̇ + K q = Ω² `pull` exp(iθ), with a C and a K for each speed Ω of the shaft's angle θ."""

    mass: Floats
    damping: Floats
    stiffness: Floats
    pull: Complexes


def single_mode(natural_rad_s: float, damping_ratio: float, count: int) -> LinearSystem:
    """A Jeffcott rotor with a unit of eccentricity, at so many speeds."""
    ones = np.ones((count, 1, 1))
    return LinearSystem(ones[0], 2 * damping_ratio * natural_rad_s * ones, natural_rad_s**2 * ones, np.ones(1, complex))


def linearised(machine: Machine, speeds_rad_s: Floats, unbalance_kg_m: Complexes) -> LinearSystem:
    """The machine about its running position at each speed, under an unbalance on each coordinate."""
    from scipy.interpolate import CubicSpline

    knots = np.geomspace(0.999 * speeds_rad_s.min(), 1.001 * speeds_rad_s.max(), _FILM_SPEEDS)
    masses, dampings, stiffnesses = zip(*(matrices(machine, float(speed)) for speed in knots), strict=True)
    damping, stiffness = (CubicSpline(np.log(knots), each)(np.log(speeds_rad_s)) for each in (dampings, stiffnesses))
    pull = np.concatenate((unbalance_kg_m, -1j * unbalance_kg_m))[free_coordinates(machine)]
    return LinearSystem(masses[0], damping, stiffness, pull)


def phasors(system: LinearSystem, speeds_rad_s: Floats, step_s: float | None = None) -> Complexes:
    """Displacement, velocity and acceleration over exp(iθ), each with a row for each speed.

    With `step_s`, the speeds follow each other at that interval from a steady start, and the motion lags and rings as
    it does in a run-up. The steps are backward differences of second order, which damp what is far from 1X.
    """
    mass, damping, stiffness, pull = system
    spins, pulls = 1j * speeds_rad_s[:, None], speeds_rad_s[:, None] ** 2 * pull

    def dynamic_stiffness(rates: Complexes) -> Complexes:
        return np.asarray(
            mass * rates[:, :, None] ** 2 + damping[: len(rates)] * rates[:, :, None] + stiffness[: len(rates)]
        )

    if step_s is None:
        steady = np.linalg.solve(dynamic_stiffness(spins), pulls[:, :, None])[:, :, 0]
        return np.array([steady, spins * steady, spins**2 * steady])
    start = np.linalg.solve(dynamic_stiffness(spins[:1])[0], pulls[0])
    rates, pulls = spins + 1.5 / step_s, pulls - 1j * np.gradient(speeds_rad_s, step_s)[:, None] * pull
    compliances = np.linalg.inv(dynamic_stiffness(rates))
    motion = np.empty((len(spins) + 2, 3, len(mass)), dtype=np.complex128)
    motion[:2] = start * spins[0] ** np.arange(3)[:, None]
    for now, rate in enumerate(rates[:, 0]):
        past = (2 * motion[now + 1] - 0.5 * motion[now]) / step_s
        place = compliances[now] @ (pulls[now] + mass @ (rate * past[0] + past[1]) + damping[now] @ past[0])
        velocity = rate * place - past[0]
        motion[now + 2] = place, velocity, rate * velocity - past[1]
    return motion[2:].swapaxes(0, 1)


def sensed(motion: Complexes, machine: Machine, rig: Rig, specs: Sequence[ChannelSpec]) -> Complexes:
    """The 1X vectors that these radial sensors see of the `phasors`, counted from the rig's keyphasor."""
    marks = [mounting(spec, rig, machine).angle_rad for spec in rig.channels if spec.sensor == "keyphasor"]
    rows = []
    for spec in specs:
        angle_rad, bearing, shape = mounting(spec, rig, machine)
        place = shape if spec.sensor == "proximity" else np.eye(machine.size)[FIRST_HOUSING + bearing]
        along = np.concatenate((np.cos(angle_rad) * place, np.sin(angle_rad) * place))[free_coordinates(machine)]
        rows.append(motion[DERIVATIVES[spec.unit]] @ along)
    return np.asarray(np.array(rows) * np.exp(1j * sum(marks[:1])))

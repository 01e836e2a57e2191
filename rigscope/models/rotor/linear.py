"""A rotor's small motions about its running position: response to a rotating force, and stability."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.models.rotor.journal import Film, film_force, rest_position
from rigscope.models.rotor.machine import Machine

_EACH_AXIS = np.eye(2)
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


class Mode(NamedTuple):
    """A natural motion. It grows if `growth_per_s` is positive."""

    growth_per_s: float
    frequency_rad_s: float


@lru_cache(maxsize=1024)
def _film_coefficients(film: Film, load_n: float, speed_rad_s: float) -> tuple[Floats, Floats]:
    """The film's stiffness and damping matrices under a downward load, with x across and y up."""
    rest_m = rest_position(film, load_n, speed_rad_s)
    # A nudge this large spans the small steps in which the rupture moves from node to node.
    nudge_m = 0.1 * min(abs(rest_m), max(film.clearance_m * (1 + film.wear) - abs(rest_m), 0.01 * film.clearance_m))

    def resistance(shift_m: complex, velocity_m_s: complex) -> list[float]:
        back, ahead = (
            film_force(film, rest_m + sign * shift_m, speed_rad_s=speed_rad_s, velocity_m_s=sign * velocity_m_s)
            for sign in (-1, 1)
        )
        return [(back - ahead).real / (2 * nudge_m), (back - ahead).imag / (2 * nudge_m)]

    stiffness = np.transpose([resistance(axis * nudge_m, 0j) for axis in (1, 1j)])
    damping = np.transpose([resistance(0j, axis * nudge_m * speed_rad_s) for axis in (1, 1j)]) / speed_rad_s
    return stiffness, damping


@lru_cache(maxsize=16)
def matrices(machine: Machine, speed_rad_s: float) -> tuple[Floats, Floats, Floats]:
    """Mass, damping and stiffness, for the x of every free coordinate and then the y."""
    springs, dampers = np.array(
        [
            _film_coefficients(bearing, load_n, speed_rad_s)
            if isinstance(bearing, Film)
            else (bearing.stiffness * _EACH_AXIS, bearing.damping * _EACH_AXIS)
            for bearing, load_n in zip(machine.bearings, machine.loads_n, strict=True)
        ]
    ).swapaxes(0, 1)
    at_journals = machine.journals[:, :, None] * machine.journals[:, None, :]

    def on_both_axes(between_axes: Floats, between_coordinates: Floats) -> Floats:
        return np.asarray(np.einsum("bpq,bij->piqj", between_axes, between_coordinates).reshape(2 * machine.size, -1))

    mass = on_both_axes(_EACH_AXIS[None], machine.mass[None])
    damping = np.diag(np.tile(machine.damping, 2)) + on_both_axes(dampers, at_journals)
    damping += speed_rad_s * on_both_axes(_QUARTER_TURN[None], machine.gyroscopic[None])
    stiffness = np.diag(machine.stiffness.ravel()) + on_both_axes(springs, at_journals)
    free = np.ix_(free_coordinates(machine), free_coordinates(machine))
    return mass[free], damping[free], stiffness[free]


def free_coordinates(machine: Machine) -> list[int]:
    """Which coordinates the matrices have, among the x of all and then the y."""
    return [axis * machine.size + index for axis in range(2) for index in machine.moving]


def response(machine: Machine, force_n: Floats, *, order: float = 1.0) -> Complexes:
    """The phasors of x (first row) and y of each coordinate, under forces that turn at `order` times the speed."""
    mass, damping, stiffness = matrices(machine, machine.speed_rad_s)
    frequency, free = order * machine.speed_rad_s, free_coordinates(machine)
    motion = np.zeros(2 * machine.size, dtype=np.complex128)
    dynamic_stiffness = stiffness + 1j * frequency * damping - frequency**2 * mass
    motion[free] = np.linalg.solve(dynamic_stiffness, np.concatenate((force_n, -1j * force_n))[free])
    return motion.reshape(2, -1)


def unbalance_response(machine: Machine) -> Complexes:
    """The response per metre of eccentricity."""
    return response(machine, machine.mass_kg * machine.speed_rad_s**2 * machine.shape(machine.disc_station))


def probe_amplitude(machine: Machine, motion: Complexes) -> float:
    """The mean amplitude that probes at the two ends would see."""
    return float(np.mean([np.abs(motion @ machine.probe_shape(end)) for end in (0, len(machine.bearings) - 1)]))


def least_stable_mode(machine: Machine, speed_rad_s: float) -> Mode:
    """The motion that grows fastest, or dies away slowest, at this speed."""
    mass, damping, stiffness = matrices(machine, speed_rad_s)
    rates = np.hstack((np.zeros_like(mass), np.eye(len(mass))))
    roots = np.linalg.eigvals(np.vstack((rates, -np.linalg.solve(mass, np.hstack((stiffness, damping))))))
    worst = roots[roots.real.argmax()]
    return Mode(float(worst.real), float(abs(worst.imag)))


def onset_speed_rad_s(machine: Machine) -> float | None:
    """The lowest speed at which the rotor is unstable, or None if it is stable up to twenty times its own."""
    from scipy import optimize

    def growth_per_s(speed_rad_s: float) -> float:
        return least_stable_mode(machine, speed_rad_s).growth_per_s

    stable = None
    for speed_rad_s in machine.speed_rad_s * np.geomspace(0.05, 20, 64):
        if growth_per_s(speed_rad_s) > 0:
            return float(optimize.brentq(growth_per_s, stable, speed_rad_s, rtol=1e-5) if stable else speed_rad_s)
        stable = speed_rad_s
    return None

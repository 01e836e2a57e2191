"""A bearing that runs under a steady load: the journal's position and the eight coefficients."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks
from rigscope.models.film.balance import balanced_film
from rigscope.models.film.bearing import JournalBearing
from rigscope.models.film.reynolds import reynolds_number, signed_speed_rad_s


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Where the journal floats. For small motions q = (x, y) about there, the film's force changes by −K q − B q̇.

    `eccentricity` is in radial clearances. `attitude_deg` runs from the load to the journal's displacement, in the
    direction of rotation. `sommerfeld` is μ N L D (R/c)²/W, with N in turns a second.
    """

    speed_rpm: float
    position_m: Floats
    eccentricity: float
    attitude_deg: float
    thinnest_film_m: float
    sommerfeld: float
    reynolds: float
    stiffness_n_m: Floats
    damping_n_s_m: Floats


@dataclass(frozen=True, eq=False)
class SpeedSweep:
    """The fields of `Equilibrium` as arrays, whose first axis is the speed."""

    speed_rpm: Floats
    position_m: Floats
    eccentricity: Floats
    attitude_deg: Floats
    thinnest_film_m: Floats
    sommerfeld: Floats
    reynolds: Floats
    stiffness_n_m: Floats
    damping_n_s_m: Floats


def equilibrium(
    bearing: JournalBearing, *, load_n: float, speed_rpm: float, load_angle_deg: float = 270.0
) -> Equilibrium:
    """The journal's position and the film's stiffness and damping, under a load that by default points down.

    Where form errors turn with the journal, the force and the coefficients are their means over a turn.
    """
    checks.positive(load_n=load_n, speed_rpm=speed_rpm)
    checks.finite(load_angle_deg=load_angle_deg)
    load, speed_rad_s = cmath.rect(load_n, math.radians(load_angle_deg)), signed_speed_rad_s(bearing, speed_rpm)
    film = balanced_film(bearing, load, speed_rad_s)
    position_m, clearance_m = film.motion.position_m, 1e-6 * bearing.radial_clearance_um
    diameter_m, length_m = 1e-3 * bearing.diameter_mm, 1e-3 * bearing.length_mm
    mean_pressure_pa = load_n / (length_m * diameter_m)
    return Equilibrium(
        speed_rpm=float(speed_rpm),
        position_m=np.array([position_m.real, position_m.imag]),
        eccentricity=abs(position_m) / clearance_m,
        attitude_deg=math.degrees(cmath.phase(position_m / load)) * math.copysign(1, speed_rad_s),
        thinnest_film_m=film.thinnest_m,
        sommerfeld=bearing.viscosity_pa_s * speed_rpm / 60 * (diameter_m / 2 / clearance_m) ** 2 / mean_pressure_pa,
        reynolds=reynolds_number(bearing, speed_rad_s),
        stiffness_n_m=film.stiffness_n_m(),
        damping_n_s_m=film.damping_n_s_m(),
    )


def speed_sweep(
    bearing: JournalBearing, *, load_n: float, speeds_rpm: Iterable[float], load_angle_deg: float = 270.0
) -> SpeedSweep:
    """The equilibrium at each of several speeds."""
    speeds = list(speeds_rpm) if np.iterable(speeds_rpm) else []
    if not speeds:
        raise InputError(f"speeds_rpm is {speeds_rpm!r}. Give a list of one or more speeds.")
    points = [equilibrium(bearing, load_n=load_n, speed_rpm=rpm, load_angle_deg=load_angle_deg) for rpm in speeds]
    return SpeedSweep(*(np.array([getattr(point, field.name) for point in points]) for field in fields(SpeedSweep)))

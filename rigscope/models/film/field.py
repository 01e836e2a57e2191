"""The film's pressure and force with the journal at a given place."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks
from rigscope.models.film.bearing import JournalBearing, grid_for
from rigscope.models.film.reynolds import Flows, Gap, Motion, signed_speed_rad_s


@dataclass(frozen=True, eq=False)
class PressureField:
    """The film at one instant. Its arrays have a row for each of `angle_deg` and a column for each of `axial_m`.

    Pressure is over that at the bearing's edges. `force_n` is the x and y of the film's force on the journal.
    In a multi-film bearing it is that of all films, the arrays are the innermost's, and `outer_films` has the rest.
    """

    angle_deg: Floats
    axial_m: Floats
    pressure_pa: Floats
    thickness_m: Floats
    force_n: Floats
    outer_films: tuple["PressureField", ...] = ()


def pressure_field(
    bearing: JournalBearing,
    *,
    position_m: ArrayLike,
    speed_rpm: float,
    velocity_m_s: ArrayLike = (0.0, 0.0),
    shaft_angle_deg: float = 0.0,
) -> PressureField:
    """Solve the Reynolds equation for a journal whose centre is at (x, y) from the bush's, and moves as given.

    `shaft_angle_deg` is how far the journal's own form errors have turned, counter-clockwise.
    """
    checks.not_negative(speed_rpm=speed_rpm)
    checks.finite(shaft_angle_deg=shaft_angle_deg)
    position, velocity = _vector("position_m", position_m), _vector("velocity_m_s", velocity_m_s)
    motion = Motion(signed_speed_rad_s(bearing, speed_rpm), position, velocity, math.radians(shaft_angle_deg))
    inner, *outer = (_film_field(film, motion) for film in bearing.films)
    return replace(inner, force_n=sum((film.force_n for film in outer), inner.force_n), outer_films=tuple(outer))


def _film_field(bearing: JournalBearing, motion: Motion) -> PressureField:
    thinnest_m = Gap(bearing, motion, grid_for(bearing)).thinnest_m
    if thinnest_m <= 0 or (gap := Gap(bearing, motion, grid_for(bearing, thinnest_m))).thinnest_m <= 0:
        raise InputError(
            f"At {1e6 * abs(motion.position_m):.4g} µm off centre the journal touches the bush, whose radial clearance "
            f"is {bearing.radial_clearance_um:g} µm. Give a position within it, in metres."
        )
    flows = Flows(gap)
    pressure_pa = flows.solve()
    force_n = flows.force_n(pressure_pa)
    # Without grooves the last row of nodes is the first over again.
    angle_deg = np.degrees(gap.angle_rad if bearing.grooves else gap.angle_rad[:-1]).round(9) % 360
    rows = np.argsort(angle_deg)
    return PressureField(
        angle_deg=angle_deg[rows],
        axial_m=5e-4 * bearing.length_mm * gap.across,
        pressure_pa=np.pad(pressure_pa[rows], ((0, 0), (1, 1))),
        thickness_m=gap.thickness_m[rows],
        force_n=np.array([force_n.real, force_n.imag]),
    )


def _vector(name: str, given: ArrayLike) -> complex:
    pair = np.asarray(given, dtype=object)
    if pair.shape != (2,):
        raise InputError(f"{name} is {given!r}. Give two numbers, x and y.")
    checks.finite(**{f"{name}[0]": pair[0], f"{name}[1]": pair[1]})
    return complex(pair[0], pair[1])

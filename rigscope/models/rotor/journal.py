"""The force of a journal bearing's oil film, fast enough to be evaluated at every time step.

The pressure is taken to be parabolic across the bearing, p = P(α) (1 − (2z/L)²). Galerkin's method then turns the
Reynolds equation into (h³ P′)′ − 2.5 (D/L)² h³ P = 15 μ (R/c)² (ω h′/2 + ḣ), with h in clearances. That is exact for a
short bearing and within a few per cent up to L = D. The film ruptures by the Reynolds condition.

Vectors are complex, x + iy with y up, and the shaft turns counter-clockwise.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Bools, Floats
from rigscope.core.kernels import compiled_in_place, subroutine

INTERVALS = 36  # around the bearing; it divides evenly among up to four lands
_THINNEST = 0.015  # of the clearance
_MOST_SWEEPS = 12


class Film(NamedTuple):
    """A journal bearing in SI. Without grooves the oil enters where the film is thickest, as in Raimondi and Boyd.

    `ovality` is the journal's largest departure from round, and `wear` the depth of a scar at the bottom of the bush
    (Dufrane, Kannel and McCloskey, 1983), both in clearances. `swirl_ratio` is the oil's mean speed over the shaft's.
    A bearing flooded with oil under pressure ruptures only at `flooding_pa` below the pressure at its edges.
    """

    diameter_m: float
    length_m: float
    clearance_m: float
    viscosity_pa_s: float
    grooves: int = 0
    groove_rad: float = 0.0
    ovality: float = 0.0
    wear: float = 0.0
    swirl_ratio: float = 0.5
    flooding_pa: float = 0.0


def with_outer_films(film: Film, diameters_m: Sequence[float]) -> Film:
    """One film that acts as this one does together with concentric ones of the same length and clearance.

    A film's force goes nearly as D³/(D² + κ L²), where κ is about 1 and grows as the film thins. The diameter and
    viscosity returned match the films' sum and its slope at κ = 1, so a multi-film bearing costs no more time.
    """
    if not diameters_m:
        return film

    def weight(diameter_m: float) -> float:
        return diameter_m**3 / (diameter_m**2 + film.length_m**2) ** 2

    every_m = film.diameter_m, *diameters_m
    total = sum(map(weight, every_m))
    mean_m = math.sqrt(sum(weight(each_m) * each_m**2 for each_m in every_m) / total)
    return film._replace(diameter_m=mean_m, viscosity_pa_s=film.viscosity_pa_s * total / weight(mean_m))


def film_force(
    film: Film, position_m: complex, *, speed_rad_s: float, velocity_m_s: complex = 0j, angle_rad: float = 0.0
) -> complex:
    """The film's force on the journal, in newtons. `angle_rad` is the direction of an oval journal's long axis."""
    pressurised, work = np.ones(INTERVALS + 1, dtype=np.bool_), film_workspace()
    state = complex(position_m), complex(velocity_m_s), float(speed_rad_s), float(angle_rad)
    return solve_film(film, *state, pressurised, work)[0]


@lru_cache(maxsize=1024)
def rest_position(film: Film, load_n: float, speed_rad_s: float) -> complex:
    """Where the journal floats under a downward load, from the centre of the bush, by Newton's method."""

    def surplus(position: complex) -> complex:
        return film_force(film, position * film.clearance_m, speed_rad_s=speed_rad_s) / load_n - 1j

    position, nudge = 0.4 - 0.4j, 1e-6
    for _ in range(60):
        error, room = surplus(position), _thickness(position, position / abs(position), 0j, film.wear)
        if abs(error) < 1e-7 or room <= 2 * _THINNEST:
            break
        along_x, along_y = ((surplus(position + step) - error) / nudge for step in (nudge, nudge * 1j))
        determinant = (along_x.conjugate() * along_y).imag or 1e-30
        move = complex((along_y.conjugate() * error).imag, (error.conjugate() * along_x).imag) / determinant
        position += move * min(1.0, 0.4 * room / abs(move))
    return position * film.clearance_m


def film_workspace() -> Floats:
    """The scratch memory that `solve_film` needs."""
    return np.zeros((9, INTERVALS + 1))


@subroutine
def _thickness(position: complex, towards: complex, oval: complex, wear: float) -> float:
    x, y = towards.real, towards.imag
    thickness = 1.0 - position.real * x - position.imag * y - (x * x - y * y) * oval.real + 2 * x * y * oval.imag
    return max(_THINNEST, thickness + max(0.0, wear - 1.0 - y))


@compiled_in_place
def solve_film(
    film: Film,
    position_m: complex,
    velocity_m_s: complex,
    speed_rad_s: float,
    angle_rad: float,
    pressurised: Bools,
    work: Floats,
) -> tuple[complex, float, float, float]:
    """The force, and the damping coefficients xx, xy and yy about this very motion.

    `pressurised` marks the nodes where the film is whole. It is corrected in place, so that a caller who keeps it
    from one time step to the next seldom needs a second sweep.
    """
    position = position_m * (1 / film.clearance_m)
    squeeze = 0.5 / (film.swirl_ratio * film.clearance_m)
    oval = film.ovality * complex(math.cos(2 * angle_rad), -math.sin(2 * angle_rad)) if film.ovality else 0j
    lands = max(1, film.grooves)
    count = INTERVALS // lands
    step = (math.tau / lands - (film.groove_rad if film.grooves else 0.0)) / count
    half_step = complex(math.cos(step / 2), math.sin(step / 2))
    whole_step, per_step = half_step * half_step, 1 / step
    leakage = 2.5 * (film.diameter_m / film.length_m) ** 2 * step
    cosine, sine, link, diagonal, source, inverse, reduced, reduced_x, reduced_y = (
        work[0], work[1], work[2], work[3], work[4], work[5], work[6], work[7], work[8]
    )  # fmt: skip

    # The unknown is the pressure over that of rupture, in units of 15 μ (R/c)².
    flooding = film.flooding_pa / (3.75 * film.viscosity_pa_s * (film.diameter_m / film.clearance_m) ** 2)
    unruptured_x = unruptured_y = 0.0
    for land in range(lands):
        if film.grooves:
            first_rad = math.tau * land / lands - count * step / 2
            towards = complex(math.sin(first_rad), -math.cos(first_rad))
        else:
            size = math.sqrt(position.real**2 + position.imag**2)
            towards = complex(-position.real / size, -position.imag / size) if size > 0 else 1j
        edge, last, before = land * count, (land + 1) * count - 1, 0.0
        for node in range(edge, last + 1):
            x, y = towards.real, towards.imag
            here = _thickness(position, towards, oval, film.wear)
            after = _thickness(position, towards * half_step, oval, film.wear)
            thinning = squeeze * (velocity_m_s.real * x + velocity_m_s.imag * y)
            thinning += 2 * speed_rad_s * ((x * x - y * y) * oval.imag + 2 * x * y * oval.real)
            sideways, onwards = leakage * here * here * here, after * after * after * per_step
            cosine[node], sine[node], link[node] = x, y, onwards
            diagonal[node] = onwards + before * before * before * per_step + sideways
            source[node] = 0.5 * speed_rad_s * (before - after) + thinning * step + flooding * sideways
            unruptured_x, unruptured_y = unruptured_x + x, unruptured_y + y
            before, towards = after, towards * whole_step
        source[edge + 1] += flooding * link[edge]
        source[last] += flooding * link[last]
        unruptured_x, unruptured_y = unruptured_x - cosine[edge], unruptured_y - sine[edge]
        pressurised[edge] = False

    # The tridiagonal system as L D Lᵀ over the pressurised nodes; back substitution shows which to add or drop.
    # A sweep starts at the first node that the one before has changed.
    changed = 1
    for _ in range(_MOST_SWEEPS):
        for node in range(changed, INTERVALS):
            carry = link[node - 1] * inverse[node - 1]
            inverse[node] = 1 / (diagonal[node] - carry * link[node - 1]) if pressurised[node] else 0.0
            reduced[node] = source[node] + carry * reduced[node - 1]
            reduced_x[node] = cosine[node] + carry * reduced_x[node - 1]
            reduced_y[node] = sine[node] + carry * reduced_y[node - 1]
        changed, ahead, to_edge = 0, 0.0, count
        for node in range(INTERVALS - 1, 0, -1):
            inflow = reduced[node] + link[node] * ahead
            ahead = inflow * inverse[node]
            to_edge = to_edge - 1 if to_edge else count - 1
            if to_edge and (inflow > 0) != pressurised[node]:
                pressurised[node], changed = inflow > 0, node
        if not changed:
            break
    force_x, force_y, xx, xy, yy = flooding * unruptured_x, flooding * unruptured_y, 0.0, 0.0, 0.0
    for node in range(1, INTERVALS):
        share_x, share_y = reduced_x[node] * inverse[node], reduced_y[node] * inverse[node]
        force_x, force_y = force_x - share_x * reduced[node], force_y - share_y * reduced[node]
        xx, xy, yy = xx + share_x * reduced_x[node], xy + share_x * reduced_y[node], yy + share_y * reduced_y[node]
    scale = 1.25 * film.viscosity_pa_s * film.length_m * film.diameter_m**3 / film.clearance_m**2 * step
    damping = scale * squeeze * step
    return complex(force_x * scale, force_y * scale), xx * damping, xy * damping, yy * damping

"""The oil that a supply pressure drives along a journal bearing, through each of its films in turn."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks
from rigscope.models.film.bearing import JournalBearing

_TURBULENT_SPEED = 10.0  # the mean speed over √(Δp c/(ρ L))


@dataclass(frozen=True, eq=False)
class AxialFlow:
    """The flow, and the pressure that each film takes, from the innermost."""

    flow_m3_s: float
    drops_pa: Floats


def axial_flow(
    bearing: JournalBearing, *, supply_mpa: float, eccentricity: float = 0.0, edge_loss: float = 0.0
) -> AxialFlow:
    """The flow through plain, round films in series, each laminar or turbulent, whichever loses more.

    `eccentricity` is in the innermost film's clearances. Each entry and each exit loses `edge_loss` × ρ v²/2.
    """
    checks.positive(supply_mpa=supply_mpa)
    checks.not_negative(eccentricity=eccentricity, edge_loss=edge_loss)
    offset_um = eccentricity * bearing.radial_clearance_um
    for film in bearing.films:
        if film.grooves or film.form_errors or offset_um >= film.radial_clearance_um:
            raise InputError("The axial flow is known for open films without grooves or form errors. Give such films.")

    def drops_pa(flow_m3_s: float) -> Floats:
        return np.array([_drop_pa(film, flow_m3_s, offset_um, edge_loss) for film in bearing.films])

    most_m3_s = 1e-9
    while drops_pa(most_m3_s).sum() < 1e6 * supply_mpa:
        most_m3_s *= 10
    flow_m3_s = float(brentq(lambda flow: drops_pa(flow).sum() - 1e6 * supply_mpa, 0, most_m3_s, xtol=1e-20))
    return AxialFlow(flow_m3_s, drops_pa(flow_m3_s))


def _drop_pa(film: JournalBearing, flow_m3_s: float, offset_um: float, edge_loss: float) -> float:
    length_m, clearance_m = 1e-3 * film.length_mm, 1e-6 * film.radial_clearance_um
    speed_m_s = flow_m3_s / (math.pi * 1e-3 * film.diameter_mm * clearance_m)
    opening = 1 + 1.5 * (offset_um / film.radial_clearance_um) ** 2
    laminar_pa = 12 * film.viscosity_pa_s * length_m * speed_m_s / (clearance_m**2 * opening)
    turbulent_pa = film.density_kg_m3 * length_m / clearance_m * (speed_m_s / _TURBULENT_SPEED) ** 2
    friction_pa = {"laminar": laminar_pa, "turbulent": turbulent_pa, "auto": max(laminar_pa, turbulent_pa)}[film.flow]
    return friction_pa + edge_loss * film.density_kg_m3 * speed_m_s**2

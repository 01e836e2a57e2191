"""A hydrostatic thrust bearing in steady running: alone, or sharing the load or the speed with a ball bearing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.optimize import brentq

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, RunError
from rigscope.core.units import RPM, STANDARD_GRAVITY
from rigscope.models import checks
from rigscope.models.film.fluids import Oil
from rigscope.models.film.thrust_flow import TURBULENT_FILM, Flow, solve_ring
from rigscope.models.film.thrust_ring import CHAMBER, Ring, ThrustBearing

_GAPS_UM, _USUAL_GAP_UM, _GAP_STEP = (1.0, 1000.0), 30.0, 1.4
_NUDGE = 0.01  # of the gap
_NOTABLE_WARMING_K = 10.0
_NOTABLE_INERTIA = 0.2  # of the pressure that viscosity takes
_CENTRIFUGAL = 0.15  # of ρ ω² r², between a fixed and a turning disc (Dowson, 1961)
_MOST_ROUNDS = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class ThrustField:
    """The film over one sector, with a row for each of `radius_m` and a column for each of `angle_deg`.

    The angle runs with the rotation from a chamber's leading edge. Pressures count from the drain's, and warming from
    the supply's temperature. The single figures are the whole bearing's; `flow_m3_s` is at the drain's pressure.
    """

    gap_m: float
    load_n: float
    stiffness_n_m: float
    chamber_pa: float
    flow_m3_s: float
    torque_nm: float
    outlet_warming_k: float
    warnings: tuple[str, ...]
    radius_m: Floats = field(repr=False)
    angle_deg: Floats = field(repr=False)
    pressure_pa: Floats = field(repr=False)
    warming_k: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class CombinedSupport:
    """A film and a ball bearing together. The balls' load and speed are what their life depends on."""

    film: ThrustField
    film_speed_rpm: float
    ball_speed_rpm: float
    ball_load_n: float
    ball_deflection_m: float
    stiffness_n_m: float


def thrust_field(bearing: ThrustBearing, *, gap_um: float, speed_rpm: float = 0.0) -> ThrustField:
    """The film's pressure and warming at this gap, and the load, stiffness, flow and torque that follow."""
    checks.positive(gap_um=gap_um)
    checks.not_negative(speed_rpm=speed_rpm)
    ring, gap_m, speed_rad_s = Ring(bearing), 1e-6 * gap_um, RPM * speed_rpm
    closer, flow, wider = (solve_ring(bearing, ring, gap_m * (1 + side * _NUDGE), speed_rad_s) for side in (-1, 0, 1))
    return ThrustField(
        gap_m=gap_m,
        load_n=flow.load_n,
        stiffness_n_m=(closer.load_n - wider.load_n) / (2 * _NUDGE * gap_m),
        chamber_pa=float(flow.pressure_pa[CHAMBER]),
        flow_m3_s=flow.mass_flow_kg_s / float(flow.state.density_kg_m3[ring.rims].mean()),
        torque_nm=flow.torque_nm,
        outlet_warming_k=flow.outlet_warming_k,
        warnings=_doubts(bearing, ring, flow, gap_m, speed_rad_s),
        radius_m=ring.radius_m,
        angle_deg=np.degrees(ring.angle_rad),
        pressure_pa=flow.pressure_pa[ring.nodes],
        warming_k=flow.warming_k[ring.nodes],
    )


def thrust_equilibrium(bearing: ThrustBearing, *, load_n: float, speed_rpm: float = 0.0) -> ThrustField:
    """The film at the gap at which it carries this load."""
    checks.positive(load_n=load_n)
    return _carrying(bearing, lambda gap_um: load_n, speed_rpm)


def shared_load(
    bearing: ThrustBearing, *, load_n: float, unloaded_gap_um: float, contact_n_m1_5: float, speed_rpm: float = 0.0
) -> CombinedSupport:
    """Film and balls side by side. The balls touch at the unloaded gap, and carry `contact_n_m1_5` × δ^1.5."""
    checks.positive(load_n=load_n, unloaded_gap_um=unloaded_gap_um, contact_n_m1_5=contact_n_m1_5)

    def deflection_m(gap_um: float) -> float:
        return 1e-6 * max(0.0, unloaded_gap_um - gap_um)

    film = _carrying(bearing, lambda gap_um: load_n - contact_n_m1_5 * deflection_m(gap_um) ** 1.5, speed_rpm)
    pressed_m = deflection_m(1e6 * film.gap_m)
    return CombinedSupport(
        film=film,
        film_speed_rpm=speed_rpm,
        ball_speed_rpm=speed_rpm,
        ball_load_n=contact_n_m1_5 * pressed_m**1.5,
        ball_deflection_m=pressed_m,
        stiffness_n_m=film.stiffness_n_m + 1.5 * contact_n_m1_5 * math.sqrt(pressed_m),
    )


def shared_speed(
    bearing: ThrustBearing,
    *,
    load_n: float,
    speed_rpm: float,
    ball_torque_nm: float,
    contact_n_m1_5: float,
    ring_mass_kg: float = 0.0,
) -> CombinedSupport:
    """The rotor stands on the balls, whose friction turns their free ring on the film, at most as fast as the rotor."""
    checks.positive(load_n=load_n, speed_rpm=speed_rpm, ball_torque_nm=ball_torque_nm, contact_n_m1_5=contact_n_m1_5)
    checks.not_negative(ring_mass_kg=ring_mass_kg)
    ring_rpm = min(speed_rpm, 1.0)
    for _ in range(_MOST_ROUNDS):
        film = thrust_equilibrium(bearing, load_n=load_n + ring_mass_kg * STANDARD_GRAVITY, speed_rpm=ring_rpm)
        tried_rpm, ring_rpm = ring_rpm, min(speed_rpm, ring_rpm * ball_torque_nm / film.torque_nm)
        if math.isclose(ring_rpm, tried_rpm, rel_tol=1e-4):
            pressed_m = math.pow(load_n / contact_n_m1_5, 2 / 3)
            return CombinedSupport(
                film=film,
                film_speed_rpm=ring_rpm,
                ball_speed_rpm=speed_rpm - ring_rpm,
                ball_load_n=load_n,
                ball_deflection_m=pressed_m,
                stiffness_n_m=1 / (1 / film.stiffness_n_m + pressed_m / (1.5 * load_n)),
            )
    raise RunError("The ring's speed did not settle, as the film's torque hardly grows with it. Try a thicker oil.")


def _carrying(bearing: ThrustBearing, load_n: Callable[[float], float], speed_rpm: float) -> ThrustField:
    """The film that carries a load which may depend on its gap in µm."""
    checks.not_negative(speed_rpm=speed_rpm)
    ring = Ring(bearing)

    @cache
    def surplus_n(gap_um: float) -> float:
        return solve_ring(bearing, ring, 1e-6 * gap_um, RPM * speed_rpm).load_n - load_n(gap_um)

    gap_um = _USUAL_GAP_UM
    step = _GAP_STEP if surplus_n(gap_um) > 0 else 1 / _GAP_STEP
    while surplus_n(gap_um) * surplus_n(gap_um * step) > 0:
        gap_um *= step
        if not _GAPS_UM[0] < gap_um < _GAPS_UM[1]:
            raise InputError(
                f"No gap from {_GAPS_UM[0]:g} to {_GAPS_UM[1]:g} µm carries the load, which is too "
                f"{'light' if step > 1 else 'heavy'}. Change the supply pressure or the size of the ring."
            )
    return thrust_field(bearing, gap_um=brentq(surplus_n, gap_um, gap_um * step, rtol=1e-6), speed_rpm=speed_rpm)


def _doubts(bearing: ThrustBearing, ring: Ring, flow: Flow, gap_m: float, speed_rad_s: float) -> tuple[str, ...]:
    """A warning for each thing that the model leaves out and that is not small here."""
    chamber_pa, (inner_m, outer_m) = flow.pressure_pa[CHAMBER], ring.radius_m[[0, -1]]
    fed_kg_m3, drained_kg_m3 = flow.state.density_kg_m3[[CHAMBER, ring.rims[0]]]
    bores_m2 = ring.sectors * math.pi * (5e-4 * bearing.capillary_bore_mm) ** 2
    jet_pa = (flow.mass_flow_kg_s / bores_m2) ** 2 / (2 * fed_kg_m3)
    inertia_pa = (flow.mass_flow_kg_s / (math.tau * (inner_m + outer_m) * gap_m)) ** 2 / (2 * drained_kg_m3)
    inertia_pa += _CENTRIFUGAL * fed_kg_m3 * speed_rad_s**2 * (outer_m**2 - inner_m**2)
    keeps_viscosity = isinstance(bearing.fluid, Oil) and not bearing.fluid.thinning_per_k
    doubts = {
        "The capillary is short for its flow. The loss at its ends is left out, so the flow and load are too high.": (
            jet_pa > _NOTABLE_INERTIA * (1e6 * bearing.supply_mpa - chamber_pa)
        ),
        "The fluid's inertia in the film is not small. It is left out, so the load and flow are rough.": (
            inertia_pa > _NOTABLE_INERTIA * chamber_pa
        ),
        "The film is turbulent. Its friction is taken as laminar, so the torque and warming are too low.": (
            flow.reynolds > TURBULENT_FILM
        ),
        f"The oil warms by {flow.outlet_warming_k:.0f} K but keeps its viscosity. Give its thinning_per_k.": (
            keeps_viscosity and flow.outlet_warming_k > _NOTABLE_WARMING_K
        ),
    }
    return tuple(text for text, applies in doubts.items() if applies)

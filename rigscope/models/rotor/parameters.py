"""From a rig file to a machine: typical values for the keys left out, and the ranges that they are drawn from."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from rigscope.core.rig import Rig
from rigscope.core.rig.journal import JournalSpec
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.rotor import BearingSpec, MagneticSpec, RotorSpec
from rigscope.core.rig.table import Table
from rigscope.core.units import RPM, STANDARD_GRAVITY
from rigscope.models.rotor.journal import Film, with_outer_films
from rigscope.models.rotor.linear import least_stable_mode, probe_amplitude, unbalance_response
from rigscope.models.rotor.machine import Machine, Ramp, Spring, mass_shares
from rigscope.models.rotor.magnetic import Magnet, tuned_magnet
from rigscope.models.rotor.rolling import draw_rolling

TYPICAL_SPEED_RPM = 3000.0
TYPICAL_MASS_KG = 12.0
_STABILITY_MARGIN = 1.25  # a healthy machine could run this much faster without whirling
_INEXACT = (0.8, 1.2)  # how well people know a physical value that they state

Spec = TypeVar("Spec", bound=Table)


def good_amplitude_m(speed_rad_s: float) -> float:
    """The largest shaft amplitude of a newly commissioned machine: half of ISO 7919-3's 4800/√rpm µm peak to peak."""
    return 2400e-6 / math.sqrt(speed_rad_s / RPM)


def runout_m(rig: Rig) -> float:
    """The peak-to-peak runout of the tracks that the probes watch."""
    stated_um = rig.rotor.runout_um
    return 0.1 * good_amplitude_m(_speed_rad_s(rig.rotor)) if stated_um is None else stated_um * 1e-6


def assemble(rig: Rig) -> Machine:
    """The healthy machine. Whatever the rig leaves open is chosen to make it stable and well balanced."""
    return _assemble(rig.rotor, rig.bearings)


@lru_cache(maxsize=256)
def _assemble(rotor: RotorSpec, bearings: tuple[BearingSpec, ...]) -> Machine:
    # One bearing gets a twin, and a rig that lists none gets two stiff ones.
    specs = bearings * 2 if len(bearings) == 1 else bearings or (RollingSpec(name="end", type="rolling"),) * 2
    machine = _balanced_machine(rotor, specs, sommerfeld=0.4)
    if any(isinstance(spec, JournalSpec) and spec.viscosity_pa_s is None for spec in specs):
        for sommerfeld in np.geomspace(0.3, 0.03, 8):
            if _is_stable(machine):
                break
            machine = _balanced_machine(rotor, specs, sommerfeld=sommerfeld)
    if rotor.unbalance_g_mm is None:
        smooth_m = 0.25 * good_amplitude_m(machine.speed_rad_s) / probe_amplitude(machine, unbalance_response(machine))
        # A stiff rotor is balanced to a quarter of its weight, and a fast one to grade G4, however little it moves.
        size_m = min(smooth_m, max(0.25 * STANDARD_GRAVITY / machine.speed_rad_s**2, 4e-3 / machine.speed_rad_s))
    else:
        size_m = rotor.unbalance_g_mm * 1e-6 / machine.mass_kg
    weights = tuple(
        (each.position, cmath.rect(1e-6 * each.mass_g * each.radius_mm, -math.radians(each.angle_deg)))
        for each in rotor.weights
    )
    eccentricity_m = cmath.rect(size_m, -math.radians(rotor.unbalance_angle_deg or 0.0))
    return replace(machine, eccentricity_m=eccentricity_m, weights_kg_m=weights)


def _balanced_machine(rotor: RotorSpec, specs: tuple[BearingSpec, ...], *, sommerfeld: float) -> Machine:
    speed, mass_kg, disc_station = _speed_rad_s(rotor), rotor.mass_kg or TYPICAL_MASS_KG, rotor.disc_position or 0.5
    bulk = (mass_kg / TYPICAL_MASS_KG) ** (1 / 3)
    polar_kg_m2 = rotor.polar_inertia_kg_m2 or 0.4 * mass_kg * (0.09 * bulk) ** 2
    critical = RPM * rotor.critical_speed_rpm if rotor.critical_speed_rpm else max(1.8 * speed, 250.0)
    start, end = (RPM * rpm if rpm else speed for rpm in (rotor.start_speed_rpm, rotor.end_speed_rpm))

    def bearing(spec: BearingSpec, carried_kg: float) -> Film | Magnet | Spring:
        if isinstance(spec, JournalSpec):
            return _film(spec, 25 * bulk, sommerfeld * carried_kg * STANDARD_GRAVITY / speed)
        if isinstance(spec, MagneticSpec):
            return tuned_magnet(spec, carried_kg, speed)
        natural = max(1500.0, 8 * speed)
        return Spring(carried_kg * natural**2, 0.04 * carried_kg * natural)

    return Machine(
        speed_rad_s=speed,
        ramp=Ramp(start, end, rotor.ramp_s or 1.0),
        mass_kg=mass_kg,
        span_m=(rotor.span_mm or 500 * bulk) * 1e-3,
        disc_station=disc_station,
        polar_kg_m2=polar_kg_m2,
        transverse_kg_m2=rotor.transverse_inertia_kg_m2 or 0.55 * polar_kg_m2,
        critical_rad_s=None if rotor.shaft == "rigid" else critical,
        damping_ratio=0.03 if rotor.damping_ratio is None else rotor.damping_ratio,
        support_n_m=1e6 * (rotor.support_stiffness_n_per_um or 1e-6 * mass_kg * max(5 * speed, 500) ** 2),
        bearings=tuple(map(bearing, specs, (mass_kg * mass_shares(len(specs), disc_station)).tolist())),
    )


def _film(spec: JournalSpec, typical_diameter_mm: float, duty_n_s: float) -> Film:
    """`duty_n_s` is the Sommerfeld number times the load over the speed, which sets a viscosity that is left out."""
    diameter_m = (spec.diameter_mm or typical_diameter_mm) * 1e-3
    length_m = spec.length_mm * 1e-3 if spec.length_mm else diameter_m / 2
    clearance_m = spec.radial_clearance_um * 1e-6 if spec.radial_clearance_um else 0.003 * diameter_m
    viscosity = spec.viscosity_pa_s or math.tau * duty_n_s * clearance_m**2 / (diameter_m * length_m**3)
    film = Film(diameter_m, length_m, clearance_m, float(viscosity), spec.grooves, math.radians(spec.groove_width_deg))
    return with_outer_films(film, [1e-3 * outer_mm for outer_mm in spec.outer_films_mm])


def _speed_rad_s(rotor: RotorSpec) -> float:
    return RPM * (rotor.speed_rpm or max(rotor.start_speed_rpm or 0, rotor.end_speed_rpm or 0) or TYPICAL_SPEED_RPM)


def _is_stable(machine: Machine) -> bool:
    return least_stable_mode(machine, _STABILITY_MARGIN * machine.speed_rad_s).growth_per_s < 0


def draw_rig(rig: Rig, rng: np.random.Generator) -> Rig:
    """A rig that the real machine might be.

    A healthy machine is a stable one, so one that whirls is drawn again, and in the end with ever thinner oil.
    """
    for attempt in range(16):
        thinning = 0.75 ** max(0, attempt - 2)
        bearings = tuple(_draw_bearing(spec, rig.rotor, thinning, rng) for spec in rig.bearings)
        drawn = rig.model_copy(update={"rotor": _draw_rotor(rig.rotor, rng), "bearings": bearings})
        if _is_stable(machine := assemble(drawn)):
            break
    eccentricity_m = abs(machine.eccentricity_m) * log_uniform(rng, 0.5, 1.8)
    orbit_m = eccentricity_m * probe_amplitude(machine, unbalance_response(machine))
    plausible = {
        "unbalance_g_mm": 1e6 * machine.mass_kg * eccentricity_m,
        "runout_um": 1e6 * min(orbit_m, 0.3 * good_amplitude_m(machine.speed_rad_s)) * log_uniform(rng, 0.15, 0.9),
    }
    return drawn.model_copy(update={"rotor": _vary(drawn.rotor, plausible, rng)})


def _draw_rotor(rotor: RotorSpec, rng: np.random.Generator) -> RotorSpec:
    speed, mass_kg = _speed_rad_s(rotor), rotor.mass_kg or log_uniform(rng, 4, 40)
    # Machines are built to run well clear of their critical speed, on one side or the other.
    stiff = rng.random() < 0.62 or speed < 100
    critical = max(speed, 100) * (log_uniform(rng, 1.6, 10) if stiff else log_uniform(rng, 0.27, 0.48))
    plausible = {
        "mass_kg": mass_kg,
        "disc_position": rng.uniform(0.35, 0.65),
        "critical_speed_rpm": None if rotor.shaft == "rigid" else critical / RPM,
        "damping_ratio": rng.uniform(0.015, 0.06),
        "support_stiffness_n_per_um": 1e-6 * mass_kg * (max(critical, 2.5 * speed) * log_uniform(rng, 0.8, 2)) ** 2,
        "unbalance_angle_deg": rng.uniform(0, 360),
    }
    drawn = _vary(rotor, plausible, rng, "span_mm", "polar_inertia_kg_m2", "transverse_inertia_kg_m2")
    return drawn.model_copy(update={"disc_position": float(np.clip(drawn.disc_position or 0.5, 0.15, 0.85))})


def _draw_bearing(spec: BearingSpec, rotor: RotorSpec, thinning: float, rng: np.random.Generator) -> BearingSpec:
    if isinstance(spec, RollingSpec):
        return draw_rolling(spec, rng)
    if isinstance(spec, JournalSpec):
        clearance_um = (spec.diameter_mm or 25.0) * rng.uniform(1.8, 4.5)
        thinner = spec.replace(viscosity_pa_s=spec.viscosity_pa_s and spec.viscosity_pa_s * thinning)
        return _vary(thinner, {"radial_clearance_um": clearance_um}, rng, "viscosity_pa_s")
    natural_hz = max(250.0, 0.6 * _speed_rad_s(rotor)) / math.tau * log_uniform(rng, 0.6, 2.5)
    plausible = {"natural_frequency_hz": natural_hz, "damping_ratio": rng.uniform(0.4, 0.9)}
    return _vary(spec, plausible, rng, "gap_mm", "force_per_current_n_per_a")


def _vary(spec: Spec, plausible: Mapping[str, Any], rng: np.random.Generator, *also_inexact: str) -> Spec:
    """The spec with `plausible` for the keys left out, and the stated ones as inexact as such values are."""
    stated = spec.model_dump(include={*plausible, *also_inexact}, exclude_none=True)
    return spec.model_copy(update={**plausible, **{key: stated[key] * rng.uniform(*_INEXACT) for key in stated}})


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A value whose logarithm is spread evenly between those of the two."""
    return math.exp(math.log(low) + (math.log(high) - math.log(low)) * rng.random())

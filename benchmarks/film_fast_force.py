"""The simulation's fast film force against the finite-length solver. Run as `python -m benchmarks.film_fast_force`."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.film_tables import CLEARANCE_M, SPEED_RPM, load_and_attitude, table_bearing
from rigscope import Rig, load_rig
from rigscope.core.units import RPM
from rigscope.models.film import (
    Ellipse,
    JournalBearing,
    WearScar,
    equilibrium,
    pressure_field,
    static_load_n,
    whirl_threshold,
)
from rigscope.models.rotor.journal import Film, film_force, rest_position
from rigscope.models.rotor.linear import onset_speed_rad_s
from rigscope.models.rotor.parameters import assemble

LENGTH_RATIOS, ECCENTRICITIES = (0.25, 0.5, 1.0), (0.1, 0.3, 0.5, 0.7, 0.8, 0.9)
ORBIT = 0.1  # of the thinnest film, or of the journal's displacement if that is less


class Misses(NamedTuple):
    """How far the fast force is off. A matrix's miss is the norm of its error over its own."""

    force_percent: float
    attitude_deg: float
    eccentricity: float
    stiffness_percent: float
    damping_percent: float


def fast_film(bearing: JournalBearing, **errors: float) -> Film:
    """The same bearing as the simulation holds it."""
    sizes_m = 1e-3 * bearing.diameter_mm, 1e-3 * bearing.length_mm, 1e-6 * bearing.radial_clearance_um
    return Film(*sizes_m, bearing.viscosity_pa_s, bearing.grooves, math.radians(bearing.groove_width_deg), **errors)


def fast_coefficients(film: Film, rest_m: complex, speed_rad_s: float, orbit_m: float) -> np.ndarray:
    """The stiffness and damping that a vibration of this size meets, by central differences."""

    def resistance(shift_m: complex, velocity_m_s: complex) -> complex:
        back, ahead = (
            film_force(film, rest_m + sign * shift_m, speed_rad_s=speed_rad_s, velocity_m_s=sign * velocity_m_s)
            for sign in (-1, 1)
        )
        return (back - ahead) / (2 * abs(shift_m + velocity_m_s))

    moves_m = orbit_m * np.array([1, 1j])
    columns = np.array(
        [[resistance(move, 0) for move in moves_m], [resistance(0, speed_rad_s * move) for move in moves_m]]
    )
    return np.stack((columns.real, columns.imag), axis=1)


def _percent(fast, full) -> float:
    return float(100 * np.linalg.norm(np.subtract(fast, full)) / np.linalg.norm(full))


def steady_misses(bearing: JournalBearing, film: Film, load_n: float, speed_rpm: float = SPEED_RPM) -> Misses:
    """The force at the solver's equilibrium, and the fast model's own equilibrium and coefficients."""
    point, speed = equilibrium(bearing, load_n=load_n, speed_rpm=speed_rpm), RPM * speed_rpm
    position_m, rest_m = complex(*point.position_m), rest_position(film, load_n, speed)
    orbit_m = ORBIT * min(point.thinnest_film_m, abs(position_m))
    stiffness, damping = fast_coefficients(film, rest_m, speed, orbit_m)
    return Misses(
        100 * abs(abs(film_force(film, position_m, speed_rad_s=speed)) / load_n - 1),
        abs(math.degrees(cmath.phase(rest_m / position_m))),
        abs(abs(rest_m) / film.clearance_m - point.eccentricity),
        _percent(stiffness, point.stiffness_n_m),
        _percent(damping, point.damping_n_s_m),
    )


def misses_at(length_ratio: float, eccentricity: float, *, grooves: int = 0, wear: float = 0.0) -> Misses:
    """Under the load that holds the plain, unworn bearing at this eccentricity. `wear` is in clearances."""
    load_n = load_and_attitude(table_bearing(length_ratio), eccentricity)[0]
    bearing = table_bearing(length_ratio, grooves=grooves, form_errors=[WearScar(depth_um=1e6 * CLEARANCE_M * wear)])
    return steady_misses(bearing, fast_film(bearing, wear=wear), load_n)


def ovality_miss_percent(length_ratio: float, eccentricity: float, ovality: float) -> float:
    """The miss in the part of the force that alternates as an oval journal turns in one place."""
    bearing = table_bearing(length_ratio, form_errors=[Ellipse(amplitude_um=1e6 * CLEARANCE_M * ovality, on="journal")])
    film, at = fast_film(bearing, ovality=ovality), cmath.rect(eccentricity * CLEARANCE_M, -0.8)
    full, fast = [], []
    for angle_deg in range(0, 180, 15):
        field = pressure_field(bearing, position_m=(at.real, at.imag), speed_rpm=SPEED_RPM, shaft_angle_deg=angle_deg)
        full.append(complex(*field.force_n))
        fast.append(film_force(film, at, speed_rad_s=RPM * SPEED_RPM, angle_rad=math.radians(angle_deg)))
    return _percent(fast - np.mean(fast), full - np.mean(full))


def symmetric_rig(*, rotor: dict | None = None, **bearing_keys) -> Rig:
    """The built-in rotor as the solver's threshold takes a rotor: symmetric, on rigid supports, damped by oil alone."""
    rig = load_rig("rotor")
    plain = {"disc_position": 0.5, "support_stiffness_n_per_um": 1e5, "damping_ratio": 0.0}
    bearings = [spec.replace(**bearing_keys) for spec in rig.bearings]
    return rig.replace(rotor=rig.rotor.replace(**plain | (rotor or {})), bearings=bearings)


def thresholds_rpm(rig: Rig) -> tuple[float, float]:
    """The whirl threshold of the simulation's machine, and the solver's for the drive-end bearing."""
    bearing = replace(JournalBearing.from_rig(rig, "drive_end"), flow="laminar")
    load_n = static_load_n(rig, "drive_end")
    threshold = whirl_threshold(bearing, load_n=load_n, critical_speed_rpm=rig.rotor.critical_speed_rpm)
    return onset_speed_rad_s(assemble(rig)) / RPM, threshold.speed_rpm


def _print_worst(name: str, misses: list[Misses]) -> None:
    worst = Misses(*np.max(misses, axis=0))
    print(f"  {name}: " + ", ".join(f"{key} {value:.3f}" for key, value in worst._asdict().items()))


def main() -> None:
    rig = load_rig("rotor")
    print("The worst miss, over eccentricities from 0.1 to 0.9")
    for ratio in (*LENGTH_RATIOS, 2.0):
        for options in ({}, {"grooves": 2}, {"wear": 0.2}, {"wear": 0.5}, {"wear": 1.0}):
            _print_worst(f"L/D {ratio:g} {options}", [misses_at(ratio, each, **options) for each in ECCENTRICITIES])
        oval = max(ovality_miss_percent(ratio, each, size) for each in (0.2, 0.4, 0.6) for size in (0.05, 0.25))
        print(f"  L/D {ratio:g}, an oval journal's alternating force: {oval:.1f} %")
    bearing, load_n = JournalBearing.from_rig(rig, "drive_end"), static_load_n(rig, "drive_end")
    _print_worst("built-in rotor", [steady_misses(bearing, assemble(rig).bearings[0], load_n, rig.rotor.speed_rpm)])
    print("The whirl threshold in rpm: simulation, solver")
    rigid = {"shaft": "rigid", "critical_speed_rpm": None}
    rigs = {
        f"rigid, L/D {ratio:g}, {grooves} grooves": symmetric_rig(rotor=rigid, length_mm=30 * ratio, grooves=grooves)
        for ratio in LENGTH_RATIOS
        for grooves in (0, 2)
    }
    for name, each in (rigs | {"built-in, made symmetric": symmetric_rig(), "built-in": rig}).items():
        fast_rpm, full_rpm = thresholds_rpm(each)
        print(f"  {name}: {fast_rpm:.0f}, {full_rpm:.0f} ({100 * (fast_rpm / full_rpm - 1):+.1f} %)")


if __name__ == "__main__":
    main()

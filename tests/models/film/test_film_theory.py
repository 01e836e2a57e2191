"""The Reynolds solver against closed forms, published tables and its own invariants."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from benchmarks import film_tables
from benchmarks.film_tables import CLEARANCE_M, COEFFICIENTS, SPEED_RPM, load_and_attitude, table_bearing, unit_load_n
from rigscope.models.film import Ellipse, LemonBore, WearScar, equilibrium, pressure_field, whirl_threshold

SPEED = SPEED_RPM * math.tau / 60


def test_raimondi_and_boyd(data):
    rows = film_tables.plain_deviations(data / "reference").query("eps <= 0.9")
    assert (rows.source == "raimondi_boyd").sum() == 6
    assert rows.S_percent.abs().max() < 3
    assert rows.attitude_deg.abs().max() < 2


def test_lund_and_thomsen(data):
    rows = film_tables.lund_deviations(data / "reference")
    assert len(rows) == 14
    assert np.abs(rows[COEFFICIENTS].to_numpy()).max() < 1
    assert rows.eccentricity.abs().max() < 0.005


def test_someya_positions(data):
    rows = film_tables.someya_deviations(data / "reference", groove_width_deg=10)
    assert len(rows) == 49
    assert rows.eccentricity.abs().max() < 0.03
    assert rows.attitude_deg.abs().max() < 3.5


@pytest.mark.parametrize(("e", "attitude_deg"), [(0.2, 75.43), (0.4, 60.94), (0.6, 46.32), (0.8, 30.50)])
def test_tends_to_the_short_bearing(e, attitude_deg):
    misses = []
    for ratio in (0.5, 0.2, 0.02):
        bearing = table_bearing(ratio)
        ocvirk_n = unit_load_n(bearing) * ratio**2 * math.pi * e * math.hypot(4 * e, math.pi * math.sqrt(1 - e**2))
        load_n, found_deg = load_and_attitude(bearing, e)
        misses.append(abs(load_n * (1 - e**2) ** 2 / ocvirk_n - 1))
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] < 0.005
    assert found_deg == pytest.approx(attitude_deg, abs=0.1)


@pytest.mark.parametrize("e", [0.2, 0.5, 0.7])
def test_short_bearing_coefficients(e):
    bearing, pi2, root = table_bearing(0.001), math.pi**2, math.sqrt(1 - e**2)
    load_n = load_and_attitude(bearing, e)[0]
    cross_damping = 8 * (pi2 * (1 + 2 * e**2) - 16 * e**2)
    expected = (
        np.array(
            [
                4 * (pi2 * (1 + 2 * e**2) + 32 * e**2 * (1 + e**2) / root**2),
                math.pi * (pi2 * root**2 * (1 + 2 * e**2) + 32 * e**2 * (1 + e**2)) / (e * root),
                -math.pi * (pi2 * root**4 - 16 * e**4) / (e * root),
                4 * (pi2 * (2 - e**2) + 16 * e**2),
                2 * math.pi * (pi2 * root**4 + 48 * e**2) / (e * root),
                cross_damping,
                cross_damping,
                math.pi * root * cross_damping / (4 * e),
            ]
        )
        / (pi2 * root**2 + 16 * e**2) ** 1.5
    )
    found = film_tables.dimensionless(equilibrium(bearing, load_n=load_n, speed_rpm=SPEED_RPM), load_n)
    assert found == pytest.approx(expected, rel=0.02, abs=0.02)


def thin_oil(ratio, flow):
    return replace(table_bearing(ratio), viscosity_pa_s=2e-4, flow=flow)


def mixing(thickness_m):
    reynolds = 870 * SPEED * 0.05 * thickness_m / 2e-4
    return (0.125 * reynolds**0.07) ** 2 * reynolds


@pytest.mark.parametrize("flow", ["laminar", "turbulent"])
def test_a_long_bearing_ruptures_with_zero_gradient(flow):
    angle = np.linspace(0, math.tau, 4001)
    h = CLEARANCE_M * (1 + 0.6 * np.cos(angle))
    factor = 1 + 0.044 * mixing(h) ** 0.725 * (flow == "turbulent")

    def pressure(rupture):
        slope = 6 * 2e-4 * SPEED * 0.05**2 * factor * (h - np.interp(rupture, angle, h)) / h**3
        return cumulative_trapezoid(slope * (angle < rupture), angle, initial=0)

    expected = pressure(brentq(lambda rupture: pressure(rupture)[-1], 3.2, 6))
    field = pressure_field(thin_oil(30, flow), position_m=(-0.6 * CLEARANCE_M, 0), speed_rpm=SPEED_RPM)
    at_nodes = np.interp(np.radians(field.angle_deg), angle, expected)
    assert field.pressure_pa[:, 10] == pytest.approx(at_nodes, abs=0.005 * expected.max())


def test_turbulence_across_a_short_bearing():
    laminar, turbulent, auto = (
        pressure_field(thin_oil(0.01, flow), position_m=(0, -0.5 * CLEARANCE_M), speed_rpm=SPEED_RPM)
        for flow in ("laminar", "turbulent", "auto")
    )
    expected = laminar.pressure_pa * (1 + 0.0247 * mixing(laminar.thickness_m) ** 0.65)
    assert turbulent.pressure_pa == pytest.approx(expected, abs=0.002 * expected.max())
    assert np.array_equal(auto.pressure_pa, turbulent.pressure_pa)


def test_turbulence_fades_in_from_taylors_onset():
    onset_rpm = SPEED_RPM * 41.2 * math.sqrt(500) / (870 * SPEED * 0.05 * CLEARANCE_M / 2e-4)

    def force_n(flow, times):
        return pressure_field(thin_oil(1, flow), position_m=(0, -5e-5), speed_rpm=times * onset_rpm).force_n[1]

    assert force_n("auto", 0.99) == force_n("laminar", 0.99)
    assert force_n("laminar", 1.5) < force_n("auto", 1.5) < force_n("turbulent", 1.5)


def test_whirl_at_half_speed_carries_nothing():
    def force_n(order):
        motion = {"position_m": (5e-5, 0), "velocity_m_s": (0, order * SPEED * 5e-5)}
        return np.hypot(*pressure_field(table_bearing(1), speed_rpm=SPEED_RPM, **motion).force_n)

    assert force_n(0.5) < 1e-3 * force_n(0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"grooves": 3},
        {"form_errors": [WearScar(depth_um=30)]},
        {"grooves": 2, "form_errors": [LemonBore(preload=0.4)], "flow": "turbulent"},
    ],
)
def test_coefficients_predict_the_force_of_a_small_motion(options):
    bearing = table_bearing(0.7, **options)
    point = equilibrium(bearing, load_n=8000, speed_rpm=SPEED_RPM)

    def force_n(shift_m, velocity_m_s):
        motion = {"position_m": point.position_m + shift_m, "velocity_m_s": velocity_m_s}
        return pressure_field(bearing, speed_rpm=SPEED_RPM, **motion).force_n

    shift_m, velocity_m_s = np.array([1e-6, -1e-6]), np.array([-2e-4, -3e-4])
    assert force_n(0, (0, 0)) == pytest.approx([0, 8000], abs=0.1)
    change_n = (force_n(-shift_m, -velocity_m_s) - force_n(shift_m, velocity_m_s)) / 2
    expected_n = point.stiffness_n_m @ shift_m + point.damping_n_s_m @ velocity_m_s
    assert np.linalg.norm(change_n - expected_n) < 0.03 * np.linalg.norm(expected_n)


def test_a_worn_bearings_stiffness_does_not_depend_on_the_grid():
    bearing = table_bearing(0.25, form_errors=[WearScar(depth_um=50)])
    coarse, fine = (
        equilibrium(replace(bearing, grid=(steps, 11)), load_n=50, speed_rpm=SPEED_RPM).stiffness_n_m
        for steps in (72, 400)
    )
    assert np.linalg.norm(coarse - fine) < 0.04 * np.linalg.norm(fine)


def test_clockwise_is_the_mirror_image():
    ccw, cw = (
        equilibrium(table_bearing(0.5, grooves=2, rotation=rotation), load_n=3000, speed_rpm=SPEED_RPM)
        for rotation in ("ccw", "cw")
    )
    mirror = np.diag([-1, 1])
    assert ccw.position_m[0] > 0
    assert cw.position_m == pytest.approx(mirror @ ccw.position_m, rel=1e-4)
    assert cw.attitude_deg == pytest.approx(ccw.attitude_deg, abs=0.01)
    assert cw.stiffness_n_m == pytest.approx(mirror @ ccw.stiffness_n_m @ mirror, rel=1e-3)


def test_turning_the_load_turns_the_journal():
    down, right = (
        equilibrium(table_bearing(1), load_n=9000, speed_rpm=SPEED_RPM, load_angle_deg=angle) for angle in (270, 0)
    )
    assert complex(*right.position_m) == pytest.approx(1j * complex(*down.position_m), rel=1e-4)


def test_an_oval_journal_floats_where_its_mean_force_is_the_load():
    bearing = table_bearing(0.5, grooves=2, form_errors=[Ellipse(amplitude_um=15, on="journal")], grid=(72, 11))
    position_m = equilibrium(bearing, load_n=3000, speed_rpm=SPEED_RPM).position_m
    forces_n = [
        pressure_field(bearing, position_m=position_m, speed_rpm=SPEED_RPM, shaft_angle_deg=angle).force_n
        for angle in range(0, 180, 10)
    ]
    assert np.mean(forces_n, axis=0) == pytest.approx([0, 3000], abs=30)
    assert np.ptp(forces_n, axis=0).min() > 1000


@pytest.mark.parametrize("critical_speed_rpm", [None, 2500])
def test_the_threshold_meets_lunds_criterion(critical_speed_rpm):
    bearing = table_bearing(0.5, grooves=2, grid=(72, 11))
    found = whirl_threshold(bearing, load_n=3000, mass_kg=400, critical_speed_rpm=critical_speed_rpm)
    point = equilibrium(bearing, load_n=3000, speed_rpm=found.speed_rpm)
    (kxx, kxy), (kyx, kyy) = point.stiffness_n_m
    (bxx, bxy), (byx, byy) = point.damping_n_s_m
    film_n_m = (kxx * byy + kyy * bxx - kxy * byx - kyx * bxy) / (bxx + byy)
    whirl = math.sqrt(((kxx - film_n_m) * (kyy - film_n_m) - kxy * kyx) / (bxx * byy - bxy * byx))
    shaft_m_n = 1 / (400 * (critical_speed_rpm * math.tau / 60) ** 2) if critical_speed_rpm else 0
    assert 1 / (whirl**2 * (1 / film_n_m + shaft_m_n)) == pytest.approx(400, rel=2e-3)
    assert found.frequency_hz == pytest.approx(whirl / math.tau, rel=1e-3)


def test_a_lightly_loaded_short_bearing_whirls_at_the_classic_speed():
    found = whirl_threshold(table_bearing(0.05, grid=(144, 5)), load_n=0.1)
    assert found.speed_rpm * math.tau / 60 * math.sqrt(CLEARANCE_M / 9.80665) == pytest.approx(2.76, rel=0.01)
    assert found.order == pytest.approx(0.5, abs=0.005)


def test_a_lemon_bore_is_stable_where_a_round_one_whirls():
    plain = table_bearing(0.5, grooves=2, grid=(72, 11))
    lemon = replace(plain, form_errors=[LemonBore(preload=0.5)])
    assert whirl_threshold(plain, load_n=3000, up_to_rpm=9000).speed_rpm < 9000
    assert whirl_threshold(lemon, load_n=3000, up_to_rpm=9000) is None

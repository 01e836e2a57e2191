import math
from dataclasses import replace

import numpy as np
import pytest

from rigscope import InputError
from rigscope.core.units import RPM
from rigscope.models import film

GROOVED = film.ThrustBearing(
    radii_mm=(20, 30, 40, 50),
    supply_mpa=4,
    capillary_bore_mm=0.5,
    capillary_length_mm=30,
    fluid=film.Oil(viscosity_pa_s=0.03),
)
CHAMBERED = replace(GROOVED, chambers=6, chamber_deg=40, capillary_length_mm=180)
LANDS = 1 / math.log(30 / 20) + 1 / math.log(50 / 40)


def test_a_groove_follows_its_closed_form():
    field = film.thrust_field(GROOVED, gap_um=30, speed_rpm=500)
    figures = [field.chamber_pa, field.load_n, 6e4 * field.flow_m3_s, field.stiffness_n_m, field.torque_nm]
    assert figures == pytest.approx([1.3694e6, 6023.4, 0.26902, 396.1e6, 0.35695], rel=2e-4)
    assert field.outlet_warming_k == pytest.approx(4.94, abs=0.005)
    outer = field.radius_m >= 0.04
    expected_pa = 1.3694e6 * np.log(0.05 / field.radius_m[outer]) / math.log(50 / 40)
    assert field.pressure_pa[outer, 0] == pytest.approx(expected_pa, abs=200)
    assert field.warnings == ()


def test_six_chambers_give_the_computed_figures():
    field = film.thrust_field(CHAMBERED, gap_um=30)
    assert [field.chamber_pa, field.load_n, 6e4 * field.flow_m3_s] == pytest.approx([1.435e6, 5962, 0.2623], rel=0.003)


def test_chambers_that_nearly_touch_act_as_the_groove():
    field = film.thrust_field(replace(CHAMBERED, chamber_deg=59), gap_um=30)
    assert [field.load_n, field.stiffness_n_m] == pytest.approx([6023.4, 396.1e6], rel=0.002)


def test_thinning_oil_turns_more_easily_and_carries_off_all_the_work():
    steady = film.thrust_field(CHAMBERED, gap_um=30, speed_rpm=2000)
    oil = film.Oil(viscosity_pa_s=0.03, thinning_per_k=0.04)
    warm = film.thrust_field(replace(CHAMBERED, fluid=oil), gap_um=30, speed_rpm=2000)
    assert "thinning_per_k" in steady.warnings[0]
    assert warm.torque_nm < 0.6 * steady.torque_nm
    assert warm.load_n < steady.load_n
    work_w = 4e6 * warm.flow_m3_s + warm.torque_nm * 2000 * RPM
    assert 870 * 1900 * warm.flow_m3_s * warm.outlet_warming_k == pytest.approx(work_w, rel=1e-3)


def test_an_air_film_follows_the_closed_form_of_an_ideal_gas():
    sizes = {"supply_mpa": 0.4, "capillary_bore_mm": 0.15, "capillary_length_mm": 400}
    field = film.thrust_field(replace(GROOVED, fluid=film.Air(), **sizes), gap_um=4)
    capillary, lands = math.pi * 0.15e-3**4 / (128 * 0.4), math.pi * 4e-6**3 * LANDS / 6
    squares = (501_325**2 - 101_325**2) * capillary / (capillary + lands)
    assert field.chamber_pa + 101_325 == pytest.approx(math.sqrt(squares + 101_325**2), rel=0.005)
    assert field.flow_m3_s == pytest.approx(lands * squares / (2 * 101_325 * 18.3e-6), rel=0.015)
    assert field.outlet_warming_k == 0
    insulated = film.thrust_field(replace(GROOVED, fluid=film.Air(isothermal=False), **sizes), gap_um=4)
    assert -1.2 < insulated.outlet_warming_k < -0.6  # Joule and Thomson's 2.3 K for each MPa


def test_turbulence_raises_the_films_resistance_and_follows_blasius_in_the_capillary():
    water = replace(GROOVED, fluid=film.Oil(viscosity_pa_s=1e-3, density_kg_m3=1000), capillary_length_mm=300)
    still, fast = (film.thrust_field(water, gap_um=25, speed_rpm=rpm) for rpm in (0, 30_000))
    speed_m_s = still.flow_m3_s / (math.pi * 0.25e-3**2)
    friction = 0.3164 * (speed_m_s * 0.5e-3 / 1e-6) ** -0.25
    assert 4e6 - still.chamber_pa == pytest.approx(friction * 600 * 1000 * speed_m_s**2 / 2, rel=1e-3)
    assert fast.chamber_pa > 1.2 * still.chamber_pa
    assert any("turbulent" in warning for warning in fast.warnings)


def test_balls_beside_the_film_take_the_computed_share_of_the_load():
    heavy, light = (
        film.shared_load(GROOVED, load_n=load_n, unloaded_gap_um=40, contact_n_m1_5=1e10) for load_n in (12e3, 2e3)
    )
    assert [heavy.ball_deflection_m, heavy.ball_load_n] == pytest.approx([19.842e-6, 883.9], rel=1e-4)
    assert (light.ball_load_n, light.film.load_n) == (0, pytest.approx(2e3, rel=1e-4))


def test_balls_on_the_film_turn_their_ring_at_the_computed_speed_and_never_faster_than_the_rotor():
    fast, slow = (
        film.shared_speed(GROOVED, load_n=6023.4, speed_rpm=rpm, ball_torque_nm=0.2, contact_n_m1_5=1e10)
        for rpm in (3000, 100)
    )
    assert fast.film.gap_m == pytest.approx(30e-6, rel=1e-4)
    assert RPM * fast.film_speed_rpm == pytest.approx(29.34, abs=0.005)
    assert fast.ball_speed_rpm + fast.film_speed_rpm == pytest.approx(3000)
    assert slow.ball_speed_rpm == 0


@pytest.mark.parametrize(
    ("pressure_mpa", "expected"), [(0.1, [18.658e-6, 1.1615, 1007.6, -230]), (10, [20.814e-6, 116.72, 1168.1, -20_200])]
)
def test_air_has_the_computed_properties(pressure_mpa, expected):
    *others, enthalpy = film.air_properties(pressure_mpa, 300)
    assert others == pytest.approx(expected[:3], rel=1e-4)
    assert enthalpy == pytest.approx(expected[3], abs=5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: film.air_properties([1, 31], 300), "31 MPa"),
        (lambda: film.air_properties(1, 20), "20 K"),
        (lambda: replace(GROOVED, radii_mm=(20, 40, 30, 50)), "smallest to the largest"),
        (lambda: replace(CHAMBERED, chamber_deg=60), "below 60"),
        (lambda: film.thrust_equilibrium(GROOVED, load_n=20e3), "too heavy"),
    ],
)
def test_what_lies_outside_the_formulas_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

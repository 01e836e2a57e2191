import math

import numpy as np
import pytest

import rigscope
from rigscope import Channel, InputError
from rigscope.core.units import RPM
from rigscope.models import hand_machine, seats
from rigscope.models.isolation import passive_response
from rigscope.processing import weighting_gain

SPRING_N_M = 100 * math.tau**2  # 100 kg at 1 Hz
GRADER = {"mass_kg": 98, "natural_hz": 12.5 / math.tau}
STANDARD = seats.Seat(**GRADER, damping_ratio=0.128)
MODIFIED = seats.Seat(**GRADER, damping_ratio=120 / (2 * 98 * 12.5), switched_damper_n_s_m=2300)
CUTTER = {
    "body_mass_kg": 5,
    "body_inertia_kg_m2": 0.07,
    "post_length_mm": 200,
    "post_stiffness_n_m2": 8000,
    "post_mass_kg_m": 2,
}


@pytest.mark.parametrize(
    ("stiffer", "preload_mm", "expected"), [(0, 0, [1.944, 1.667]), (2, 0, [1.039, 0.656]), (2, 2.5, [0.798, 0.598])]
)
def test_a_switched_spring_removes_the_resonance(stiffer, preload_mm, expected):
    spring = {"switched_spring_n_m": stiffer * SPRING_N_M, "switched_preload_mm": preload_mm}
    seat = seats.Seat(mass_kg=100, natural_hz=1, damping_ratio=0.3, **spring)
    response = seats.sine_response(seat, frequency_hz=1, amplitude_mm=10)
    assert [response.transmissibility, response.travel_ratio] == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize(
    ("ratio", "on_rad", "off_rad", "passed", "by_travel"),
    [
        (0.6, 0.944, 1.782, 0.788, 1),
        (0.8, 0.755, 2.054, 0.755, 1),
        (1.2, 0.817, 2.965, 0.817, 0.739),
        (1.6, 1.178, 3.317, 0.458, 0.327),
        (2, 1.330, 3.421, 0.278, 0.197),
    ],
)
def test_switched_friction_balances_as_published(ratio, on_rad, off_rad, passed, by_travel):
    balance, simpler = (
        seats.friction_balance(frequency_ratio=ratio, friction_ratio=1, rule=rule) for rule in ("velocity", "travel")
    )
    assert [balance.on_rad, balance.off_rad] == pytest.approx([on_rad, off_rad], abs=0.012)
    assert [balance.transmissibility, simpler.transmissibility] == pytest.approx([passed, by_travel], abs=5.1e-4)


@pytest.mark.parametrize(("ratio", "passed"), [(0.8, 0.504), (2, 0.254)])
def test_switched_friction_passes_less_when_followed_in_time(ratio, passed):
    seat = seats.Seat(mass_kg=100, natural_hz=1, switched_friction_n=0.01 * SPRING_N_M)
    response = seats.sine_response(seat, frequency_hz=ratio, amplitude_mm=10)
    assert response.transmissibility == pytest.approx(passed, abs=0.003)


def test_the_graders_seats_give_the_computed_ratios():
    standard, modified = (seats.sine_response(seat, frequency_hz=2, amplitude_mm=8) for seat in (STANDARD, MODIFIED))
    ratios = [standard.transmissibility, modified.transmissibility, modified.acceleration_ratio]
    assert ratios == pytest.approx([4.009, 0.789, 1.002], rel=0.005)


def test_guide_friction_holds_a_seat_still_on_a_quiet_floor():
    seat = seats.Seat(**GRADER, damping_ratio=0.128, guide_friction_n=44.4)
    assert seats.sine_response(seat, frequency_hz=2, amplitude_mm=1).transmissibility == pytest.approx(1, abs=0.01)


def test_an_undamped_seat_is_said_not_to_settle():
    response = seats.sine_response(seats.Seat(mass_kg=100, natural_hz=1), frequency_hz=1.3, amplitude_mm=10)
    assert "does not repeat" in response.warnings[0]


def test_a_recorded_floor_gives_the_passive_curve_and_shows_the_better_seat():
    floor = Channel("cab", 9.81 + np.random.default_rng(0).standard_normal(60_000), 200, unit="m/s^2")
    standard, modified = (
        rigscope.exposure(seats.ride(seat, floor), at="seat", hours=8) for seat in (STANDARD, MODIFIED)
    )
    curve = standard.isolation[0].transmissibility
    lines = np.isin(curve.frequencies_hz, [1, 4, 8, 20])
    expected = abs(passive_response(curve.frequencies_hz[lines] / GRADER["natural_hz"], 0.128))
    assert curve.values[lines] == pytest.approx(expected, rel=0.04)
    assert modified.isolation[0].seat_value < standard.isolation[0].seat_value
    assert standard.simulated


def test_a_recorded_sine_moves_a_switched_seat_as_the_sine_itself_does():
    shaking = -0.008 * (2 * math.tau) ** 2 * np.sin(2 * math.tau * np.arange(5030) / 250)
    travel = seats.ride(MODIFIED, Channel("cab", shaking, 250, unit="m/s^2"))["travel"].between(8, 12)
    expected = seats.sine_response(MODIFIED, frequency_hz=2, amplitude_mm=8).travel_ratio
    assert np.ptp(travel.values) / 0.016 == pytest.approx(expected, rel=0.02)


def test_the_cutter_on_its_post_gives_the_computed_figures():
    top = hand_machine.post_response(force_n=300, speed_rpm=300 / RPM, **CUTTER)
    figures = [top.amplitude_m, top.slope_rad, RPM * top.resonance_rpm, top.acceleration_m_s2]
    assert figures == pytest.approx([0.13807e-3, 1.0777e-3, 557.7, 8.787], rel=1e-4)
    assert top.acceleration_m_s2 * weighting_gain("Wh", 300 / math.tau) == pytest.approx(2.996, abs=5e-4)
    assert top.warnings == ()
    assert "resonance" in hand_machine.post_response(force_n=300, speed_rpm=5300, **CUTTER).warnings[0]


@pytest.mark.parametrize(("rod_inertia", "torque_nm"), [(0.001, 2.025), (0.003, 0)])
def test_the_cranks_torque_vanishes_when_the_rod_is_balanced(rod_inertia, torque_nm):
    crank = {"speed_rpm": 300 / RPM, "radius_mm": 15, "moving_mass_kg": 0.3, "rod_length_mm": 100}
    assert hand_machine.crank_torque_nm(**crank, rod_inertia_kg_m2=rod_inertia) == pytest.approx(torque_nm)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: seats.Seat(**GRADER, damping_ratio=-1), "damping_ratio"),
        (lambda: seats.Seat(**GRADER, switched_preload_mm=1), "needs a spring"),
        (lambda: seats.ride(STANDARD, Channel("cab", np.ones(2000), 200)), "calibrated"),
        (lambda: seats.ride(STANDARD, Channel("cab", np.ones(200), 200, unit="m/s^2")), "too short"),
        (lambda: seats.friction_balance(frequency_ratio=1, friction_ratio=0.5), "does not bound"),
        (lambda: hand_machine.post_response(force_n=math.nan, speed_rpm=1, **CUTTER), "force_n"),
    ],
)
def test_what_lies_outside_the_models_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

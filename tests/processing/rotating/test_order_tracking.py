import numpy as np
import pytest

from rigscope import Channel, InputError
from rigscope.processing import (
    Shaft,
    Vectors,
    angular_resample,
    cascade,
    critical_speeds,
    keyphasor_shaft,
    order_spectrum,
    order_vectors,
    vector,
)

RATE = 5000.0
TIMES = np.arange(50_000) / RATE


def angle(times_s):
    return 2 * np.pi * (5 * times_s + 3 * times_s**2 - 0.2)


ANGLE = angle(TIMES)
SHAFT = keyphasor_shaft(np.tanh(3 * np.sin(ANGLE)), RATE, edge="rising")


def unbalance_response(speeds_rpm, natural_rpm, damping):
    ratio = speeds_rpm / natural_rpm
    return ratio**2 / (1 - ratio**2 + 2j * damping * ratio)


def test_resampling_gives_the_signal_against_angle():
    turns = angular_resample(3 + np.cos(ANGLE - 1) + 0.5 * np.sin(7 * ANGLE), RATE, shaft=SHAFT)
    angles = np.radians(turns.angles_deg)
    assert turns.values.shape == (349, 64)
    assert abs(turns.values[3:] - (3 + np.cos(angles - 1) + 0.5 * np.sin(7 * angles))).max() < 0.01


@pytest.mark.parametrize("turns", [None, 64])
def test_orders_stay_sharp_in_a_run_up_and_high_ones_do_not_alias(turns):
    vibration = 2 * np.cos(ANGLE) + 0.7 * np.cos(0.43 * ANGLE) + 0.2 * np.cos(12 * ANGLE) + np.cos(27 * ANGLE)
    *peaks, rest = order_spectrum(vibration, RATE, shaft=SHAFT, turns=turns).peaks(4)
    np.testing.assert_allclose(peaks, [(1, 2), (0.43, 0.7), (12, 0.2)], rtol=5e-3)
    assert rest.amplitude < 0.003


def test_the_order_spectrum_stops_at_half_the_sample_rate():
    result = order_spectrum(np.zeros(2000), 200, shaft=Shaft.steady(1200, 10))
    assert result.orders[-1] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("delay_s", [0, 0.00173])
def test_phase_is_the_lag_from_the_keyphasor_to_the_next_peak(delay_s):
    seen = angle(TIMES - delay_s)
    probe = Channel(
        "x", 50 + 4 * np.cos(seen - np.radians(70)) + np.cos(2 * seen - np.radians(200)), RATE, delay_s=delay_s
    )
    first, second = (order_vectors(probe, shaft=SHAFT, order=order) for order in (1, 2))
    np.testing.assert_allclose(first.amplitudes, 4, rtol=3e-3)
    np.testing.assert_allclose(first.lags_deg, 70, atol=0.3)
    assert second.mean == pytest.approx(vector(1, 200), abs=3e-3)
    np.testing.assert_allclose(first.speeds_rpm[3:], 60 * (5 + 6 * first.times_s[3:]), rtol=1e-3)


def test_a_run_up_with_runout_gives_its_critical_speed_and_damping():
    runout = vector(2, 130)
    response = unbalance_response(60 * (5 + 6 * TIMES), 3000, 0.06)
    vectors = order_vectors(((response + runout) * np.exp(1j * ANGLE)).real, RATE, shaft=SHAFT)
    assert vectors.slow_roll(700) == pytest.approx(runout, abs=0.06)
    (critical,) = critical_speeds(vectors.compensated(vectors.slow_roll(700)))
    assert critical.speed_rpm == pytest.approx(3011, rel=3e-3)
    assert critical.damping_ratio == pytest.approx(0.06, rel=0.03)
    assert critical.amplitude == pytest.approx(critical.amplification_factor, rel=0.03)


@pytest.mark.parametrize("damping", [0.01, 0.05, 0.2])
@pytest.mark.parametrize(("unit", "power"), [("m", 0), ("m/s^2", 2)])
def test_critical_speed_of_one_mode_in_a_coast_down(damping, unit, power):
    speeds = np.linspace(6000, 500, 1100)
    values = unbalance_response(speeds, 2000, damping) * speeds**power
    (critical,) = critical_speeds(Vectors(speeds_rpm=speeds, values=values, unit=unit))
    assert critical.speed_rpm == pytest.approx(2000 / np.sqrt(1 - 2 * damping**2), rel=3e-3)
    assert critical.damping_ratio == pytest.approx(damping, rel=0.02)


def test_two_modes_are_both_found_and_scatter_is_none():
    speeds = np.linspace(500, 9000, 600)
    rng = np.random.default_rng(0)
    scatter = 0.05 * (rng.standard_normal(600) + 1j * rng.standard_normal(600))
    modes = unbalance_response(speeds, 2000, 0.04) + unbalance_response(speeds, 6000, 0.03)
    found = critical_speeds(Vectors(speeds_rpm=speeds, values=modes + scatter, unit="m"))
    assert [critical.speed_rpm for critical in found] == pytest.approx([2000, 6000], rel=0.01)
    for values in (scatter, unbalance_response(speeds, 12_000, 0.04) + scatter):
        assert critical_speeds(Vectors(speeds_rpm=speeds, values=values, unit="m")) == []


def test_the_critical_speed_of_a_real_rotor_kit(data):
    speeds, sizes_um, leads_deg = np.loadtxt(data / "reference" / "rk4_runup_1x.csv", delimiter=",", skiprows=1).T
    values = 1e-6 * sizes_um * np.exp(1j * np.radians(leads_deg))
    (critical,) = critical_speeds(Vectors(speeds_rpm=speeds, values=values, unit="m"))
    assert critical.speed_rpm == pytest.approx(1648, rel=0.02)


def test_a_cascade_tells_an_order_from_a_fixed_line():
    result = cascade(2 * np.cos(ANGLE) + np.cos(2 * np.pi * 150 * TIMES), RATE, shaft=SHAFT, count=10)
    assert len(result.spectra) == 10
    for speed_rpm, lines in zip(result.speeds_rpm, result.spectra, strict=True):
        np.testing.assert_allclose(lines.peaks(2), [(speed_rpm / 60, 2), (150, 1)], rtol=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: order_vectors(ANGLE, RATE, shaft=SHAFT, order=0.5), "whole order"),
        (lambda: order_vectors(ANGLE, RATE, shaft=SHAFT, order=50), "half the sample rate"),
        (lambda: order_vectors(ANGLE, RATE, shaft=SHAFT).slow_roll(100), "no vector below 100 rpm"),
        (lambda: order_vectors(ANGLE, RATE, shaft=Shaft.steady(600, 10)).compensated(1j), "needs a phase"),
        (lambda: cascade(ANGLE, RATE, shaft=Shaft.steady(600, 10)), "stays near 600 rpm"),
        (lambda: Vectors(speeds_rpm=[1, 2], values=[1], unit="m"), "one value for each speed"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

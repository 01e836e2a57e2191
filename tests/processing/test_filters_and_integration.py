import numpy as np
import pytest

from rigscope import Channel, InputError
from rigscope.processing import bandpass, bandstop, highpass, integrate, lowpass, velocity_rms

RATE = 10_000.0
TIMES = np.arange(20_000) / RATE
MIDDLE = slice(5000, -5000)


def sine(hertz, phase=0.7):
    return np.sin(2 * np.pi * hertz * TIMES + phase)


@pytest.mark.parametrize(
    ("apply", "options", "kept"),
    [
        (lowpass, {"cutoff_hz": 60}, [20]),
        (highpass, {"cutoff_hz": 700}, [2000]),
        (bandpass, {"band_hz": (100, 400)}, [200]),
        (bandstop, {"band_hz": (150, 260)}, [20, 2000]),
    ],
)
def test_filters_keep_their_band_without_shifting_it(apply, options, kept):
    result = apply(sine(20) + sine(200) + sine(2000), RATE, **options)
    np.testing.assert_allclose(result.values[MIDDLE], sum(map(sine, kept))[MIDDLE], atol=1e-3)


def test_a_steep_filter_far_below_the_rate_is_stable():
    tone = np.sin(2 * np.pi * 20 * np.arange(250_000) / 50_000)
    result = highpass(Channel("a", tone + 100, 50_000, unit="m", delay_s=1e-3), cutoff_hz=2, order=10)
    np.testing.assert_allclose(result.values[100_000:150_000], tone[100_000:150_000], atol=5e-3)
    assert (result.name, result.unit, result.delay_s) == ("a", "m", 1e-3)


@pytest.mark.parametrize("offset", [0, 9.81, -500])
@pytest.mark.parametrize("samples", [1000, 1234, 5055, 20_000])
def test_one_metre_per_second_squared_at_50_hz_is_2_251_mm_s(offset, samples):
    acceleration = (sine(50) + offset)[:samples]
    assert velocity_rms(acceleration, RATE, unit="m/s^2") == pytest.approx(2.251e-3, rel=5e-4)
    assert integrate(acceleration, RATE, unit="m/s^2").values.std() == pytest.approx(2.251e-3, rel=0.02)


def test_velocity_rms_keeps_to_its_band_from_any_motion():
    omega = 2 * np.pi * 11
    for unit, tone in (("m/s^2", omega * sine(11)), ("m/s", sine(11)), ("m", sine(11) / omega)):
        outside = tone.max() * (3 * sine(3) + 0.01 * sine(1500))
        assert velocity_rms(Channel("a", tone + outside, RATE, unit=unit)) == pytest.approx(0.5**0.5, rel=5e-3)


def test_velocity_rms_of_white_acceleration():
    noise = np.random.default_rng(0).standard_normal(400_000)
    expected = np.sqrt(2 / 2000 * (1 / 10 - 1 / 1000)) / (2 * np.pi)
    assert velocity_rms(noise, 2000, unit="m/s^2") == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("hertz", [31.3, 3000.7])
def test_integration_has_the_right_gain_and_phase(hertz):
    omega = 2 * np.pi * hertz
    acceleration = Channel("a", sine(hertz) + 2, RATE, unit="m/s^2")
    velocity, displacement = integrate(acceleration), integrate(acceleration, to="displacement")
    assert (velocity.unit, displacement.unit) == ("m/s", "m")
    np.testing.assert_allclose(omega * velocity.values[MIDDLE], sine(hertz, 0.7 - np.pi / 2)[MIDDLE], atol=0.01)
    np.testing.assert_allclose(omega**2 * displacement.values[MIDDLE], -sine(hertz)[MIDDLE], atol=0.01)


DRIFTS = {
    "a sensor that settles slowly": 20 * np.exp(-TIMES / 2),
    "a sensor that settles fast": 10 * np.exp(-TIMES / 0.1),
    "a ramp": 3 * TIMES,
    "a sway": 5 * sine(1),
    "a random walk": np.cumsum(np.random.default_rng(0).normal(0, 0.004, len(TIMES))),
}


@pytest.mark.parametrize("drift", DRIFTS)
def test_drift_stays_out_of_the_velocity_and_the_displacement(drift):
    omega = 2 * np.pi * 25
    acceleration = Channel("a", 100e-6 * omega**2 * sine(25) + DRIFTS[drift], RATE, unit="m/s^2")
    assert integrate(acceleration, to="displacement").values.std() == pytest.approx(70.7e-6, rel=0.02)
    assert integrate(acceleration).values.std() == pytest.approx(70.7e-6 * omega, rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lowpass(sine(5), RATE, cutoff_hz=5000), "half the sample rate"),
        (lambda: bandpass(sine(5), RATE, band_hz=(400, 100)), "lower edge first"),
        (lambda: integrate(sine(5), RATE), "needs m/s"),
        (lambda: integrate(sine(5), RATE, unit="m"), "cannot give a velocity"),
        (lambda: integrate(sine(5), RATE, unit="m/s^2", low_hz=0), "above 0"),
        (lambda: velocity_rms(Channel("a", sine(5), RATE, unit="Pa"), unit="m/s"), "is in Pa"),
        (lambda: velocity_rms(sine(5), 1000, unit="m/s"), "does not fit"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

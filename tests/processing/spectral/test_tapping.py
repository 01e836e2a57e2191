import numpy as np
import pytest
from scipy import fft

from rigscope import Channel, InputError
from rigscope.processing import frequency_response

RATE = 20_000.0
SAMPLES = 80_000
MODES = ((180, 0.02), (950, 0.01))


def receptance(hertz):
    return sum(1 / (1 - (hertz / natural) ** 2 + 2j * damping * hertz / natural) for natural, damping in MODES)


def tap_test(taps_s, noise=0.0, delay_s=0.0):
    rng = np.random.default_rng(0)
    times, hertz = np.arange(SAMPLES) / RATE, fft.rfftfreq(2 * SAMPLES, 1 / RATE)
    force = sum(rng.uniform(50, 100) * np.exp(-(((times - at) / 2e-4) ** 2)) for at in taps_s)
    motion = fft.irfft(fft.rfft(force, 2 * SAMPLES) * receptance(hertz) * np.exp(-2j * np.pi * hertz * delay_s))[
        :SAMPLES
    ]
    return (
        Channel("hammer", force + 3, RATE, unit="N"),
        Channel("sensor", motion - 7 + noise * rng.standard_normal(SAMPLES), RATE, unit="m", delay_s=delay_s),
    )


@pytest.mark.parametrize("taps_s", [[0.1], [0.1, 1.2, 2.1, 3.0], [0.1, 0.11, 2.0], [0.1, 2.0, 3.99]])
def test_the_response_of_two_modes(taps_s):
    result = frequency_response(*tap_test(taps_s, delay_s=3e-4))
    band = result.frequencies_hz < 1500
    np.testing.assert_allclose(result.values[band], receptance(result.frequencies_hz[band]), atol=0.01)
    modes = [(mode.frequency_hz, mode.damping_ratio) for mode in result.modes()]
    np.testing.assert_allclose(np.array(modes)[:, 0], [180, 950], rtol=2e-3)
    np.testing.assert_allclose(np.array(modes)[:, 1], [0.02, 0.01], rtol=0.05)


def test_coherence_falls_where_noise_outweighs_the_response():
    result = frequency_response(*tap_test(np.arange(0.1, 3.9, 0.4), noise=0.3))
    assert result.taps == 10
    assert result.coherence[abs(result.frequencies_hz - 180).argmin()] > 0.999
    # Pure noise gives 1/taps.
    assert result.coherence[result.frequencies_hz > 6000].mean() == pytest.approx(0.1, abs=0.02)
    assert [round(mode.frequency_hz, -1) for mode in result.modes()] == [180, 950]


@pytest.mark.parametrize("noise", [0.01, 0.1])
def test_noise_in_a_single_tap_makes_no_modes(noise):
    modes = frequency_response(*tap_test([0.1], noise=noise)).modes()
    assert [mode.frequency_hz for mode in modes] == pytest.approx([180, 950], rel=5e-3)


def test_the_three_modes_of_a_real_tap_test(data):
    times, force, acceleration = np.loadtxt(data / "impact" / "tap_test.txt").T
    result = frequency_response(force, acceleration, 1 / times[1])
    assert [mode.frequency_hz for mode in result.modes()] == pytest.approx([1058, 1941, 2605], rel=0.01)


def test_bad_input_is_refused():
    force, motion = tap_test([0.1, 1.0])
    with pytest.raises(InputError, match="shows no tap"):
        frequency_response(np.random.default_rng(0).standard_normal(SAMPLES), motion.values, RATE)
    with pytest.raises(InputError, match="recorded together"):
        frequency_response(force, motion.between(1))
    with pytest.raises(InputError, match="finest resolution"):
        frequency_response(force, motion, resolution_hz=0.5)

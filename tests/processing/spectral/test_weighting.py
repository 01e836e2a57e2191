import math

import numpy as np
import pytest
from scipy import signal

from rigscope import InputError
from rigscope.processing import transmissibility, weighted, weighting_gain

COMPUTED_AT_HZ = [1, 2, 4, 8, 16, 31.5, 100]
COMPUTED = {
    "Wh": [0.0251, 0.1004, 0.3785, 0.8766, 0.8920, 0.5212, 0.1602],
    "Wk": [0.4825, 0.5314, 0.9672, 1.0364, 0.7687, 0.4048, 0.0887],
    "Wd": [1.0110, 0.8902, 0.5119, 0.2531, 0.1254, 0.0632, 0.0141],
}
# IEC 61672-1, in dB, for the third octaves from 10 Hz to 20 kHz.
STANDARD = {
    "A": "-70.4 -63.4 -56.7 -50.5 -44.7 -39.4 -34.6 -30.2 -26.2 -22.5 -19.1 -16.1 -13.4 -10.9 -8.6 -6.6 -4.8 -3.2 -1.9 "
    "-0.8 0 0.6 1.0 1.2 1.3 1.2 1.0 0.5 -0.1 -1.1 -2.5 -4.3 -6.6 -9.3",
    "C": "-14.3 -11.2 -8.5 -6.2 -4.4 -3.0 -2.0 -1.3 -0.8 -0.5 -0.3 -0.2 -0.1 0 0 0 0 0 0 0 0 0 -0.1 -0.2 -0.3 -0.5 "
    "-0.8 -1.3 -2.0 -3.0 -4.4 -6.2 -8.5 -11.2",
}


def rms(values):
    return math.sqrt(np.mean(values**2))


@pytest.mark.parametrize("weighting", COMPUTED)
def test_the_gains_are_the_computed_ones(weighting):
    assert weighting_gain(weighting, COMPUTED_AT_HZ) == pytest.approx(COMPUTED[weighting], abs=5.1e-5)


@pytest.mark.parametrize(
    ("weighting", "hertz", "gain"),
    [("Wh", 500 / math.tau, 0.2020), ("Wk", 10**0.8, 1.054), ("Wd", 100 / math.tau, 0.1261)],
)
def test_the_gains_are_the_standards(weighting, hertz, gain):
    assert weighting_gain(weighting, hertz) == pytest.approx(gain, rel=5e-4)


@pytest.mark.parametrize("weighting", STANDARD)
def test_sound_weightings_match_the_standards_table(weighting):
    levels_db = 20 * np.log10(weighting_gain(weighting, 10 ** (np.arange(10, 44) / 10)))
    assert levels_db == pytest.approx(list(map(float, STANDARD[weighting].split())), abs=0.0501)


@pytest.mark.parametrize(
    ("weighting", "rate_hz", "seconds", "band_hz"),
    [
        ("Wh", 2560, 2, (2, 1275)),
        ("Wh", 25_600, 1, (4, 2000)),
        ("Wk", 160, 20, (0.25, 79.5)),
        ("Wd", 200, 20, (0.25, 99)),
        ("Wd", 2000, 10, (0.5, 100)),
        ("A", 20_000, 0.5, (10, 9950)),
        ("C", 44_100, 0.5, (10, 20_000)),
    ],
)
def test_a_sine_of_any_phase_is_within_one_per_cent_up_to_half_the_rate(weighting, rate_hz, seconds, band_hz):
    times_s, rng = np.arange(round(seconds * rate_hz)) / rate_hz, np.random.default_rng(0)
    for hertz in np.round(np.geomspace(*band_hz, 12) * 2 * seconds) / (2 * seconds):
        with_gravity = 9.81 + math.sqrt(2) * np.sin(math.tau * (hertz * times_s + rng.random()))
        measured = rms(weighted(with_gravity, rate_hz, weighting=weighting).values)
        assert measured == pytest.approx(weighting_gain(weighting, hertz), rel=0.01), hertz


def test_a_shock_keeps_the_shape_that_the_analogue_filter_gives_it():
    times_s = np.arange(8000) / 1000
    shock = np.exp(-(((times_s - 0.1) / 0.02) ** 2))
    low, high, turn = (math.tau * hertz for hertz in (0.4, 100, 2))
    below = np.polymul(np.polymul([1, 2**0.5 * low, low**2], [1, 2**0.5 * high, high**2]), [1, turn / 0.63, turn**2])
    _, expected, _ = signal.lsim((high**2 * turn * np.array([1, turn, 0, 0]), below), shock, times_s)
    assert weighted(shock, 1000, weighting="Wd").values == pytest.approx(expected, abs=0.01 * expected.max())


def test_blocks_join_without_a_seam():
    channel = weighted(np.random.default_rng(1).standard_normal(20_000), 400, weighting="Wk")
    assert np.concatenate(list(channel.blocks(777))) == pytest.approx(channel.values, abs=1e-3 * rms(channel.values))


def test_an_unknown_weighting_is_refused():
    with pytest.raises(InputError, match="no weighting 'B'"):
        weighted(np.zeros(100), 100, weighting="B")


def test_transmissibility_is_the_filters_gain_and_blank_where_the_source_is_silent():
    rng, mount = np.random.default_rng(2), signal.butter(2, 5, fs=200)
    source = signal.sosfilt(signal.butter(12, 20, fs=200, output="sos"), rng.standard_normal(40_000))
    curve = transmissibility(source, signal.lfilter(*mount, source) + 1e-3 * rng.standard_normal(40_000), 200)
    excited = curve.frequencies_hz < 20
    _, expected = signal.freqz(*mount, curve.frequencies_hz[excited], fs=200)
    assert curve.values[excited] == pytest.approx(abs(expected), rel=0.03)
    assert np.isnan(curve.values[curve.frequencies_hz > 40]).all()

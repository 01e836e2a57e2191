import json

import numpy as np
import pytest
from scipy import fft

import rigscope
from rigscope import Channel, InputError, Recording

RATE = 8192
CLOSE = ((310, 0.02, 1.0), (322, 0.02, 0.8))


def taps(modes=CLOSE, hits=((0.1, 100), (1.1, 80), (2.1, 120)), noise=0.002, seed=0):
    """The force and the acceleration of a made-up structure. The noise is a share of the highest response."""
    rng, times = np.random.default_rng(seed), np.arange(round((hits[-1][0] + 1) * RATE)) / RATE
    force = sum(peak * np.exp(-(((times - at) / 3e-4) ** 2)) for at, peak in hits)
    hertz = fft.rfftfreq(4 * len(times), 1 / RATE)
    accelerance = sum(-size * hertz**2 / (f**2 - hertz**2 + 2j * zeta * f * hertz) for f, zeta, size in modes)
    motion = fft.irfft(fft.rfft(force, 4 * len(times)) * accelerance)[: len(times)]
    scatter = rng.standard_normal((2, len(times)))
    return force + 0.02 * scatter[0], motion + noise * abs(motion).max() * scatter[1]


def record(force, *motions):
    sensors = [Channel(f"a{number}", motion, RATE, unit="m/s^2") for number, motion in enumerate(motions)]
    return Recording([Channel("hammer", force, RATE, unit="N"), *sensors])


def assert_modes(found, modes):
    assert [mode.frequency_hz for mode in found] == pytest.approx([mode[0] for mode in modes], rel=0.005)
    assert [mode.damping_ratio for mode in found] == pytest.approx([mode[1] for mode in modes], rel=0.2)


@pytest.mark.parametrize("second", [1.0, 0.3, -0.8])
def test_two_modes_four_per_cent_apart_come_out_apart(second):
    modes = ((310, 0.02, 1.0), (322, 0.02, second))
    assert_modes(rigscope.modes(record(*taps(modes))).modes, modes)


def test_responses_share_their_modes_though_each_sits_on_a_node_of_one():
    modes = ((150, 0.01, 1.0), (700, 0.03, 1.0))
    (force, first), (_, second) = taps(modes[:1]), taps(modes[1:], seed=1)
    assert_modes(rigscope.modes(record(force, first, second)).modes, modes)
    assert_modes(rigscope.modes(record(force, first, second), band_hz=(400, 1000)).modes, modes[1:])


def test_double_hits_and_overloads_are_named_and_left_out():
    force, motion = taps(hits=((0.1, 100), (1.1, 90), (1.112, 30), (2.1, 300), (3.1, 100), (3.2, 40), (4.1, 95)))
    result = rigscope.modes(record(force, motion.clip(*np.array([-0.5, 0.5]) * abs(motion).max())))
    reasons = [None, "double hit, 12 ms apart", "overload of a0", "double hit, 100 ms apart", None]
    assert [tap.rejected for tap in result.taps] == reasons
    assert "Tap 3 at 2.100 s is left out: overload of a0." in result.warnings
    assert_modes(result.modes, CLOSE)


def test_hum_is_no_mode():
    force, motion = taps()
    result = rigscope.modes(record(force, motion + 0.5 * np.sin(2 * np.pi * 50.3 * np.arange(len(motion)) / RATE)))
    assert_modes(result.modes, CLOSE)


@pytest.fixture(scope="module")
def measured(data):
    return rigscope.modes(data / "impact" / "tap_test.txt")


BESIDE = pytest.mark.xfail(strict=True, reason="The stated values are peaks. The fitted poles lie at 1075 and 1931 Hz.")


@pytest.mark.parametrize("stated_hz", [pytest.param(1058, marks=BESIDE), pytest.param(1941, marks=BESIDE), 2605])
def test_the_modes_of_a_real_tap_test_are_within_half_a_per_cent(measured, stated_hz):
    assert min(abs(mode.frequency_hz / stated_hz - 1) for mode in measured.modes) < 0.005


def test_each_clear_peak_of_a_real_tap_test_has_a_mode_within_its_half_power_width(measured):
    peaks = measured.responses[0].modes()
    assert len(peaks) == 3
    for peak in peaks:
        assert min(abs(mode.frequency_hz / peak.frequency_hz - 1) for mode in measured.modes) < peak.damping_ratio


def test_the_command_gives_json_and_a_page(cli, tmp_path):
    rigscope.convert(record(*taps()), tmp_path / "taps.h5")
    run = cli("modes", tmp_path / "taps.h5", "--band", "100:900", "--json", "--out", tmp_path / "taps.html")
    assert [round(mode["frequency_hz"]) for mode in json.loads(run.out)["modes"]] == [310, 322]
    assert "<svg" in (tmp_path / "taps.html").read_text("utf-8")


def test_records_that_cannot_do_the_job_say_what_to_measure():
    force, motion = taps()
    with pytest.raises(InputError, match="Record an instrumented hammer"):
        rigscope.modes(record(force, motion).select("a0"))
    with pytest.raises(InputError, match="Record an accelerometer"):
        rigscope.modes(record(force))
    with pytest.raises(InputError, match=r"No tap can be used.*overload of hammer"):
        rigscope.modes(record(force.clip(max=40), motion))

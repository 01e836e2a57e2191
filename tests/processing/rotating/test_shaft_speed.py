import csv

import numpy as np
import pytest

import rigscope
from rigscope import Channel, InputError, Recording
from rigscope.core.rig import validate_rig
from rigscope.processing import Shaft, find_shaft, keyphasor_shaft, refine_speed, track_shaft

RATE = 10_000.0
TIMES = np.arange(40_000) / RATE
STEADY = 29.7 * TIMES - 0.3
RUN_UP = 15 * TIMES + 5 * TIMES**2 - 0.3


def noise(size=1.0):
    return size * np.random.default_rng(0).standard_normal(len(TIMES))


def pulses(turns, rest=-10.0, height=-8.0, width=0.05):
    return rest + height * (turns % 1 < width) + noise(0.05)


def test_one_bounce_and_one_missing_pulse_give_the_true_speed_and_are_reported():
    volts = pulses(STEADY)
    volts[(STEADY > 20.015) & (STEADY < 20.025)] = -10
    volts[(STEADY > 49.9) & (STEADY < 50.5)] = -10
    shaft = keyphasor_shaft(volts, RATE)
    assert (shaft.bounces, shaft.missing_pulses) == (1, 1)
    assert shaft.speed_rpm == pytest.approx(1782, rel=1e-4)
    np.testing.assert_allclose(shaft.turn_times_s, (np.arange(119) + 0.3) / 29.7, atol=0.6 / RATE)
    assert "1 false pulse" in shaft.warnings[0]
    assert "1 missing pulse" in shaft.warnings[1]


@pytest.mark.parametrize(("rest", "height", "width"), [(-10, -8, 0.05), (0, 5, 0.01), (5, -5, 0.3), (0, 5, 0.5)])
def test_the_leading_edge_counts_whatever_the_polarity(rest, height, width):
    shaft = keyphasor_shaft(pulses(RUN_UP, rest, height, width), RATE)
    np.testing.assert_allclose(np.interp(shaft.turn_times_s, TIMES, RUN_UP), np.arange(140), atol=0.004)
    np.testing.assert_allclose(shaft.speeds_rpm, 60 * (15 + 10 * shaft.times_s), rtol=5e-3)
    assert not shaft.warnings
    assert not shaft.is_steady


def test_the_edge_and_the_delay_move_the_turns():
    channel = Channel("key", pulses(STEADY), RATE, delay_s=0.002)
    first_s = keyphasor_shaft(channel, edge="rising").turn_times_s[0]
    assert first_s == pytest.approx(0.35 / 29.7 - 0.002, abs=1 / RATE)


@pytest.mark.parametrize("at", [0.2, 0.5, 0.85])
def test_a_stray_spike_and_a_long_gap_are_repaired(at):
    volts = pulses(STEADY)
    volts[np.searchsorted(STEADY, 30 + at)] = -60
    volts[(STEADY > 59.5) & (STEADY < 69.5)] = -10
    shaft = keyphasor_shaft(volts, RATE)
    assert (shaft.bounces, shaft.missing_pulses) == (1, 10)
    np.testing.assert_allclose(shaft.speeds_rpm, 1782, rtol=3e-3)


def test_a_bounce_on_every_pulse():
    volts = pulses(STEADY)
    volts[abs(STEADY % 1 - 0.025) < 0.006] = -10
    shaft = keyphasor_shaft(volts, RATE)
    assert (shaft.bounces, shaft.speed_rpm) == pytest.approx((119, 1782), rel=1e-4)


@pytest.mark.parametrize("direction", [1, -1])
def test_slow_turns_near_a_standstill_are_no_missing_pulses(direction):
    shaft = keyphasor_shaft(pulses(6 * TIMES**2 - 0.1)[::direction], RATE)
    assert (shaft.turns, shaft.warnings) == (95, ())


@pytest.mark.parametrize("volts", [noise(), np.zeros(len(TIMES)), pulses(0.4 * TIMES - 0.3), noise() > 3])
def test_a_keyphasor_without_regular_pulses_is_refused(volts):
    with pytest.raises(InputError, match="no regular once-a-turn pulses"):
        keyphasor_shaft(volts, RATE)


@pytest.mark.parametrize("stated_rpm", [1740, 1782, 1830])
def test_speed_is_refined_despite_louder_hum(stated_rpm):
    vibration = sum(0.3 * np.cos(2 * np.pi * order * STEADY) for order in (1, 2, 3)) + noise()
    hum = 3 * np.sin(2 * np.pi * 60 * TIMES) + 3 * np.sin(2 * np.pi * 120 * TIMES)
    assert refine_speed(vibration + hum, RATE, stated_rpm=stated_rpm) == pytest.approx(1782, rel=5e-4)


def test_a_shaft_at_the_mains_frequency_is_still_found_and_noise_is_not():
    assert refine_speed(np.sin(100 * np.pi * TIMES) + noise(), RATE, stated_rpm=2950) == pytest.approx(3000, rel=1e-4)
    assert refine_speed(noise(), RATE, stated_rpm=2950) is None


def test_real_speeds_are_refined_from_two_per_cent_off(data):
    with (data / "cwru" / "labels.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))[1:13]
    for row in rows:
        channel = rigscope.read(data / "cwru" / row["file"], rig=data / "cwru" / "rig.toml").channels[0]
        true_rpm = float(row["rpm"])
        assert refine_speed(channel, stated_rpm=1.02 * true_rpm) == pytest.approx(true_rpm, rel=2e-3)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_sweep_is_tracked_without_a_keyphasor_although_2x_is_stronger(direction):
    vibration = np.cos(2 * np.pi * RUN_UP) + 1.3 * np.cos(4 * np.pi * RUN_UP) + noise(0.2)
    shaft = track_shaft(vibration[::direction], RATE, between_rpm=(300, 7000))
    true_rpm = 60 * (15 + 10 * (shaft.times_s if direction > 0 else 4 - shaft.times_s))
    np.testing.assert_allclose(shaft.speeds_rpm, true_rpm, rtol=0.01)
    assert shaft.turns > 100
    assert not shaft.has_phase


def test_noise_is_not_tracked():
    with pytest.raises(InputError, match="no clear 1X line"):
        track_shaft(noise(), RATE, between_rpm=(300, 7000))


def test_find_shaft_takes_the_best_source():
    def found(*channels, speed_rpm=1750):
        shaft = find_shaft(Recording(channels, speed_rpm=speed_rpm))
        return shaft.source, round(shaft.speed_rpm)

    probe = Channel("probe", np.cos(2 * np.pi * STEADY) + noise(), RATE)
    dead = Channel("key", noise(), RATE, sensor="keyphasor")
    assert found(probe, Channel("key", pulses(STEADY), RATE, sensor="keyphasor")) == ("keyphasor", 1782)
    assert found(probe, Channel("speed", np.full(len(TIMES), 60 * np.pi), RATE, unit="rad/s")) == (
        "speed channel",
        1800,
    )
    assert found(probe, dead) == ("vibration", 1782)
    assert found(Channel("probe", noise(), RATE)) == ("stated speed", 1750)
    with pytest.raises(InputError, match="--rpm"):
        found(probe, speed_rpm=None)


def test_a_shaft_needs_a_whole_turn():
    assert Shaft.steady(600, 1.0).turns == 10
    with pytest.raises(InputError, match="one whole turn"):
        Shaft.steady(600, 0.05)


def tones(sizes):
    return sum(size * np.sin(2 * np.pi * hz * TIMES + hz) for hz, size in sizes.items())


def shaft_in(*signals, stated_rpm):
    channels = [Channel(f"a{number}", values, RATE, sensor="accelerometer") for number, values in enumerate(signals)]
    return find_shaft(Recording(channels, speed_rpm=stated_rpm))


@pytest.mark.parametrize("stated_rpm", [1630, 1700, 1870, 1970])
def test_a_speed_is_found_from_ten_per_cent_off_in_whichever_channel_shows_it(stated_rpm):
    shaft = shaft_in(noise(), noise()[::-1] + tones({29.7: 0.5, 59.4: 0.2}), stated_rpm=stated_rpm)
    assert (shaft.source, shaft.speed_rpm) == ("vibration", pytest.approx(1782, rel=1e-3))


def test_a_belt_whose_third_harmonic_is_near_the_speed_is_not_taken_for_the_shaft():
    belt = tones({9.4 * harmonic: 1.0 for harmonic in range(1, 13)})
    assert shaft_in(noise() + belt + tones({29.7: 0.4}), stated_rpm=1750).speed_rpm == pytest.approx(1782, rel=1e-3)


def test_steady_lines_that_beat_far_from_the_speed_are_no_run_up():
    swell = 1 + 0.5 * np.sin(2 * np.pi * 0.25 * TIMES)
    shaft = shaft_in(noise(0.1) + swell * tones({47: 1}) + (2 - swell) * tones({53: 1}), stated_rpm=1750)
    assert (shaft.source, shaft.is_steady) == ("stated speed", True)


@pytest.mark.parametrize(("mains_hz", "stated_rpm"), [(50, 1480), (50, 2950), (50, 3000), (60, 1760), (60, 3550)])
def test_hum_alone_is_no_shaft(mains_hz, stated_rpm):
    hum = tones({mains_hz * harmonic: 1 / harmonic for harmonic in (1, 2, 3, 5)})
    assert shaft_in(hum + noise(0.05), stated_rpm=stated_rpm).source == "stated speed"


@pytest.mark.parametrize("turns", [RUN_UP, 28 * TIMES + 0.4 * TIMES**2, 30 * TIMES - 3 * (TIMES - 2.5).clip(0) ** 2])
def test_a_changing_speed_is_followed(turns):
    shaft = shaft_in(np.cos(2 * np.pi * turns) + 0.4 * np.cos(4 * np.pi * turns) + noise(0.3), stated_rpm=1750)
    assert not shaft.is_steady
    np.testing.assert_allclose(np.diff(np.interp(shaft.turn_times_s, TIMES, turns)), 1, atol=0.02)


def test_with_no_speed_stated_the_likely_ones_are_offered():
    rig = {"name": "r", "kind": "rotor", "channels": [{"name": "a", "sensor": "accelerometer"}]}
    values = noise() + tones({29.7: 0.5, 59.4: 0.6, 89.1: 0.3, 50: 2, 100: 1})
    with pytest.raises(InputError, match=r"--rpm.*suggests 1782, "):
        rigscope.diagnose(Recording([Channel("a", values, RATE)], rig=validate_rig(rig)))


def test_real_speeds_are_found_six_per_cent_from_the_stated_one(data):
    recording = rigscope.read(data / "uestc/N_1200_3.npy", rig=data / "uestc/rig.toml")
    assert find_shaft(recording).speed_rpm == pytest.approx(1272, rel=5e-3)

"""Rolling-bearing diagnosis mostly on signals that owe nothing to the simulator, and on real records."""

import numpy as np
import pytest
from scipy import signal

import rigscope
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.rotor.rolling.examination import _plan
from rigscope.diagnostics.rotor.rolling.features import find_turning, read_bearing

RATE_HZ, SPEED_HZ = 25_600, 24.6
CAGE, OUTER, INNER, ELEMENT = 0.3983, 3.5848, 5.4152, 4.7135  # the maker's figures for a 6205
RIG = validate_rig(
    {
        "name": "6205",
        "kind": "rotor",
        "rotor": {"speed_rpm": 60 * SPEED_HZ * 1.02},
        "bearings": [
            {"name": "b", "type": "rolling", "elements": 9, "element_diameter_mm": 7.94, "pitch_diameter_mm": 39.04}
        ],
        "channels": [{"name": "a", "sensor": "accelerometer", "bearing": "b"}],
    }
)
TIMES = np.arange(5 * RATE_HZ) / RATE_HZ


def strikes(order, *, modulation=None, jitter=0.01, size=6.0, ring_hz=4200, seed=0):
    """Decaying rings at a defect's order, with the load zone as a half-wave."""
    rng = np.random.default_rng(seed)
    count = int((TIMES[-1] - 0.1) * order * SPEED_HZ)
    when = (np.arange(1, count) + jitter * rng.standard_normal(count - 1)) / (order * SPEED_HZ)
    train = np.zeros(len(TIMES))
    zone = 1.0 if modulation is None else 0.6 + 0.5 * np.cos(2 * np.pi * modulation * SPEED_HZ * when)
    train[np.rint(when * RATE_HZ).astype(int)] = size * zone
    return signal.fftconvolve(train, np.exp(-900 * TIMES[:200]) * np.sin(2 * np.pi * ring_hz * TIMES[:200]))[
        : len(TIMES)
    ]


def diagnose(extra=0.0, seed=0):
    """A machine with noise, shaft harmonics, a gear's tone and mains hum, plus `extra`."""
    tones = {SPEED_HZ: 0.4, 2 * SPEED_HZ: 0.15, 3 * SPEED_HZ: 0.1, 50: 0.3, 100: 0.2, 37 * SPEED_HZ: 2.0}
    values = sum(size * np.sin(2 * np.pi * hz * TIMES + hz) for hz, size in tones.items())
    values = values + np.random.default_rng(seed).standard_normal(len(TIMES)) + extra
    return rigscope.diagnose(rigscope.Recording([rigscope.Channel("a", values, RATE_HZ)], rig=RIG))


def named(diagnosis):
    return [finding.fault for finding in diagnosis.findings]


@pytest.mark.parametrize("jitter", [0.0, 0.015])
@pytest.mark.parametrize(
    ("fault", "order", "modulation"),
    [
        ("outer-race", OUTER * 0.988, None),
        ("inner-race", INNER * 1.008, 1.0),
        ("rolling-element", ELEMENT * 0.99, CAGE),
        ("cage", CAGE, None),
    ],
)
def test_each_defect_is_named_and_only_it(fault, order, modulation, jitter):
    size = 14.0 if fault == "cage" else 6.0
    diagnosis = diagnose(strikes(order, modulation=modulation, jitter=jitter, size=size))
    assert (diagnosis.status, named(diagnosis)) == ("fault", [fault])
    assert diagnosis.findings[0].bearing == "b"


def test_a_very_strong_outer_race_series_is_not_taken_for_an_element():
    diagnosis = diagnose(strikes(OUTER, size=200, jitter=0.002))
    assert named(diagnosis) == ["outer-race"]
    assert diagnosis.findings[0].evidence[0].startswith(f"outer race line at {OUTER * SPEED_HZ:.0f}.")


@pytest.mark.parametrize("seed", [1, 5, 9, 13])
def test_an_inner_race_is_read_right_where_its_sidebands_fall_on_the_other_defects(seed):
    """On a 6203 the outer race, element and inner race lie near 3X, 4X and 5X."""
    rig = rigscope.load_rig("bearing")
    bearing = rig.bearings[0].replace(elements=8, element_diameter_mm=6.75, pitch_diameter_mm=28.5)
    recording = rigscope.simulate(rig.replace(bearings=(bearing,)), "inner-race", seed=seed)
    features = read_bearing(recording["housing"], bearing, find_turning(recording, recording["housing"])).features
    assert features["inner race ×1"].value > 15
    assert max(features["element ×1"].value, features["outer race ×1"].value) < 5


def test_two_defects_at_once():
    both = strikes(OUTER) + strikes(INNER, modulation=1.0, size=9, ring_hz=7000, seed=1)
    assert sorted(named(diagnose(both))) == ["inner-race", "outer-race"]


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_bearing_is_healthy(seed):
    assert diagnose(seed=seed).status == "healthy"


def test_noise_that_throbs_with_the_mains_or_the_shaft_names_no_defect():
    hiss = np.random.default_rng(5).standard_normal(len(TIMES))
    for hz in (100, SPEED_HZ):
        throbbing = 3 * hiss * np.sin(np.pi * hz * TIMES) ** 8
        assert set(named(diagnose(throbbing))) <= {"unknown"}


@pytest.mark.parametrize("step", [0.03, 0.3])
def test_a_drifting_accelerometer_is_given_no_fault(step):
    rng = np.random.default_rng(4)
    values = 0.1 * np.sin(2 * np.pi * SPEED_HZ * TIMES) + 0.5 * rng.standard_normal(len(TIMES))
    channel = rigscope.Channel("a", values + step * rng.standard_normal(len(TIMES)).cumsum(), RATE_HZ, unit="m/s^2")
    assert set(named(rigscope.diagnose(rigscope.Recording([channel], rig=RIG)))) <= {"unknown"}


def test_impacts_at_no_defect_order_are_unknown():
    diagnosis = diagnose(strikes(6.6))
    assert named(diagnosis) == ["unknown"]
    assert "(6.6" in " ".join(diagnosis.findings[0].evidence)


@pytest.mark.parametrize(
    ("file", "rate_hz", "expected"),
    [("105.mat", None, ["inner-race"]), ("130.mat", None, ["outer-race"]), ("97.mat", 48_000, [])],
)
def test_real_seeded_faults(data, file, rate_hz, expected):
    diagnosis = rigscope.diagnose(rigscope.read(data / "cwru" / file, rig=data / "cwru/rig.toml", rate_hz=rate_hz))
    assert (diagnosis.status, named(diagnosis)) == ("fault" if expected else "healthy", expected)


def test_a_real_defect_is_placed_at_its_own_bearing_though_all_four_sensors_hear_it(data):
    diagnosis = rigscope.diagnose(data / "ims/snapshots/2004.02.18.19.52.39", rig=data / "ims/rig.toml")
    assert [(finding.fault, finding.bearing) for finding in diagnosis.findings] == [("outer-race", "bearing_1")]


@pytest.mark.parametrize("ringing_samples", [1, 200])
def test_one_lone_knock_is_no_defect(ringing_samples):
    knock = np.zeros(len(TIMES))
    since = TIMES[:ringing_samples]
    knock[2 * RATE_HZ :][:ringing_samples] = 300 * np.exp(-900 * since) * np.cos(2 * np.pi * 4200 * since)
    diagnosis = diagnose(knock)
    assert (diagnosis.status, named(diagnosis)) == ("healthy", [])
    assert "lone knock or glitch, at 2 s" in " ".join(diagnosis.warnings)


def hiss(samples):
    values = np.random.default_rng(1).standard_normal(samples)
    return rigscope.Recording([rigscope.Channel("a", values, RATE_HZ)], rig=RIG)


def test_a_speed_that_the_vibration_does_not_confirm_is_said_to_be_taken_on_trust():
    assert "taken on trust" in " ".join(rigscope.diagnose(hiss(len(TIMES))).warnings)
    assert not diagnose().warnings


@pytest.mark.parametrize("samples", [200, 3000])
def test_a_baseline_that_is_too_short_is_named_as_the_cause(samples):
    with pytest.raises(rigscope.InputError, match="Baseline 1: The record is too short"):
        rigscope.diagnose(hiss(len(TIMES)), baseline=hiss(samples))


def test_the_signatures_of_a_very_slow_bearing_take_no_longer_than_others():
    assert _plan(RIG.bearings[0], 0.5) == _plan(RIG.bearings[0], 15.0)

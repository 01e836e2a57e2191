"""Rolling-bearing diagnosis mostly on signals that owe nothing to the simulator, and on real records."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import rigscope
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.assembly import assembly_of
from rigscope.diagnostics.baseline import Baseline
from rigscope.diagnostics.bearing.component import Bearing
from rigscope.diagnostics.preparation import anonymous
from rigscope.diagnostics.verdict import judge
from tests.diagnostics.segments import component_of, segment_of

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


def machine(extra=0.0, seed=0, rig=RIG):
    """A machine with noise, shaft harmonics, a gear's tone and mains hum, plus `extra`."""
    tones = {SPEED_HZ: 0.4, 2 * SPEED_HZ: 0.15, 3 * SPEED_HZ: 0.1, 50: 0.3, 100: 0.2, 37 * SPEED_HZ: 2.0}
    values = sum(size * np.sin(2 * np.pi * hz * TIMES + hz) for hz, size in tones.items())
    values = values + np.random.default_rng(seed).standard_normal(len(TIMES)) + extra
    return rigscope.Recording([rigscope.Channel("a", values, RATE_HZ, sensor="accelerometer")], rig=rig)


def diagnose(extra=0.0, seed=0, rig=RIG):
    return rigscope.diagnose(machine(extra, seed, rig))


def rig_with(*bearings, **keys):
    channels = [{"name": "a", "sensor": "accelerometer"}]
    tables = [{"name": "b", "type": "rolling", **bearing} for bearing in bearings]
    return RIG.replace(**{"bearings": tables, "channels": channels, **keys})


def judge_bearings(recording):
    """The verdict with no look at the shaft, whose signatures would have to be simulated for each new rig."""
    assembly = assembly_of(recording.rig)
    bearings = replace(assembly, components=assembly.components[1:])
    return judge(bearings, anonymous(recording, recording.rig), [])


def measure(recording):
    return component_of(recording, Bearing).measure(segment_of(recording))


def bearing_findings(recording):
    return named(judge_bearings(recording))


def signs(recording, *baselines):
    return list(Baseline([measure(each) for each in baselines]).exceedances(measure(recording).symptoms))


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
    features = measure(recording).features
    assert features["inner race ×1"].value > 15
    assert max(features["element ×1"].value, features["outer race ×1"].value) < 5


def test_two_defects_at_once():
    both = strikes(OUTER) + strikes(INNER, modulation=1.0, size=9, ring_hz=7000, seed=1)
    assert sorted(named(diagnose(both))) == ["inner-race", "outer-race"]


@pytest.mark.parametrize("seed", range(3))
def test_a_good_bearing_is_healthy(seed):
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


@pytest.mark.parametrize(("order", "modulation"), [(6.6, None), (OUTER + 1, 1.0)])
def test_impacts_at_no_defect_order_cast_doubt_on_the_geometry(order, modulation):
    diagnosis = diagnose(strikes(order * 0.96, modulation=modulation, size=9))
    assert named(diagnosis) == ["bearing-defect"]
    evidence = " ".join(diagnosis.findings[0].evidence)
    assert f"({order * 0.96:.2f}X)" in evidence
    assert "geometry or speed may be wrong" in evidence


@pytest.mark.parametrize("bearings", [(), ({},)])
def test_without_geometry_regular_impacts_are_a_bearing_defect(bearings):
    diagnosis = diagnose(strikes(INNER, modulation=1.0, size=9), rig=rig_with(*bearings))
    assert (diagnosis.status, named(diagnosis)) == ("fault", ["bearing-defect"])
    assert "(5.4" in diagnosis.findings[0].evidence[0]
    assert "dimensions or defect orders" in diagnosis.unchecked["outer-race"]


@pytest.mark.parametrize("order", [1, 0.5, 0.31, 5, 100 / SPEED_HZ], ids=["shaft", "rub", "belt", "blades", "hum"])
def test_impacts_of_other_causes_blame_no_bearing(order):
    recording = machine(strikes(order, jitter=0.001, size=15), rig=rig_with())
    assert {sign.symptom.fault for sign in signs(recording)} <= {"unknown"}


def test_impacts_at_100_hz_are_no_hum_where_the_mains_hum_at_60():
    other_mains = 0.3 * (np.sin(2 * np.pi * 60 * TIMES) - np.sin(2 * np.pi * 50 * TIMES + 50))
    recording = machine(strikes(100 / SPEED_HZ, size=15) + other_mains, rig=rig_with())
    assert "bearing-defect" in {sign.symptom.fault for sign in signs(recording)}


def test_a_bearing_without_geometry_is_checked_for_impacts_if_its_shaft_is_seen_to_turn():
    turning = judge_bearings(machine(rig=rig_with({})))
    assert (turning.status, turning.checked) == ("healthy", ("bearing-defect",))
    hiss = rigscope.Channel("a", np.random.default_rng(0).standard_normal(len(TIMES)), RATE_HZ, sensor="accelerometer")
    assert judge_bearings(rigscope.Recording([hiss], rig=rig_with({}))).status == "inconclusive"


def test_violent_impacts_in_a_short_record_are_named_though_they_raise_their_own_floor():
    recording = machine(strikes(CAGE, jitter=0.05, size=150)).between(0, 2.5)
    assert bearing_findings(recording) == ["cage"]


@pytest.mark.parametrize("order", [0.23, 0.31, 0.47])
def test_a_belts_slap_is_no_defect_though_some_of_its_harmonics_fall_on_defect_orders(order):
    assert bearing_findings(machine(strikes(order, jitter=0.001, size=15))) == ["unknown"]


def test_light_ticks_that_are_locked_to_the_shaft_are_a_healthy_machine():
    assert signs(machine(strikes(6.3, jitter=0.001, size=1.5, ring_hz=10_500), rig=rig_with()))
    assert not signs(machine(strikes(6, jitter=0.001, size=1.5, ring_hz=10_500), rig=rig_with()))


def test_a_described_source_that_strikes_at_a_defect_order_is_a_candidate_beside_that_defect():
    pump = {"name": "pump", "type": "shaft", "order": OUTER * 1.01}
    assert signs(machine(strikes(OUTER), rig=rig_with()))
    (finding,) = judge_bearings(machine(strikes(OUTER), rig=RIG.replace(sources=[pump]))).findings
    assert (finding.fault, finding.alternatives[0]) == ("unknown", "outer-race")
    assert "'pump'" in " ".join(finding.evidence)


def test_impacts_that_the_baseline_has_too_are_no_sign():
    now, before = (machine(strikes(6.6, seed=seed), seed, rig_with()) for seed in (1, 2))
    assert not signs(now, before)
    assert {sign.usual is not None for sign in signs(now, machine(rig=rig_with()))} == {True}


def test_one_harmonic_names_no_defect():
    swell = (
        3
        * np.random.default_rng(5).standard_normal(len(TIMES))
        * np.sqrt(1 + np.cos(2 * np.pi * OUTER * SPEED_HZ * TIMES))
    )
    assert set(named(diagnose(swell))) <= {"unknown"}


def test_a_defect_in_the_first_part_of_a_long_record_is_seen():
    values = np.concatenate([machine(strikes(OUTER) * (seed == 0), seed)["a"].values for seed in range(5)])
    recording = rigscope.Recording([rigscope.Channel("a", values, RATE_HZ, sensor="accelerometer")], rig=RIG)
    assert measure(recording).features["outer race ×2"].value > 6


def test_a_defect_is_named_through_a_run_up_without_a_keyphasor():
    turns = 18 * TIMES + 1.2 * TIMES**2
    train = np.diff(np.floor(OUTER * turns), prepend=0)
    ringing = signal.lfilter(np.exp(-900 * TIMES[:200]) * np.sin(2 * np.pi * 4200 * TIMES[:200]), 1, 6 * train)
    values = ringing + np.sin(2 * np.pi * turns) + np.random.default_rng(0).standard_normal(len(TIMES))
    assert bearing_findings(rigscope.Recording([rigscope.Channel("a", values, RATE_HZ)], rig=RIG)) == ["outer-race"]


def test_the_axes_of_one_sensor_are_one_place_and_the_plot_gets_what_was_read():
    rig = RIG.replace(channels=[{"name": name, "sensor": "accelerometer", "bearing": "b"} for name in "xyz"])
    channels = [
        rigscope.Channel(name, machine(strikes(OUTER, size=size), seed)["a"].values, RATE_HZ)
        for seed, (name, size) in enumerate({"x": 3, "y": 9, "z": 4}.items())
    ]
    diagnosis = judge_bearings(rigscope.Recording(channels, rig=rig))
    (finding,) = diagnosis.findings
    assert (finding.fault, finding.channel) == ("outer-race", "y")
    assert "weaker" not in " ".join(finding.evidence)
    (peak,) = diagnosis.envelopes["y"].peaks(1, low_hz=10)
    assert f"{peak.frequency_hz:.1f} Hz" in finding.evidence[0]
    quoted = float(re.search(r"(\d+) % modulation", finding.evidence[0])[1])
    assert quoted == pytest.approx(100 * peak.amplitude, abs=1)


def test_a_turning_outer_ring_gives_its_race_the_sidebands():
    rig = rig_with({"bpfo": 3.585, "bpfi": 5.415, "turning_ring": "outer"})
    (finding,) = judge_bearings(machine(strikes(OUTER, modulation=1.0, size=9), rig=rig)).findings
    assert finding.fault == "outer-race"
    assert "outer race sidebands" in [bar.label for bar in finding.signature if bar.simulated > 2]


@pytest.mark.parametrize(
    ("file", "rate_hz", "expected"),
    [("105.mat", None, ["inner-race"]), ("130.mat", None, ["outer-race"]), ("97.mat", 48_000, [])],
)
def test_real_seeded_faults(data, file, rate_hz, expected):
    diagnosis = rigscope.diagnose(rigscope.read(data / "cwru" / file, rig=data / "cwru/rig.toml", rate_hz=rate_hz))
    assert (diagnosis.status, named(diagnosis)) == ("fault" if expected else "healthy", expected)


def test_a_real_defect_is_placed_at_its_own_bearing_though_all_four_sensors_hear_it(data):
    diagnosis = judge_bearings(rigscope.read(data / "ims/snapshots/2004.02.18.19.52.39", rig=data / "ims/rig.toml"))
    assert [(finding.fault, finding.bearing) for finding in diagnosis.findings] == [("outer-race", "bearing_1")]


@pytest.mark.parametrize("ringing_samples", [1, 200])
def test_one_lone_knock_is_no_defect(ringing_samples):
    knock = np.zeros(len(TIMES))
    since = TIMES[:ringing_samples]
    knock[2 * RATE_HZ :][:ringing_samples] = 300 * np.exp(-900 * since) * np.cos(2 * np.pi * 4200 * since)
    diagnosis = diagnose(knock)
    assert (diagnosis.status, named(diagnosis)) == ("healthy", [])
    assert named(diagnose(knock + strikes(OUTER))) == ["outer-race"]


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


def test_one_library_serves_every_speed():
    records = [replace(hiss(len(TIMES)), speed_rpm=rpm) for rpm in (200, 6000)]
    slow, fast = (component_of(each, Bearing).signatures(segment_of(each), []) for each in records)
    assert np.array_equal(slow.faulty, fast.faulty)

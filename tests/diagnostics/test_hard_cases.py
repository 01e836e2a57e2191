"""Records on which a diagnosis is easily wrong, and sure of it."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import rigscope
from rigscope import diagnose, read
from tests.diagnostics.machines import RACES, Machine, named

MACHINE = Machine()


def cwru(data, name):
    return read(data / "cwru" / name, rig=data / "cwru" / "rig.toml", rate_hz=12_000)


def test_a_slow_shaft_in_the_rig_file_hides_no_outer_race(data):
    recording = cwru(data, "130.mat")
    with_shaft = recording.rig.replace(sources=[{"name": "slow", "type": "shaft", "order": 0.2}])
    assert named(diagnose(recording, rig=with_shaft)) == named(diagnose(recording)) == {"outer-race"}


def test_a_wrong_speed_names_no_other_race(data):
    recording = read(data / "uestc" / "O_1200_3.npy", rig=data / "uestc" / "rig.toml", rate_hz=20_000, rpm=800)
    diagnosis = diagnose(recording)
    assert named(diagnosis) <= {"outer-race", "bearing-defect"}
    assert diagnosis.state != "normal"


@pytest.mark.parametrize("race", RACES)
def test_harmonics_of_the_true_speed_do_not_verify_one_in_the_ratio_of_the_two_races(race):
    machine = replace(MACHINE.with_lines(dict.fromkeys(range(2, 13), 0.3)), defect=race)
    diagnosis = diagnose(machine.record(stated_rpm=machine.rpm * (1.5 if race == "inner-race" else 2 / 3)))
    assert named(diagnosis) == {"bearing-defect"}
    assert any("suggests 1470 rpm" in warning for warning in diagnosis.warnings)


@pytest.mark.parametrize(("rpm", "seconds"), [(594, None), (600, 2)])
def test_a_healthy_bearing_stays_so_at_a_slightly_wrong_speed_and_in_a_short_piece(data, rpm, seconds):
    recording = read(data / "hit" / "Normal_600.npy", rig=data / "hit" / "rig.toml", rate_hz=51_200, rpm=rpm)
    assert diagnose(recording.between(0, seconds or recording.duration_s)).status == "healthy"


def test_a_race_whose_second_harmonic_lies_where_an_inverter_would_keeps_its_harmonics(data):
    folder = data / "cwru-fan"
    recording = read(folder / "313_OR014.npy", rig=folder / "rig.toml", rate_hz=12_000, rpm=1797)
    assert named(diagnose(recording.between(0, 2))) == {"outer-race"}


def test_a_defect_stays_at_its_bearing_when_its_pattern_is_clearer_at_another(data):
    diagnosis = diagnose(data / "ims" / "snapshots" / "2004.02.19.01.52.39", rig=data / "ims" / "rig.toml")
    assert [(each.fault, each.part) for each in diagnosis.findings] == [("outer-race", "bearing_1")]


def test_a_damaged_baseline_is_warned_of_and_does_not_make_the_defect_normal(data):
    diagnosis = diagnose(cwru(data, "130.mat"), baseline=cwru(data, "132.mat"))
    assert named(diagnosis) == {"outer-race"}
    assert any("132.mat itself looks like outer-race" in warning for warning in diagnosis.warnings)


@pytest.mark.parametrize("race", RACES)
def test_the_same_holds_for_a_made_up_baseline(race):
    damaged = MACHINE.with_fault(race)
    diagnosis = diagnose(damaged.record(), baseline=damaged.record(seed=1))
    assert named(diagnosis) == {race}
    assert any(f"itself looks like {race}" in warning for warning in diagnosis.warnings)


@pytest.mark.parametrize(("rpm", "order", "mm_s"), [(1470, 23, 14), (3000, 1, 9)])
def test_a_harmful_level_calls_for_action_in_a_diagnosis_and_in_a_trend(rpm, order, mm_s):
    shaking = replace(MACHINE, rpm=rpm).with_lines({order: mm_s * math.sqrt(2)})
    start = datetime(2025, 1, 1, tzinfo=UTC)
    records = [replace(shaking.record(seed), start_time=start + timedelta(hours=seed)) for seed in range(3)]
    diagnosis, trend = diagnose(records[0]), rigscope.trend(records)
    assert diagnosis.status != "healthy"
    assert (diagnosis.state, trend.state) == ("act now", "act now")
    assert "zone D" in diagnosis.state_reason
    assert trend.first_alarm.time == start


def test_zone_c_is_at_least_watch_even_if_the_baseline_has_it_too():
    rough = MACHINE.with_lines({23: 3.5 * math.sqrt(2)})
    diagnosis = diagnose(rough.record(), baseline=rough.record(seed=1))
    assert diagnosis.state == "watch"
    assert "zone C" in diagnosis.state_reason


def test_a_mesh_line_that_grows_is_reported_beside_a_bearing_defect():
    geared = replace(MACHINE, sources=({"name": "pinion", "type": "gear", "count": 31},)).with_lines({31: 0.05})
    worn = geared.with_lines({31: 1.0}).with_fault("outer-race")
    findings = diagnose(worn.record(), baseline=geared.record(seed=1)).findings
    assert [(each.fault, each.part) for each in findings] == [("outer-race", "b"), ("unknown", "pinion")]


def test_a_speed_that_is_given_for_the_record_leaves_the_baseline_its_own(tmp_path):
    rigscope.convert(replace(MACHINE, rpm=1300).record(seed=1), tmp_path / "baseline.h5")
    rigscope.convert(MACHINE.record(stated_rpm=1000), tmp_path / "run.h5")
    diagnosis = diagnose(tmp_path / "run.h5", baseline=tmp_path / "baseline.h5", rpm=MACHINE.rpm)
    assert diagnosis.status == "healthy"


def test_all_of_a_long_baseline_counts():
    loud = MACHINE.with_lines({7.3: 2.0})
    first, last = (each.record(seed=1, seconds=seconds, rate_hz=4096) for each, seconds in ((MACHINE, 62), (loud, 20)))
    whole = replace(first, channels=(replace(first["a"], raw=np.concatenate([first["a"].values, last["a"].values])),))
    recording = loud.record(rate_hz=4096)
    assert diagnose(recording, baseline=first).status == "fault"
    assert diagnose(recording, baseline=whole).status == "healthy"


def test_a_record_with_a_part_unchecked_is_not_recommended_as_a_baseline(tmp_path):
    recording = MACHINE.record()
    rig = recording.rig
    unheard = rig.replace(bearings=[*rig.bearings, rig.bearings[0].replace(name="far")])
    for name, each, recommended in (("all", rig, True), ("some", unheard, False)):
        rigscope.report(recording, rig=each, out=tmp_path / f"{name}.html")
        assert ("as a baseline" in (tmp_path / f"{name}.html").read_text(encoding="utf-8")) == recommended


@pytest.mark.parametrize("place", [0.02, 0.32, 0.62, 0.92])
def test_one_glitch_in_a_short_record_hides_no_defect(place):
    recording = MACHINE.with_fault("outer-race").record(seconds=0.6)
    values = recording["a"].values.copy()
    values[round(place * len(values))] += 3000
    assert named(diagnose(replace(recording, channels=(replace(recording["a"], raw=values),)))) == {"outer-race"}

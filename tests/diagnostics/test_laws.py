"""The seven laws of the diagnosis, on drawn machines. `python -m benchmarks.laws` tries many more seeds."""

import csv
import json
import math
import os
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import rigscope
from rigscope import diagnose
from rigscope.acquisition.store import write_recording
from tests.diagnostics.machines import RACES, Machine, named, offered

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("RIGSCOPE_LAW_SEEDS", "3"))))
FAULTS = (*RACES, "unbalance")


def drawn(seed):
    """A machine, one of the faults, and random numbers for the rest."""
    return Machine.draw(seed), FAULTS[seed % len(FAULTS)], np.random.default_rng([2, seed])


def compared(machine, healthy):
    return diagnose(machine.record(), baseline=healthy.record(seed=1))


def true_sources(machine, rng):
    """A slow shaft, a pair of gears and a fan, with the machine that has their lines."""
    teeth, blades = int(rng.integers(17, 50)), int(rng.integers(5, 12))
    slow = float(rng.choice([0.2, 0.25, 1 / 3, rng.uniform(0.05, 0.9)]))
    sources = (
        {"name": "slow", "type": "shaft", "order": slow},
        {"name": "pinion", "type": "gear", "count": teeth},
        {"name": "fan", "type": "blades", "count": blades},
    )
    return sources, machine.with_lines({slow: 0.3, teeth: 0.2, teeth - 1: 0.03, teeth + 1: 0.03, blades: 0.2})


def test_a_true_fact_in_the_rig_file_never_hides_a_fault(seed):
    machine, fault, rng = drawn(seed)
    sources, healthy = true_sources(machine, rng)
    assert fault in named(compared(healthy.with_fault(fault), healthy))
    described = replace(healthy, sources=sources)
    assert fault in named(compared(described.with_fault(fault), described))


def test_a_line_that_two_parts_could_make_is_reported_with_both(seed):
    machine, race = Machine.draw(seed), RACES[seed % 2]
    pump = {"name": "pump", "type": "shaft", "order": machine.order_of(race)}
    diagnosis = diagnose(replace(machine, sources=(pump,), defect=race).record())
    assert diagnosis.status != "healthy"
    assert race in offered(diagnosis)


def test_one_finding_never_hides_another(seed):
    machine, fault, rng = drawn(seed)
    order = float(rng.integers(20, 45))
    healthy = machine.with_lines({order: 0.05})
    diagnosis = compared(healthy.with_fault(fault).with_lines({order: 1.0}), healthy)
    assert fault in named(diagnosis)
    cited_hz = [each.frequency_hz for finding in diagnosis.findings for each in finding.measurements]
    assert any(hertz == pytest.approx(order * machine.rpm / 60, rel=0.005) for hertz in cited_hz)


def test_a_bearing_defect_and_an_unbalance_are_both_named(seed):
    machine, race = Machine.draw(seed), RACES[seed % 2]
    assert named(compared(machine.with_fault(race).with_fault("unbalance"), machine)) == {race, "unbalance"}


def test_a_harmful_level_is_never_healthy(seed):
    machine, _, rng = drawn(seed)
    hertz = rng.choice([50.0, 60.0, 100.0, math.exp(rng.uniform(math.log(15), math.log(900)))])
    shaking = machine.with_lines({60 * hertz / machine.rpm: 14 * math.sqrt(2)})
    for diagnosis in (diagnose(shaking.record()), compared(shaking, shaking)):
        assert diagnosis.status != "healthy"
        assert diagnosis.state == "act now"


def test_healthy_speaks_for_every_part(seed):
    machine, _, rng = drawn(seed)
    sources, geared = true_sources(machine, rng)
    geared = replace(geared, sources=sources)
    alone, with_baseline = diagnose(geared.record()), compared(geared, geared)
    assert (alone.status, alone.state) == ("inconclusive", "watch")
    assert {part.name for part in alone.parts if part.status == "inconclusive"} == {"pinion", "fan"}
    assert (with_baseline.status, with_baseline.state) == ("healthy", "normal")
    assert {part.name: part.status for part in with_baseline.parts} == dict.fromkeys(
        ("rotor", "b", "slow", "pinion", "fan"), "healthy"
    )


@pytest.mark.parametrize("shows_shaft", [True, False])
def test_a_wrong_speed_names_no_wrong_race(seed, shows_shaft):
    """The worst error puts the impacts of one race exactly on the other's order."""
    machine, (race, other) = Machine.draw(seed), RACES[:: 1 if seed % 2 else -1]
    damaged = replace(machine, defect=race, lines=machine.lines if shows_shaft else {})
    stated_rpm = machine.rpm * machine.order_of(race) / machine.order_of(other)
    diagnosis = diagnose(damaged.record(stated_rpm=stated_rpm))
    assert other not in named(diagnosis)
    assert diagnosis.status != "healthy"


def test_a_ratio_to_a_line_in_the_noise_is_no_evidence(seed):
    machine = replace(Machine.draw(seed), lines={2: 0.3, 3: 0.1, 4: 0.05})
    recording = machine.record()
    uncalibrated = replace(recording, channels=(replace(recording["a"], unit="1"),))
    for diagnosis in map(diagnose, (recording, uncalibrated)):
        assert not named(diagnosis)


def test_faults_that_one_sensor_cannot_separate_are_offered_together(seed):
    machine, _, rng = drawn(seed)
    rattling = machine.with_lines({order / 2: float(rng.uniform(0.6, 1.2)) for order in range(1, 12)})
    assert {"rub", "looseness"} <= offered(compared(rattling, machine))


def with_values(recording, change, **keys):
    return replace(recording, channels=(replace(recording["a"], raw=change(recording["a"].values), **keys),))


@pytest.mark.parametrize("faulty", [True, False])
def test_what_does_not_change_the_machine_does_not_change_the_verdict(seed, faulty, tmp_path):
    healthy, fault, _ = drawn(seed)
    machine = healthy.with_fault(fault) if faulty else healthy
    recording, baseline = machine.record(seconds=6), healthy.record(seed=1)
    np.save(tmp_path / "in_g.npy", recording["a"].values / 9.80665)
    in_g = recording.rig.replace(channels=[recording.rig.channel("a").replace(source="column_1", source_unit="g")])
    variants = {
        "itself": recording,
        "polarity": with_values(recording, np.negative),
        "offset": with_values(recording, lambda values: values + 9.8),
        "unit": rigscope.read(tmp_path / "in_g.npy", rig=in_g, rate_hz=recording["a"].rate_hz),
        "sample rate": machine.record(rate_hz=25_600),
        "first half": recording.between(0, 3),
        "second half": recording.between(3, 6),
        "slower as stated": machine.record(stated_rpm=0.98 * machine.rpm),
        "faster as stated": machine.record(stated_rpm=1.02 * machine.rpm),
    }
    diagnoses = {name: diagnose(each, baseline=baseline) for name, each in variants.items()}
    verdicts = {name: (each.status, named(each)) for name, each in diagnoses.items()}
    assert verdicts == dict.fromkeys(variants, ("fault", {fault}) if faulty else ("healthy", set()))


def test_the_order_of_the_channels_does_not_change_the_verdict(seed):
    machine, race = Machine.draw(seed), RACES[seed % 2]
    rig = machine.rig()
    bearings = [rig.bearings[0], rig.bearings[0].replace(name="c")]
    specs = [rig.channel("a"), rig.channel("a").replace(name="z", bearing="c")]
    channels = (machine.with_fault(race).record()["a"], replace(machine.record(seed=1)["a"], name="z"))
    for step in (1, -1):
        turned = rig.replace(bearings=bearings, channels=specs[::step])
        diagnosis = diagnose(rigscope.Recording(channels[::step], rig=turned))
        assert [(finding.fault, finding.part) for finding in diagnosis.findings] == [(race, "b")]


def test_one_record_has_one_verdict(seed, cli, tmp_path):
    machine, fault, _ = drawn(seed)
    machine = machine.with_lines({23: 20.0}) if fault == "unbalance" else machine.with_fault(fault)
    (tmp_path / "in").mkdir()
    path, baseline = tmp_path / "in" / "run.h5", tmp_path / "baseline.h5"
    write_recording(replace(machine.record(), start_time=datetime(2025, 1, 1, tzinfo=UTC)), path)
    write_recording(Machine.draw(seed).record(seed=1), baseline)
    expected = diagnose(path, baseline=baseline)

    def printed(*words):
        return json.loads(cli(*words, "--baseline", baseline, "--json").out)

    def verdict(facts):
        return facts["state"], facts["status"], [finding["fault"] for finding in facts["findings"]]

    assert verdict(printed("diagnose", path)) == verdict(expected.to_dict())
    assert verdict(printed("trend", path)["records"][0]) == verdict(expected.to_dict())
    cli("batch", path.parent, "--baseline", baseline, "--out", tmp_path / "out", "--workers", 1)
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["state"], row["status"]) == (expected.state, expected.status)
    (page,) = (each for each in (tmp_path / "out").rglob("*.html") if each.name != "index.html")
    assert f'"label">{expected.state} · {expected.status.capitalize()}<' in page.read_text(encoding="utf-8")

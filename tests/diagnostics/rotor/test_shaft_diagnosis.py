from dataclasses import replace

import pytest

from benchmarks.rotor_textbook import verdicts
from benchmarks.rotor_trials import called_healthy_without_signature, varied
from benchmarks.trials import HEALTHY, run_trials
from rigscope import diagnose, load_rig, read, simulate
from rigscope.models.rotor.faults import shaft_faults

ROTOR = load_rig("rotor").replace(sample_rate_hz=2048)


def named(diagnosis):
    return [finding.fault for finding in diagnosis.findings]


@pytest.mark.parametrize(
    ("rig", "fault"), [(rig, fault) for rig in ("rotor", "magnetic") for fault in (None, *shaft_faults(load_rig(rig)))]
)
def test_each_fault_of_a_built_in_rig_is_named(rig, fault):
    diagnosis = diagnose(simulate(rig, fault, seconds=1.5, seed=1))
    assert named(diagnosis) == [fault] * bool(fault)
    assert diagnosis.status == ("fault" if fault else "healthy")


def test_faults_are_named_on_machines_that_differ_from_their_rig_file():
    trials = run_trials(ROTOR, varied, [*shaft_faults(ROTOR) * 2, *[HEALTHY] * 6], seed=0, seconds=1.5)
    assert sum(trial.said != trial.truth for trial in trials[:-6]) <= 1
    assert {trial.said for trial in trials[-6:]} == {HEALTHY}


@pytest.mark.parametrize("fault", shaft_faults(ROTOR))
def test_a_fault_left_out_of_the_bank_is_not_called_healthy(fault):
    assert not called_healthy_without_signature(ROTOR, fault, seed=0)


@pytest.mark.parametrize("faults", [("unbalance", "oil-whirl"), ("misalignment", "oil-whirl")])
def test_two_faults_together_are_both_named(faults):
    recording, baseline = simulate(ROTOR, faults, seconds=2, seed=1), simulate(ROTOR, seconds=2, seed=2)
    assert set(named(diagnose(recording, baseline=baseline))) == set(faults)


def test_a_finding_says_where_and_why():
    whirl, wear = (
        diagnose(simulate(ROTOR, fault, seed=1)).findings[0] for fault in ("oil-whirl", "bearing-wear@free_end")
    )
    assert whirl.evidence[0].startswith("forward line at 0.4")
    assert "µm pp" in whirl.evidence[0]
    assert wear.bearing == "free_end"


def test_a_baseline_at_a_slightly_different_speed_still_serves():
    baseline = replace(simulate(ROTOR.replace(rotor=ROTOR.rotor.replace(speed_rpm=1830)), seed=2), rig=ROTOR)
    assert diagnose(simulate(ROTOR, seed=1), baseline=baseline).status == "healthy"
    assert named(diagnose(simulate(ROTOR, "unbalance:0.3", seed=1), baseline=baseline)) == ["unbalance"]


def test_textbook_signals_get_their_names():
    for truth, said in verdicts("probes", with_baseline=False, repeats=2):
        assert said == truth


@pytest.mark.parametrize("speed_rpm", [700, 2600, 3300])
def test_a_rig_is_judged_far_from_the_speed_of_its_simulations(speed_rpm):
    rig = ROTOR.replace(rotor=ROTOR.rotor.replace(speed_rpm=speed_rpm))
    healthy, worn, misaligned = (
        diagnose(simulate(rig, fault, seconds=2400 / speed_rpm, seed=1))
        for fault in (None, "bearing-wear", "misalignment")
    )
    assert (healthy.status, named(worn)[:1], named(misaligned)[:1]) == ("healthy", ["bearing-wear"], ["misalignment"])


def test_the_whu_rotor_kit(data):
    records = {path.stem: read(path, rig=data / "whu/rig.toml") for path in (data / "whu").glob("*.csv")}
    assert all(diagnose(record).status == "healthy" for name, record in records.items() if "healthy" in name)
    # With no unit and no baseline the look-alikes cannot be told apart, and the finding must say so.
    for name in ("misalignment_3", "misalignment_5"):
        assert "misalignment" in ((alone := diagnose(records[name]).findings[0]).fault, *alone.alternatives)
    baseline = [records.pop(f"healthy_{number}") for number in (1, 2, 3)]
    said = {name: [*named(diagnose(record, baseline=baseline)), HEALTHY][0] for name, record in records.items()}
    wrong = [name for name, fault in said.items() if not name.startswith(fault)]
    evidence = diagnose(records["unbalance_1"], baseline=baseline).findings[0].evidence[0]
    assert evidence.startswith("1X at 20.0 Hz, 0.072 uncalibrated peak")
    assert "baseline: 0.039" in evidence
    assert len(said) == 21
    assert not wrong

"""Hammers of other classes and other equations, and those with a sensor on the striker."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.hammer_accuracy import (
    LOOK_ALIKES,
    class_rig,
    compared,
    is_right,
    rebuilt,
    record,
    true_energy_j,
    varied,
)
from rigscope import analyse_hammer, diagnose, load_rig, read, report, simulate
from rigscope.core.rig import ChannelSpec
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.fit import fit_model
from rigscope.diagnostics.hammer.phases import find_phases
from rigscope.models.hammer.faults import faults_of, with_faults
from rigscope.models.hammer.parameters import hammer_of
from rigscope.models.model import Fault

RIG = load_rig("oil-breaker")


@cache
def mismatched(fault=None, seed=0):
    rng = np.random.default_rng(3)
    machine = with_faults(rebuilt(varied(RIG, rng), rng), [Fault(fault)] if fault else [])
    return record(RIG, machine, np.random.default_rng(seed), 0.6), true_energy_j(machine)


@pytest.mark.parametrize("name", ["hammer-plain", "hammer-accumulator"])
def test_a_hammer_from_other_equations_gets_the_right_names(data, name):
    folder = data / "made-up" / name
    labels = pd.read_csv(folder / "labels.csv")
    baseline, healthy, *faulty = (read(folder / file, rig=folder / "rig.toml") for file in labels.file)
    for recording, truth in zip((healthy, *faulty), labels.fault[1:], strict=True):
        assert is_right(compared(recording, baseline, truth, 1)), truth
    alone = diagnose(healthy)
    assert (alone.status, alone.findings) == ("inconclusive", ())
    assert "baseline" in alone.unchecked["sticking-valve"]
    assert alone.metrics["blow_energy_j"] == pytest.approx(labels.blow_energy_j[1], rel=0.07)


@pytest.mark.parametrize("fault", [None, *faults_of(hammer_of(RIG.hammer))])
def test_each_fault_of_a_class_iii_breaker_comes_first_against_its_baseline(fault):
    truth = fault or "healthy"
    assert compared(mismatched(fault, seed=1)[0], mismatched()[0], truth, 0.7).said == truth


def test_a_class_iii_breaker_has_phases_energy_and_recoil():
    recording, energy_j = mismatched()
    run = analyse_hammer(recording)
    blows, metrics = run.blows.dropna(), run.metrics
    assert metrics["blow_energy_j"] == pytest.approx(energy_j, rel=0.07)
    assert metrics["efficiency"] == pytest.approx(
        energy_j * metrics["blow_rate_hz"] / np.mean(recording["supply"].values * recording["flow"].values), rel=0.07
    )
    assert (blows.stroke_s + blows.dwell_s + blows.lift_s).mean() == pytest.approx(blows.period_s.mean(), rel=0.01)
    assert blows.stroke_s.mean() == pytest.approx(2 * 0.08 / metrics["impact_speed_m_s"], rel=0.15)
    assert metrics["peak_recoil_n"] == pytest.approx(recording["supply"].values.max() * 7.8e-4, rel=0.1)
    assert "gas_charge_mpa" not in metrics


def test_without_a_flow_meter_a_leak_and_a_weak_pump_are_both_offered():
    recording, baseline = (
        each[0].select("supply", "drain", "casing") for each in (mismatched("low-pump-flow", 1), mismatched())
    )
    assert set(compared(recording, baseline, "low-pump-flow", 0.7).named[:2]) == LOOK_ALIKES


def test_the_wrong_class_earns_no_name():
    wrong = RIG.replace(hammer=RIG.hammer.replace(hammer_class="V", drive_area_cm2=2.6, oil_area_cm2=10.4))
    diagnosis = diagnose(replace(mismatched()[0], rig=wrong))
    assert (diagnosis.status, diagnosis.findings) == ("inconclusive", ())
    assert any("does not explain" in warning for warning in diagnosis.warnings)


@cache
def followed(sensor):
    rig = load_rig("breaker")
    channels = (*rig.channels[:2], rig.channels[3], ChannelSpec(name="striker", sensor=sensor))
    return simulate(rig.replace(sample_rate_hz=25_000, channels=channels), seconds=0.8, seed=1)


def scaled(recording, factor):
    striker = replace(recording["striker"], raw=factor * recording["striker"].values, calibration=None)
    return replace(recording, channels=(*recording.channels[:-1], striker))


@pytest.mark.parametrize("sensor", ["velocity", "displacement"])
def test_a_sensor_on_the_striker_gives_the_energy_and_the_fitted_one_stands_beside_it(sensor):
    energy_j = true_energy_j(hammer_of(load_rig("breaker").hammer))
    run, reversed_and_high = (analyse_hammer(scaled(followed(sensor), factor)) for factor in (1, -1.2))
    assert run.metrics["blow_energy_j"] == pytest.approx(energy_j, rel=0.02)
    assert run.blows.blow_energy_j.mean() == pytest.approx(run.metrics["blow_energy_j"])
    assert reversed_and_high.metrics["blow_energy_j"] == pytest.approx(1.44 * run.metrics["blow_energy_j"], rel=1e-3)
    assert reversed_and_high.metrics["fitted_blow_energy_j"] == pytest.approx(energy_j, rel=0.05)
    assert any("but the pressures give" in warning for warning in reversed_and_high.warnings)


def test_the_strikers_sensor_needs_only_the_mass_and_a_casings_is_not_taken_for_it():
    rig = followed("velocity").rig
    bare = replace(followed("velocity"), rig=rig.replace(hammer={"striker_mass_kg": 20}))
    assert analyse_hammer(bare).metrics["blow_energy_j"] == pytest.approx(705, rel=0.02)
    assert "blow_energy_j" not in analyse_hammer(scaled(bare, 0.01)).metrics


def test_the_report_gives_the_feed_force_and_the_published_ranges(tmp_path):
    written = report(mismatched()[0], tmp_path / "breaker.html")
    page = written.path.read_text(encoding="utf-8")
    assert f"more than {written.diagnosis.metrics['mean_recoil_n'] / 1e3:.2f} kN" in page
    assert all(
        text in page for text in (">within<", "250 to 3000 J", "0.3 to 0.6 kg/J", "3000 to 3600 kg", "class = III")
    )
    assert "Drawing it failed" not in page
    assert "no targets for this hammer" in page
    assert "Ideal blow rate" not in page


def test_a_baselines_fit_gets_out_of_a_false_minimum():
    """From its usual starts, the search ends at a misfit near 3 for this machine with long lines."""
    rig, rng = class_rig("VIII"), np.random.default_rng(7)
    for _ in range(10):
        baseline = record(rig, rebuilt(varied(rig, rng), rng), rng, 0.8)
    assert fit_model(rig, find_phases(baseline, rig, find_blows(baseline)), healthy=True).misfit < 1.5

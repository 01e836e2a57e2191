from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.hammer_accuracy import record, true_energy_j, varied
from benchmarks.hammer_signals import at_rest, hammer_like
from rigscope import Channel, InputError, Recording, analyse_hammer, diagnose, load_rig, simulate
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.hammer import analysis
from rigscope.diagnostics.hammer.blows import _uneven_blows
from rigscope.models.hammer.faults import faults_of, with_faults
from rigscope.models.hammer.parameters import hammer_of
from rigscope.models.model import Fault

RIG = load_rig("hammer").replace(sample_rate_hz=20_000)
HEALTHY = hammer_of(RIG.hammer)


@cache
def run(fault=None, seed=1):
    return simulate(RIG, fault, seconds=5, seed=seed)


def alone(channel):
    """A recording whose rig says nothing but what its one sensor is."""
    keys = {"name": "Other", "kind": "hammer", "channels": [{"name": channel.name, "sensor": channel.sensor}]}
    return Recording((channel,), rig=validate_rig(keys, origin="test"))


@pytest.fixture
def unfitted(monkeypatch):
    """Skips the model fit, which is slow and has no say in a verdict against a baseline."""
    monkeypatch.setattr(analysis, "fit_model", lambda *given: None)


@pytest.mark.parametrize("with_baseline", [False, True])
@pytest.mark.parametrize("fault", [None, *faults_of(HEALTHY)])
def test_each_fault_is_named_alone(fault, with_baseline):
    diagnosis = diagnose(run(fault), baseline=run(seed=2) if with_baseline else None)
    assert diagnosis.status == ("fault" if fault else "healthy")
    assert [finding.fault for finding in diagnosis.findings] == [fault] * bool(fault)
    assert all(finding.severity == pytest.approx(0.7, abs=0.25) for finding in diagnosis.findings)


@pytest.mark.parametrize("fault", [None, "low-gas-charge", "internal-leakage"])
def test_a_noisy_machine_unlike_its_rig_file(fault):
    rig, rng, faults = RIG, np.random.default_rng(7), [Fault(fault, 0.6)] if fault else []
    machine = with_faults(varied(rig, rng), faults)
    diagnosis = diagnose(record(rig, machine, rng, 6))
    metrics, energy_j = diagnosis.metrics, true_energy_j(machine)
    assert [finding.fault for finding in diagnosis.findings] == [fault] * bool(fault)
    assert metrics["blow_energy_j"] == pytest.approx(energy_j, rel=0.05)
    assert abs(metrics["blow_energy_j"] - energy_j) < 2 * metrics["blow_energy_sd_j"] < 0.15 * energy_j
    assert metrics["gas_charge_mpa"] == pytest.approx(1.4 if fault == "low-gas-charge" else 2, rel=0.04)
    assert metrics["power_w"] == pytest.approx(metrics["blow_energy_j"] * metrics["blow_rate_hz"], rel=0.02)
    assert metrics["power_w"] < metrics["ideal_power_w"]
    assert metrics["efficiency"] < metrics["ideal_efficiency"]


def test_blank_firing_takes_energy_from_the_blow():
    expected_j = true_energy_j(with_faults(HEALTHY, [Fault("blank-firing")]))
    assert analyse_hammer(run("blank-firing")).performance.blow_energy_j.value == pytest.approx(expected_j, rel=0.1)


def test_a_quick_hammer_is_fitted_and_each_blows_phases_add_up():
    result = analyse_hammer(simulate("breaker", seconds=1, seed=1))
    blows = result.blows
    assert result.performance.blow_energy_j.value == pytest.approx(
        true_energy_j(hammer_of(load_rig("breaker").hammer)), rel=0.05
    )
    whole = (blows.dwell_s + blows.lift_s + blows.stroke_s.shift(-1)).dropna()
    assert len(whole) >= 8
    assert whole.to_numpy() == pytest.approx(blows.period_s[whole.index].to_numpy())


@pytest.mark.usefixtures("unfitted")
def test_a_shock_sensor_that_hears_nothing_gives_way_to_the_microphone():
    deaf = replace(run()["casing"], raw=np.random.default_rng(0).normal(size=100_000), calibration=None)
    strokes = [
        analyse_hammer(recording).blows.stroke_s.mean()
        for recording in (run(), replace(run(), channels=(*run().channels[:3], deaf)))
    ]
    assert strokes[1] == pytest.approx(strokes[0], abs=1e-4)


def test_a_wrong_geometry_gives_no_energy():
    result = analyse_hammer(run(), rig=RIG.replace(hammer=RIG.hammer.replace(striker_mass_kg=1e5)))
    assert result.performance is None
    assert "[hammer]" in result.warnings[0]


@pytest.mark.parametrize(("shape", "blow_hz"), [("noise bursts", 12), ("sawtooth", 2), ("square", 60)])
def test_any_hammer_is_compared_with_its_baseline(shape, blow_hz):
    baseline, same = (alone(hammer_like(shape, "steady", blow_hz, seed=seed)[0]) for seed in (1, 2))
    missing = diagnose(alone(hammer_like(shape, "every-fifth-missed", blow_hz)[0]), baseline=baseline)
    assert diagnose(same).status == "inconclusive"
    assert diagnose(same, baseline=baseline).status == "healthy"
    assert [finding.fault for finding in missing.findings] == ["unknown"]
    assert any("missed" in line for line in missing.findings[0].evidence)


def test_a_hammer_at_rest_is_stopped_and_is_no_baseline():
    rest = alone(at_rest("hum", "pressure", 1))
    assert (diagnose(rest).status, diagnose(rest).metrics) == ("stopped", {"blows": 0})
    with pytest.raises(InputError, match="baseline shows no blows"):
        diagnose(alone(hammer_like("square", "steady", 60)[0]), baseline=rest)


def test_a_pumps_pulsation_is_not_blows():
    pulsation = hammer_like("sawtooth", "steady", 25)[0]
    oil = Channel("supply", 1e6 + 1e5 * pulsation.values, pulsation.rate_hz, unit="Pa", sensor="pressure")
    assert diagnose(alone(oil)).status == "stopped"


def test_less_than_a_cycle_is_too_short_and_not_stopped():
    with pytest.raises(InputError, match=r"too short.*at least 3 blows"):
        diagnose(run().between(0, 1))


@pytest.mark.parametrize("work", [diagnose, analyse_hammer])
def test_a_sample_rate_that_leaves_no_time_for_a_blow_is_refused(work):
    hurried = replace(run(), channels=tuple(replace(channel, rate_hz=1e9) for channel in run().channels))
    with pytest.raises(InputError, match=r"too short.*1e\+09 Hz.*Check the sample rate"):
        work(hurried)


def test_a_few_very_uneven_blows_are_not_taken_for_rest():
    times_s, t = np.cumsum([0.05, 0.1, 0.135, 0.09, 0.125, 0.095]), np.arange(7000) / 1e4
    since_s = t - np.r_[-1, times_s][np.searchsorted(times_s, t, side="right")]
    noise = np.random.default_rng(0).normal(size=len(t))
    supply = Channel("supply", 1e7 * (since_s < 0.07) + 1e4 * noise, 1e4, unit="Pa", sensor="pressure")
    casing = Channel("casing", noise * (0.01 + np.exp(-since_s / 0.002)), 1e4, sensor="accelerometer")
    assert _uneven_blows(Recording((supply, casing))).times_s == pytest.approx(times_s, abs=2e-3)
    assert not len(_uneven_blows(Recording((replace(supply, raw=1e7 * (t > 0.02)), casing))))

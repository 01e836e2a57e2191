import json
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drive_diagnosis import TRUTHS, vary
from benchmarks.trials import run_trials
from rigscope import Channel, InputError, Recording, analyse_drive, diagnose, load_rig, simulate
from rigscope.models.drive.model import FAULTS
from rigscope.models.drive.motion import natural_frequencies_hz, one_cycle
from rigscope.models.drive.parameters import drive_of

RIG = load_rig("drive")
BARE = RIG.replace(drive={"rated_torque_nm": 260})
TIME_S = np.arange(16_000) / 2000


def recording_of(engine, gearbox, torque, rig=RIG):
    channels = (
        Channel(spec.name, values, 2000, unit=spec.unit, sensor=spec.sensor)
        for spec, values in zip(RIG.channels, (engine, gearbox, torque), strict=True)
    )
    return Recording(tuple(channels), rig=rig)


def by_hand():
    """Engages at 100 N·m from 1 s to 1.5 s, rings at 12 Hz, and slips by 20 rad/s at 400 N·m from 5 s to 5.5 s."""
    engine = np.full(len(TIME_S), 150.0)
    slipping = (TIME_S >= 5) & (TIME_S < 5.5)
    gearbox = np.interp(TIME_S, (1, 1.5), (0, 150)) - 20 * slipping
    ringing = 60 * np.exp(1.5 - TIME_S) * np.sin(math.tau * 12 * (TIME_S - 1.5)) * (TIME_S > 1.5)
    return engine, gearbox, np.where(slipping, 400, 100 * (TIME_S >= 1) + ringing)


def named(diagnosis):
    return [finding.fault for finding in diagnosis.findings]


@pytest.fixture(scope="module")
def healthy():
    return simulate(RIG, seed=1)


def test_the_figures_of_a_signal_built_by_hand():
    assert analyse_drive(recording_of(*by_hand(), BARE)).metrics == pytest.approx(
        {
            "speed_rpm": 150 * 60 / math.tau,
            "engagements": 1,
            "engagement_time_s": 0.5,
            "engagement_energy_j": 100 * 150 * 0.5 / 2,
            "slip_episodes": 1,
            "slip_time_s": 0.5,
            "slip_energy_j": 400 * 20 * 0.5,
            "peak_torque_nm": 400,
            "dynamic_factor": 400 / 260,
            "torsional_frequency_hz": 12,
        },
        rel=0.015,
    )


def test_free_travel_is_the_angle_turned_before_the_torque_rises():
    engine, gearbox, torque = by_hand()
    (start,) = analyse_drive(recording_of(engine, gearbox, torque * (TIME_S >= 1.04), BARE)).engagements
    assert start.free_travel_deg == pytest.approx(math.degrees(300 * 0.04**2 / 2), rel=0.03)


def test_the_figures_agree_with_the_inside_of_the_model():
    drive = drive_of(RIG.drive)
    motion = one_cycle(drive, 2000, np.random.default_rng(0))
    metrics = analyse_drive(recording_of(motion.engine_speed, motion.gearbox_speed, motion.gearbox_torque)).metrics
    assert metrics["engagement_energy_j"] == pytest.approx(motion.clutch_heat[2000], rel=0.03)
    assert metrics["slip_energy_j"] == pytest.approx(motion.clutch_heat[16_000] - motion.clutch_heat[2000], rel=0.1)
    assert metrics["torsional_frequency_hz"] == pytest.approx(natural_frequencies_hz(drive)[0], rel=0.03)


def test_noise_has_no_torsional_frequency():
    speed, noise = np.full(len(TIME_S), 150.0), np.random.default_rng(0).normal(100, 2, len(TIME_S))
    firing = 20 * np.sin(2 * 150 * TIME_S)
    assert analyse_drive(recording_of(speed, speed, noise + firing)).torsional_frequency_hz is None


@pytest.mark.parametrize("seconds", [None, 2, 25])
@pytest.mark.parametrize("with_baseline", [False, True])
@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_each_fault_is_named(healthy, fault, with_baseline, seconds):
    diagnosis = diagnose(simulate(RIG, fault, seconds=seconds, seed=2), baseline=healthy if with_baseline else None)
    assert (diagnosis.status, named(diagnosis)) == (("fault", [fault]) if fault else ("healthy", []))
    assert diagnosis.checked == FAULTS
    assert diagnosis.metrics["engagements"] == (3 if seconds == 25 else 1)


def test_two_faults_are_both_named():
    assert set(named(diagnose(simulate(RIG, ["clutch-slip", "backlash"], seed=2)))) == {"clutch-slip", "backlash"}


def test_drives_that_differ_from_the_rig_file():
    trials = run_trials(RIG, vary, TRUTHS * 4, seed=7, severities=(0.5, 1.0))
    assert [trial.said for trial in trials] == [trial.truth for trial in trials]


@pytest.mark.parametrize(
    ("start_s", "stop_s", "status", "unchecked"),
    [
        (0, 1, "healthy", {"clutch-slip"}),
        (0.3, 10, "healthy", {"backlash"}),
        (0.45, 0.9, "inconclusive", set(FAULTS)),
        (9.05, 9.3, "inconclusive", set(FAULTS)),
        (2, 10, "healthy", {"harsh-engagement", "backlash"}),
        (5, 10, "inconclusive", set(FAULTS)),
        (0, 0.25, "stopped", set(FAULTS)),
    ],
)
def test_part_of_a_cycle_says_what_it_cannot_show(start_s, stop_s, status, unchecked):
    diagnosis = diagnose(simulate(RIG, seed=2).between(start_s, stop_s))
    assert (diagnosis.status, set(diagnosis.unchecked)) == (status, unchecked)


def test_a_drive_at_rest_is_stopped_but_a_stalled_one_slips():
    assert diagnose(recording_of(*np.random.default_rng(0).normal(0.2, 0.05, (3, 4000)))).status == "stopped"
    assert named(diagnose(simulate(RIG, "clutch-slip", seed=1).between(6, 7))) == ["clutch-slip"]


def test_a_heavy_load_is_no_fault_of_the_clutch():
    overloaded = simulate(RIG.replace(drive=RIG.drive.replace(load_kn=24, docking_force_kn=45)), seed=1)
    assert diagnose(overloaded, rig=RIG).status == "healthy"


@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_imperfect_sensors_change_nothing(fault):
    engine, gearbox, torque = (channel.values for channel in simulate(RIG, fault, seed=4).channels)
    noise = np.random.default_rng(0).standard_normal((3, len(engine)))
    rough = recording_of(1.01 * engine + 1 + noise[0], 1 - 0.99 * gearbox + noise[1], 3 - torque + 2 * noise[2])
    assert named(diagnose(rough)) == ([fault] if fault else [])


def test_sensors_on_the_drum_are_referred_to_the_engine(healthy):
    engine, speed, torque = RIG.channels
    channels = [engine, speed.replace(position="drum"), torque.replace(position="drum", sensitivity="0.25 mV/Nm")]
    recording = simulate(RIG.replace(channels=channels, sample_rate_hz=10_000), seed=1)
    metrics, expected = analyse_drive(recording).metrics, analyse_drive(healthy).metrics
    for key in ("engagement_time_s", "dynamic_factor", "torsional_frequency_hz"):
        assert metrics[key] == pytest.approx(expected[key], rel=0.1)
    with pytest.raises(InputError, match="fixed ratio of 20"):
        analyse_drive(recording, rig=RIG)


def test_speed_channels_without_a_position_are_told_apart(healthy):
    engine, gearbox, torque = (spec.replace(position=None) for spec in RIG.channels)
    swapped = analyse_drive(healthy, rig=RIG.replace(channels=[gearbox, engine, torque]))
    assert swapped.metrics == analyse_drive(healthy).metrics


def test_nothing_is_guessed(healthy):
    unrated = analyse_drive(healthy, rig=RIG.replace(drive={}))
    assert unrated.dynamic_factor is None
    assert "rated_torque_nm" in unrated.warnings[0]
    *speeds, torque = healthy.channels
    uncalibrated = analyse_drive(replace(healthy, channels=(*speeds, replace(torque, unit="1"))))
    assert set(uncalibrated.metrics) == {"speed_rpm", "engagement_time_s", "engagements"}
    assert "not calibrated" in uncalibrated.warnings[0]


def test_a_short_record_is_refused(healthy):
    with pytest.raises(InputError, match="too short"):
        diagnose(healthy.between(1, 1.05))


def test_from_the_command_line_to_the_report(cli, tmp_path):
    file, page = tmp_path / "run.h5", tmp_path / "run.html"
    assert cli("simulate", "--rig", "drive", "--fault", "backlash", "--seed", 1, "--out", file).status == 0
    result = json.loads(cli("diagnose", file, "--json").out)
    assert result["findings"][0]["fault"] == "backlash"
    assert 1.5 < result["metrics"]["dynamic_factor"] < 2.5
    assert cli("report", file, "--out", page).status == 0
    text = page.read_text(encoding="utf-8")
    assert all(part in text for part in ("Pinion bearing", "calculated from loads", "Torsional frequency,"))

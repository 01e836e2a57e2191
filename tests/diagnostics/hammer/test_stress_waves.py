"""Strain gauges on the tool, against closed-form pulses."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.stress_waves import energy_errors, gauge_pair
from rigscope import Channel, InputError, Recording, Rig, analyse_hammer, diagnose, plot, read, simulate
from rigscope.core.recording import Capture
from rigscope.processing import stress_waves

ENERGY_J = 604.3  # of a half sine of 900 µm/m over 220 µs, in 90 mm of steel


def rig_of(names="ab", hammer=None, **keys):
    channels = [{"name": name, "sensor": "strain", "position": "tool", **keys} for name in names]
    return Rig(name="Stand", kind="hammer", channels=channels, hammer=hammer or {"tool_diameter_mm": 90})


def rows_of(rate_hz=5e5, seconds=0.006, period_s=1.0, **pulse):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz % period_s - 0.002
    return gauge_pair(times_s, np.random.default_rng(0), **pulse)[0]


def recorded(rows, rate_hz=5e5, rig=None, **fields):
    channels = tuple(Channel(name, row, rate_hz) for name, row in zip("ab", rows, strict=False))
    return Recording(channels, rig=rig or rig_of("ab"[: len(rows)]), **fields)


def test_drawn_pulses_with_bending_noise_and_a_reflection_are_within_2_percent():
    assert np.abs(energy_errors(40, seed=0)).max() < 0.02


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (1, -1)])
def test_a_single_blow_gives_its_energy_however_the_gauges_are_wired(signs):
    run = analyse_hammer(recorded(rows_of() * np.array(signs)[:, None]))
    assert run.metrics["stress_wave_energy_j"] == pytest.approx(ENERGY_J, rel=0.01)
    assert run.blows.time_s.tolist() == pytest.approx([0.002], abs=5e-5)
    assert "blow_rate_hz" not in run.metrics
    assert not run.warnings


def test_a_diagnosis_of_a_single_blow_has_its_energy_and_no_verdict():
    diagnosis = diagnose(recorded(rows_of()))
    assert diagnosis.status == "inconclusive"
    assert diagnosis.metrics["stress_wave_energy_j"] == pytest.approx(ENERGY_J, rel=0.01)


def test_each_blow_of_a_run_has_its_energy():
    recording = recorded(rows_of(2e5, 0.2, 0.04) * np.repeat([1, 1, 0.9, 1, 1], 8000), 2e5)
    run = analyse_hammer(recording)
    assert run.blows.stress_wave_energy_j.to_numpy() / ENERGY_J == pytest.approx([1, 1, 0.81, 1, 1], rel=0.02)
    assert run.metrics["blow_rate_hz"] == pytest.approx(25, rel=0.01)
    assert plot("blow-history", recording).axes[0].get_ylabel() == "Stress wave (J)"


@pytest.mark.parametrize("count", [1, 2, 6])
def test_triggered_captures_give_the_same(count):
    captures = tuple(Capture(2000 * index, 2000, 1000, 0.5 + 0.1 * index) for index in range(count))
    run = analyse_hammer(recorded(rows_of(seconds=0.004 * count, period_s=0.004), captures=captures))
    assert run.blows.stress_wave_energy_j.tolist() == pytest.approx([ENERGY_J] * count, rel=0.02)
    assert run.metrics.get("blow_rate_hz") == (pytest.approx(10, rel=0.01) if count > 1 else None)


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (lambda: recorded(rows_of(echo_lengths=0.6)), "a reflection runs into"),
        (lambda: recorded(rows_of(echo_lengths=0.85, echo=0.7)), "a reflection runs into"),
        (lambda: recorded(rows_of(echo_lengths=0.7, echo=0.5)), "an overlapping reflection"),
        (lambda: recorded(rows_of() + 5e-3 * (np.arange(3000) == 1050)), "a spike"),
        (lambda: recorded(rows_of(2e4), 2e4), "sample rate is too low"),
        (lambda: recorded(rows_of(bending=0.05)[:1]), "bending is not cancelled"),
        (lambda: recorded(rows_of(bending=0.05) * [[1], [0.01]]), "bending is not cancelled"),
        (lambda: recorded(rows_of(), rig=rig_of(angle_deg=90)), "bending is not cancelled"),
        (lambda: recorded([row.clip(row[0] - 7e-4) for row in rows_of(bending=0)]), "clipped"),
    ],
)
def test_a_flawed_pulse_is_warned_of_and_its_uncertainty_covers_the_truth(recording, words):
    run = analyse_hammer(recording())
    assert any(words in warning for warning in run.warnings)
    assert abs(run.metrics["stress_wave_energy_j"] - ENERGY_J) < 2 * run.metrics["stress_wave_energy_sd_j"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: recorded(1e6 * rows), "source_unit"),
        (lambda rows: recorded(rows, rig=rig_of(hammer={"striker_mass_kg": 9})), "tool_diameter_mm"),
        (lambda rows: recorded(rows, rig=rig_of(position="casing")), 'position = "tool"'),
        (lambda rows: recorded(np.random.default_rng(0).normal(0, 1e-4, rows.shape)), "no whole pulse"),
    ],
)
def test_what_keeps_the_energy_out_is_named(change, words):
    run = analyse_hammer(change(rows_of(seconds=0.2, period_s=0.04)))
    assert "stress_wave_energy_j" not in run.metrics
    assert any(words in warning for warning in run.warnings)


def test_a_pulse_that_the_record_cuts_is_left_out_and_a_bar_needs_a_size():
    gauge = Channel("a", rows_of()[0], 5e5)
    assert not stress_waves([gauge.between(0, 0.00215)], diameter_mm=90)
    assert not stress_waves([gauge.between(0.00203, 0.0023)], diameter_mm=90)
    with pytest.raises(InputError, match="diameter"):
        stress_waves([gauge], diameter_mm=0)


def test_a_file_in_microstrain_needs_no_source_unit(tmp_path):
    table = np.column_stack([np.arange(3000) / 5e5, *(1e6 * rows_of())])
    np.savetxt(tmp_path / "blow.csv", table, delimiter=",", header="time [s],a [um/m],b [um/m]", comments="")
    run = analyse_hammer(read(tmp_path / "blow.csv", rig=rig_of()))
    assert (run.metrics["stress_wave_energy_j"], run.warnings) == (pytest.approx(ENERGY_J, rel=0.01), ())


def test_beside_pressures_each_wave_joins_its_blow_and_may_not_outdo_the_striker():
    breaker = simulate("breaker", seconds=0.6, seed=1)
    blows_s, times_s = analyse_hammer(breaker).blows.time_s.to_numpy(), np.arange(120_000) / 2e5
    since_s = times_s - blows_s[np.maximum(np.searchsorted(blows_s, times_s) - 1, 0)]
    rows, energy_j = gauge_pair(since_s, np.random.default_rng(0), peak=12e-4)
    rig = breaker.rig.replace(
        channels=(*breaker.rig.channels, *rig_of().channels), hammer=breaker.rig.hammer.replace(tool_diameter_mm=90)
    )
    run = analyse_hammer(replace(breaker, channels=(*breaker.channels, *recorded(rows, 2e5).channels), rig=rig))
    assert run.blows.stress_wave_energy_j.tolist() == pytest.approx([energy_j] * len(blows_s), rel=0.02)
    assert any("the striker brings only" in warning for warning in run.warnings)

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from rigscope import Channel, Recording, Rig, diagnose
from rigscope.core.rig.sources import known_lines
from rigscope.diagnostics.assembly import assembly_of
from rigscope.diagnostics.baseline import speedup
from rigscope.diagnostics.change import ListedSource, Vibration
from rigscope.diagnostics.healthy import healthy_segments
from rigscope.diagnostics.verdict import judge_component
from rigscope.processing.resampling import downsampled
from tests.diagnostics.segments import segment_of

SOURCES = [
    {"name": "wheel", "type": "shaft", "order": 0.62},
    {"name": "fan", "type": "blades", "count": 11, "on": "wheel"},
    {"name": "vee", "type": "belt", "pulley_diameter_mm": 100, "belt_length_mm": 1000},
]
RIG = Rig(name="fan", kind="rotor", channels=[{"name": "acc", "sensor": "accelerometer"}], sources=SOURCES)
LINES = {1: 0.3, 2: 0.5, 3: 0.4, 6.82: 0.1, 13.3: 1.0}


def machine(seed, lines=LINES, *, gain=1.0, noise=0.5, hum=0.3, rpm=1740, rate_hz=4000, seconds=4, extra=0.0):
    rng, times = np.random.default_rng(seed), np.arange(int(seconds * rate_hz)) / rate_hz
    values = noise * np.sqrt(rate_hz / 4000) * rng.standard_normal(len(times)) + extra
    for order, size in lines.items():
        values += size * rng.uniform(0.85, 1.15) * np.sin(2 * np.pi * order * rpm / 60 * times + rng.uniform(0, 7))
    values = gain * values + hum * np.sin(2 * np.pi * 50 * times)
    return Recording([Channel("acc", values, rate_hz, unit="m/s^2", sensor="accelerometer")], rig=RIG, speed_rpm=rpm)


class Change(NamedTuple):
    compared: bool
    stopped: bool
    evidence: tuple
    warnings: tuple


def screened(recording, *baselines):
    """What the components with no faults make of a record, and the warnings about its baselines."""
    assembly, segment = assembly_of(RIG), segment_of(recording)
    followers = tuple(each for each in assembly.components if isinstance(each, ListedSource | Vibration))
    healthy, warnings = healthy_segments(baselines or [machine(0)], recording, replace(assembly, components=followers))
    results = [judge_component(each, segment, [run for run in healthy if speedup(segment, run)]) for each in followers]
    evidence = tuple(finding.evidence[0] for result in results for finding in result.findings)
    return Change(
        results[-1].compared, results[-1].measurement.stopped, evidence, results[-1].measurement.warnings
    ), warnings


def knocks(every, size):
    ringing = size * np.exp(-np.arange(40) / 6) * np.sin(2.2 * np.arange(40))
    return np.convolve(np.arange(16_000) % every == 77, ringing)[:16_000]


@pytest.mark.parametrize("seed", range(1, 9))
def test_another_run_of_the_same_machine_shows_no_change(seed):
    rng = np.random.default_rng(seed)
    run = machine(seed, rpm=1740 * rng.uniform(0.96, 1.04), seconds=rng.choice([0.5, 4]), hum=rng.uniform(0, 5))
    result, _ = screened(run)
    assert (result.compared, result.stopped, result.evidence) == (True, False, ())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gain": 1.8}, "overall level"),
        ({"lines": LINES | {1.7: 0.5}, "rpm": 1900}, "(1.70X)"),
        ({"lines": LINES | {4.4: 0.6}}, "(4.40X)"),
        ({"lines": LINES | {1: 1.2}}, "(1.00X)"),
        ({"lines": LINES | {6.82: 0.5}}, "line of 'fan' (blades)"),
        ({"extra": knocks(811, 6)}, "kurtosis"),
    ],
)
def test_a_change_is_seen_and_put_into_words(changes, words):
    result, _ = screened(machine(1, **changes))
    assert any(words in line for line in result.evidence), result.evidence


def test_one_knock_is_no_state():
    assert not screened(machine(1, extra=knocks(16_000, 12)))[0].evidence


def test_a_machine_that_is_switched_off_is_stopped_whatever_its_hum():
    assert screened(machine(1, lines={}, noise=0.1, hum=2))[0].stopped


def test_a_quieter_machine_still_runs_and_gets_a_warning():
    result, _ = screened(machine(1, gain=0.2))
    assert not result.stopped
    assert "of its baseline's level" in result.warnings[0]


@pytest.mark.parametrize("rate_hz", [2000, 16_000])
def test_a_baseline_at_another_rate_is_compared_in_the_common_band_and_named(rate_hz):
    result, warnings = screened(machine(1), machine(0, rate_hz=rate_hz))
    assert (result.compared, result.evidence) == (True, ())
    assert f"sampled at {rate_hz} Hz and the recording at 4000 Hz" in warnings[0]
    assert screened(machine(1, gain=2), machine(0, rate_hz=rate_hz))[0].evidence


def test_a_baseline_at_another_speed_is_not_used():
    result, _ = screened(machine(1, gain=3, rpm=3000))
    assert (result.compared, result.evidence) == (False, ())
    assert "speed" in diagnose(machine(1, gain=3, rpm=3000), baseline=machine(0)).warnings[0]


def test_downsampling_keeps_a_low_tone_on_its_slope_and_drops_a_high_one():
    def low(times):
        return 3 * times + np.sin(2 * np.pi * 30 * times)

    times = np.arange(8000) / 8000
    slow = downsampled(Channel("a", low(times) + np.sin(2 * np.pi * 3100 * times), 8000), 2000)
    assert slow.values[50:-50] == pytest.approx(low(slow.times_s)[50:-50], abs=0.01)


def test_known_lines_follow_their_shafts():
    hertz = {line.name: line.frequency_hz for line in known_lines(RIG.sources, 1800)}
    assert hertz == pytest.approx({"wheel": 18.6, "fan": 204.6, "vee": 3 * np.pi})


@pytest.mark.parametrize(
    ("source", "words"),
    [({"type": "gear"}, "needs count"), ({"type": "gear", "count": 9, "on": "idler"}, "no source of type 'shaft'")],
)
def test_a_source_that_cannot_be_placed_is_refused(source, words):
    with pytest.raises(ValueError, match=words):
        RIG.replace(sources=[{"name": "a", **source}])

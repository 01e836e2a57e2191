"""Real rock drills: Jakobsson, Frisk, Pettersson and Krysander, PHM 2022 data challenge."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rigscope import analyse_hammer, diagnose, read


@pytest.fixture(params=["drill_1.csv", "drill_2.csv", "drill_4.csv"])
def drill(request, data):
    """The recording, and the sample at each boundary of its twenty cycles."""
    folder = data / "rock-drill"
    cycles = pd.read_csv(folder / "cycles.csv").query("file == @request.param")
    return read(folder / request.param, rig=folder / "rig.toml"), np.r_[0, cycles.samples.cumsum()]


def halves(recording, bounds):
    return recording.between(0, bounds[10] / 5e4), recording.between(bounds[10] / 5e4)


def changed(recording, change, *names):
    channels = [replace(c, raw=change(c.values)) if c.name in names else c for c in recording.channels]
    return replace(recording, channels=channels)


@pytest.mark.parametrize("names", [("supply", "damper", "piston"), ("supply",), ("damper",), ("piston",)])
def test_the_blow_rate_is_the_creators(drill, names):
    recording, bounds = drill
    parts = (recording, *halves(recording, bounds))
    for part, count in zip(parts, (20, 10, 10), strict=True):
        metrics = analyse_hammer(part.select(*names)).metrics
        assert metrics["blow_rate_hz"] == pytest.approx(count / part.duration_s, rel=0.005)
        assert abs(metrics["blows"] - count) <= 1


def test_each_period_is_the_creators(drill):
    recording, bounds = drill
    blows = analyse_hammer(recording).blows.dropna()
    nearest = np.abs(blows.time_s.to_numpy()[:, None] * 5e4 - bounds).argmin(axis=1)
    assert blows.time_s.to_numpy() * 5e4 == pytest.approx(bounds[nearest], abs=20)
    assert blows.period_s.to_numpy() * 5e4 == pytest.approx(np.diff(bounds)[nearest], rel=0.02)


def test_the_last_ten_blows_are_healthy_against_the_first(drill):
    first, last = halves(*drill)
    assert diagnose(last, baseline=first).status == "healthy"


def test_alone_a_drill_is_inconclusive_and_the_missing_keys_are_named(drill):
    diagnosis = diagnose(drill[0])
    assert diagnosis.status == "inconclusive"
    assert "blow_energy_j" not in diagnosis.metrics
    assert any("striker_mass_kg" in warning for warning in diagnosis.warnings)


def test_a_distorted_part_of_the_cycle_is_flagged_and_placed(drill):
    first, last = halves(*drill)
    phase = np.concatenate([np.arange(n) / n for n in np.diff(drill[1])[10:]])
    bumped = changed(last, lambda x: x + 0.8 * np.exp(-(((phase - 0.35) / 0.05) ** 2)), "piston")
    (finding,) = diagnose(bumped, baseline=first).findings
    assert (finding.fault, finding.channel) == ("unknown", "piston")
    assert "30-40 %" in " ".join(finding.evidence)


def test_a_slower_copy_is_flagged(drill):
    first, last = halves(*drill)
    slower = changed(last, lambda x: np.interp(np.arange(0, len(x), 0.92), np.arange(len(x)), x), *last.names)
    (finding,) = diagnose(slower, baseline=first).findings
    assert "blow rate" in finding.evidence[0]


def test_an_uneven_drill_is_not_taken_for_one_at_rest(drill):
    recording, bounds = drill
    steps = 1 + 0.04 * np.random.default_rng(0).standard_normal(10)
    places = np.concatenate([np.arange(a, b, step) for a, b, step in zip(bounds, bounds[1:], steps, strict=False)])
    uneven = changed(recording, lambda x: np.interp(places, np.arange(len(x)), x), *recording.names)
    assert analyse_hammer(uneven).metrics["blow_rate_hz"] == pytest.approx(10 / uneven.duration_s, rel=0.02)

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.hammer_accuracy import true_energy_j
from benchmarks.hammer_signals import hammer_like
from rigscope import Recording, analyse_hammer, diagnose, load_rig, plot, simulate
from rigscope.core.recording import Capture
from rigscope.models.hammer.parameters import hammer_of
from rigscope.reports.plots.hammer import VIEWS


def captured(recording, times_s, pre_s, post_s):
    """What a recorder keeps of these events. One that comes during a capture starts no new one."""
    rate_hz, triggers = recording.channels[0].rate_hz, []
    before, after = round(pre_s * rate_hz), round(post_s * rate_hz)
    for sample in np.rint(np.asarray(times_s) * rate_hz).astype(int):
        if before <= sample <= len(recording.channels[0]) - after and (not triggers or sample >= triggers[-1] + after):
            triggers.append(sample)
    kept = np.concatenate([np.arange(sample - before, sample + after) for sample in triggers])
    captures = [Capture(i * (before + after), before + after, before, at / rate_hz) for i, at in enumerate(triggers)]
    channels = [replace(channel, raw=channel.values[kept], calibration=None) for channel in recording.channels]
    return replace(recording, channels=channels, captures=captures)


@cache
def hammer(fault=None, seed=1, pre_s=0.08, post_s=0.2):
    recording = simulate(load_rig("hammer").replace(sample_rate_hz=20_000), fault, seconds=6, seed=seed)
    loud = np.flatnonzero(np.abs(recording["casing"].values) > 0.3 * recording["casing"].values.max())
    return captured(recording, loud / 20_000, pre_s, post_s)


@pytest.mark.parametrize("shape", ["noise bursts", "sawtooth"])
@pytest.mark.parametrize("post_cycles", [0.3, 0.8, 1.5, 2.4, 6.5])
def test_the_rate_counts_the_blows_that_come_during_a_capture(shape, post_cycles):
    channel, times_s, periods_s = hammer_like(shape, "steady", 8, count=30)
    metrics = analyse_hammer(captured(Recording((channel,)), times_s, 0.02, post_cycles / 8)).metrics
    assert metrics["blow_rate_hz"] == pytest.approx(1 / periods_s.mean(), rel=0.01)


@pytest.mark.parametrize("fired", [[1, 2, 3, 5, 6, 9, 10], [1, 3, 5, 6, 8, 10, 13], [1, 3, 6, 8, 11, 13]])
def test_the_rate_counts_the_blows_that_fired_no_trigger(fired):
    channel, times_s, periods_s = hammer_like("noise bursts", "steady", 8)
    run = analyse_hammer(captured(Recording((channel,)), times_s[fired], 0.01, 0.04))
    assert run.metrics["blow_rate_hz"] == pytest.approx(1 / periods_s.mean(), rel=0.01)
    assert run.metrics["missed_triggers"] == fired[-1] - len(fired)
    assert run.blows.time_s.to_numpy() == pytest.approx(times_s[fired], abs=1e-4)


def test_a_trigger_on_mere_ringing_is_no_blow():
    channel, times_s, periods_s = hammer_like("noise bursts", "steady", 8)
    run = analyse_hammer(captured(Recording((channel,)), np.sort(np.r_[times_s, times_s + 0.05]), 0.005, 0.03))
    assert run.metrics["blow_rate_hz"] == pytest.approx(1 / periods_s.mean(), rel=0.01)


def test_captures_of_the_stroke_give_energy_and_a_name_and_say_what_they_lack():
    run = analyse_hammer(hammer())
    assert run.metrics["blow_energy_j"] == pytest.approx(true_energy_j(hammer_of(load_rig("hammer").hammer)), rel=0.05)
    assert any("too short to show the whole lift" in warning for warning in run.warnings)
    assert diagnose(hammer()).status == "healthy"
    assert diagnose(hammer(seed=2), baseline=hammer()).status == "healthy"
    assert diagnose(hammer("low-gas-charge", 2), baseline=hammer()).findings[0].fault == "low-gas-charge"


def test_captures_of_the_impact_alone_give_only_the_rate():
    diagnosis = diagnose(hammer(pre_s=0.01, post_s=0.1))
    assert (diagnosis.status, "blow_energy_j" in diagnosis.metrics) == ("inconclusive", False)
    assert diagnosis.metrics["blow_rate_hz"] == pytest.approx(0.75, rel=0.02)
    assert "too short" in diagnosis.unchecked["low-gas-charge"]


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.name)
def test_every_view_draws_captures(view):
    assert any(np.isfinite(ax.dataLim.bounds).all() for ax in plot(view.name, hammer()).axes)

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.hammer_signals import PATTERNS, RESTS, SHAPES, at_rest, hammer_like
from rigscope import Channel, InputError
from rigscope.processing import Cycles, cut_cycles, find_cycles, mean_cycle

# Every shape meets every pattern, and the rates take turns.
CASES = [
    (shape, pattern, (3.1, 20, 50, 100, 11)[(i + j) % 5])
    for i, shape in enumerate(SHAPES)
    for j, pattern in enumerate(PATTERNS)
] + [("noise bursts", "jitter", 0.5), ("sawtooth", "missed", 0.5), ("ringing only", "steady", 0.5)]


@pytest.mark.parametrize(("shape", "pattern", "blow_hz"), CASES)
def test_blows_are_counted_and_their_rate_found(shape, pattern, blow_hz):
    channel, times, periods = hammer_like(shape, pattern, blow_hz)
    cycles = find_cycles(channel)
    assert cycles.rate_hz == pytest.approx(1 / periods.mean(), rel=0.025)
    assert abs(len(cycles) - len(times)) <= 1


@pytest.mark.parametrize("shape", ["noise bursts", "sawtooth"])
def test_each_blow_is_timed_and_each_gap_known(shape):
    channel, times, _ = hammer_like(shape, "every-fifth-missed", 8.0)
    cycles = find_cycles(channel)
    assert cycles.times_s == pytest.approx(times, abs=0.02 / 8)
    assert cycles.missed == 4
    assert np.flatnonzero(np.isnan(cycles.periods_s)).tolist() == [3, 7, 11, 15, 19]


@pytest.mark.parametrize("shape", ["noise bursts", "tone bursts"])
def test_hard_and_soft_blows_by_turns_all_count(shape):
    channel, times, _ = hammer_like(shape, "steady", 8.0, noise=0.01)
    soft = np.searchsorted(times - 0.001, channel.times_s) % 2
    uneven = replace(channel, raw=channel.values * np.where(soft, 0.65, 1))
    assert len(find_cycles(uneven)) == len(times)


def test_a_pause_is_not_missed_blows():
    assert find_cycles(hammer_like("noise bursts", "pause", 8.0)[0]).missed == 0


@pytest.mark.parametrize("kind", RESTS)
@pytest.mark.parametrize(("sensor", "seconds"), [("pressure", 0.4), ("pressure", 3), ("microphone", 3)])
def test_a_machine_at_rest_has_no_cycles(kind, sensor, seconds):
    cycles = find_cycles(at_rest(kind, sensor, seconds))
    assert len(cycles) == cycles.missed == 0
    assert np.isnan(cycles.rate_hz)


def test_useless_channels_beside_a_good_one_do_no_harm():
    channel, times, _ = hammer_like("square", "steady", 12.0)
    others = [at_rest(kind, "pressure", channel.duration_s) for kind in ("hum", "white", "drift")]
    flat = Channel("flat", np.full(len(channel), 3.0), channel.rate_hz)
    assert find_cycles([*others, flat, channel]).times_s == pytest.approx(times, abs=0.002)


def test_a_channels_delay_is_taken_off():
    channel, times, _ = hammer_like("noise bursts", "steady", 8.0)
    late = Channel("late", channel.values, channel.rate_hz, sensor="microphone", delay_s=0.01)
    assert find_cycles(late).times_s == pytest.approx(times - 0.01, abs=0.002)


def test_the_mean_cycle_and_its_spread_have_their_closed_forms():
    rate_hz, gains = 10_000.0, np.tile([0.8, 1.2], 10)
    times_s = np.r_[0, np.cumsum(np.tile([0.1, 0.11], 10))]
    turns = np.interp(np.arange(21_000) / rate_hz, times_s, np.arange(21))
    values = gains[turns.astype(int)] * np.sin(2 * np.pi * turns)
    cycle = mean_cycle(values, Cycles(times_s), rate_hz=rate_hz, points=100)
    shape = np.sin(2 * np.pi * cycle.phase)
    assert (cycle.count, cycle.period_s) == (20, pytest.approx(0.105))
    assert cycle.mean == pytest.approx(shape, abs=1e-3)
    assert cycle.spread == pytest.approx(np.abs(shape) * gains.std(ddof=1), abs=1e-3)


def test_cutting_skips_gaps_and_reads_across_blocks():
    times_s = np.delete(np.arange(1.0, 24), 10)
    rows = cut_cycles(np.arange(2_400_000) / 1e5, Cycles(times_s), rate_hz=1e5, points=2)
    assert rows == pytest.approx(np.delete(times_s, [9, 21])[:, None] + [0.25, 0.75])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: find_cycles(np.ones(100)), "no sample rate"),
        (lambda: find_cycles(np.ones(5), rate_hz=1e3), "too short"),
        (lambda: find_cycles(np.r_[np.ones(99), np.nan], rate_hz=1e3), "NaN"),
        (lambda: find_cycles(np.ones(100), rate_hz=1e3, lowest_hz=9, highest_hz=1), "lowest_hz < highest_hz"),
        (lambda: mean_cycle(np.ones(100), Cycles(np.array([0.01])), rate_hz=1e3), "no whole cycle"),
        (lambda: cut_cycles(np.ones(100), Cycles(np.empty(0)), rate_hz=1e3, points=0), "1 or more"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

from itertools import pairwise

import numpy as np
import pytest
from scipy.io import loadmat

from rigscope.core.errors import InputError
from rigscope.processing import Stretch, find_stretches

RATE_HZ = 5000
T = np.arange(10 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(0).standard_normal(len(T))


def shaft(times_s, speeds_hz):
    return np.sin(2 * np.pi * np.cumsum(np.interp(T, times_s, speeds_hz)) / RATE_HZ) + 0.1 * NOISE


def blow(since_s):
    return (since_s >= 0) * np.exp(-100 * abs(since_s)) * np.sin(3000 * since_s)


@pytest.mark.parametrize(
    ("x", "steady", "changes_s"),
    [
        (NOISE, [True], []),
        (np.full(len(T), 3.3), [True], []),
        (shaft([0], [29.7]) + 1e6, [True], []),
        (blow(T % (1 / 23)) + 0.05 * NOISE, [True], []),
        (shaft([0, 10], [15, 60]), [False], []),
        (T + 0.1 * NOISE, [False], []),
        (shaft([3, 7], [20, 90]), [True, False, True], [3, 7]),
        (5 * blow(T - 4) + 0.1 * NOISE, [True, False, True], [4, 4]),
        ((T > 4) + 0.1 * NOISE, [True, False, True], [4, 4]),
    ],
    ids=["noise", "constant", "offset tone", "hammering", "sweep", "drift", "run-up", "one blow", "step"],
)
def test_a_record_splits_where_it_was_made_to_change(x, steady, changes_s):
    found = find_stretches(x, RATE_HZ)
    assert [each.steady for each in found] == steady
    assert [each.start_s for each in found[1:]] == pytest.approx(changes_s, abs=0.25)
    assert (found[0].start_s, found[-1].stop_s) == (0, 10)
    assert all(before.stop_s == after.start_s for before, after in pairwise(found))


def test_noise_that_grows_louder_is_steady_before_and_after():
    steady = [each for each in find_stretches(NOISE * np.where(T < 7, 1, 4), RATE_HZ) if each.steady]
    assert np.ravel([(each.start_s, each.stop_s) for each in steady]) == pytest.approx([0, 7, 7, 10], abs=0.25)


def test_tolerance_and_shortest_decide_what_counts():
    x = shaft([0], [200]) * np.where(abs(T - 5) < 0.4, 1.15, 1)
    assert len(find_stretches(x, RATE_HZ)) == 1
    for shortest_s, steady in ((2, False), (0.4, True)):
        found = find_stretches(x, RATE_HZ, tolerance=0.05, shortest_s=shortest_s, window_s=0.1)
        assert next(each.steady for each in found if each.start_s < 5 < each.stop_s) == steady


@pytest.mark.parametrize("number", [97, 105, 130])
def test_a_real_bearing_at_constant_speed_is_one_steady_stretch(data, number):
    x = loadmat(data / "cwru" / f"{number}.mat")[f"X{number:03}_DE_time"].ravel()
    assert find_stretches(x, 1.0) == (Stretch(0, len(x), steady=True),)


@pytest.mark.parametrize("drill", [1, 2, 4])
def test_a_real_rock_drill_that_strikes_evenly_is_steady(data, drill):
    x = np.loadtxt(data / "rock-drill" / f"drill_{drill}.csv", delimiter=",", skiprows=1, usecols=0)
    assert [each.steady for each in find_stretches(x, 50_000)] == [True]


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [(100, {}, "too short"), (5000, {"window_s": 0.9}, "allows 0.0064 to 0.333 s"), (5000, {"tolerance": 0}, "above")],
)
def test_bad_requests_are_refused(samples, options, message):
    with pytest.raises(InputError, match=message):
        find_stretches(NOISE[:samples], RATE_HZ, **options)

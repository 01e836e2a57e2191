import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigscope.acquisition.devices.replay import open_replay
from rigscope.acquisition.recorder import record_stream
from rigscope.acquisition.trigger import Gate, Trigger
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, RunError
from rigscope.core.recording import Recording


def blows_at(*starts):
    """Three seconds at 1 kHz of a pressure that jumps from 1 to 20 MPa, beside a channel that counts the samples."""
    volts = np.full(3000, 0.1)
    for start in starts:
        volts[start : start + 5] = 2
    pressure = Channel("p", volts, 1000.0, unit="Pa", calibration=Calibration(gain=1e7))
    return Recording([Channel("count", np.arange(3000), 1000.0), pressure])


def captured(source, out, trigger, **options):
    with open_replay(source, paced=False) as stream:
        return record_stream(stream, out, trigger=trigger, **options)


@pytest.mark.parametrize("start", [999, 1000, 1001])
def test_a_blow_on_a_block_boundary_is_one_event_with_all_its_pre_trigger_samples(out, start):
    recording = captured(blows_at(start), out, Trigger("p", "10 MPa", pre_s=0.25, post_s=0.15))
    assert recording.captures == ((0, 400, 250, start / 1000),)
    assert recording.capture(0)["count"].values.tolist() == list(range(start - 250, start + 150))
    assert recording.complete


@pytest.mark.parametrize("level", [1e7, "10 MPa", "100bar", "1 V", "1e3 mV"])
@pytest.mark.parametrize(("edge", "times_s"), [("rising", [0.5, 1.5]), ("falling", [0.505, 1.505])])
def test_levels_edges_and_the_number_of_events(out, level, edge, times_s):
    recording = captured(blows_at(500, 1500, 2500), out, Trigger("p", level, edge=edge, events=2))
    assert [event.trigger_time_s for event in recording.captures] == times_s
    assert (len(recording["p"]), recording.complete) == (220, True)


def test_blows_at_the_very_ends_of_a_run_are_kept_as_far_as_they_go(out):
    recording = captured(blows_at(4, 1980), out, Trigger("p", 1e7), seconds=2)
    assert recording.captures == ((0, 104, 4, 0.004), (104, 30, 10, 1.98))
    assert "shorter" in recording.warnings[0]


def test_a_trigger_that_never_fires_says_so_and_leaves_no_file(out):
    with pytest.raises(RunError, match=r"p rising through 30 MPa.*never fired"):
        captured(blows_at(500), out, Trigger("p", "30 MPa"))
    assert not out.exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "pp"}, "Did you mean 'p'"),
        ({"level": "10"}, "number and its unit"),
        ({"level": "5 g"}, "number and its unit"),
        ({"level": float("nan")}, "finite"),
        ({"edge": "up"}, "rising or falling"),
        ({"pre_s": -1}, "from 0 to 10 s"),
        ({"post_s": 0}, "positive"),
        ({"events": 0}, "at least one"),
        ({"rearm": "12 MPa"}, "Go below"),
    ],
)
def test_a_wrong_trigger_is_refused_before_the_run(out, options, message):
    with pytest.raises(InputError, match=message):
        captured(blows_at(500), out, Trigger(**{"channel": "p", "level": "10 MPa"} | options))
    assert not out.exists()


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    values=st.lists(st.sampled_from([0.0, 1.0, 2.0, 3.0, np.nan]), min_size=20, max_size=60),
    size=st.integers(1, 25),
    pre=st.integers(0, 10),
    post=st.integers(1, 12),
    rearm=st.sampled_from([1.0, 2.0]),
)
def test_any_cut_into_blocks_agrees_with_a_trigger_run_sample_by_sample(values, size, pre, post, rearm):
    expected, fired, armed = [], [], False
    for at, value in enumerate(values):
        if armed and value >= 2 and (not fired or at >= fired[-1] + post):
            fired.append(at)
            expected += range(max(0, at - pre), min(len(values), at + post))
        armed = value < rearm or (armed and not value >= 2)

    samples = np.array([values, range(len(values))])
    header = Recording([Channel(name, [], 1.0) for name in ("x", "count")])
    gate = Gate(Trigger("x", 2.0, pre_s=pre, post_s=post, rearm=rearm), header)
    steps = [gate.admit(samples[:, start : start + size]) for start in range(0, len(values), size)]
    assert [count for kept, _ in steps for piece in kept for count in piece[1]] == expected
    assert [event.trigger_time_s for _, events in steps for event in events] == fired

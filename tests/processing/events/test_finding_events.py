import numpy as np
import pytest

import rigscope
from benchmarks.event_records import HAPPENINGS, Kit, spliced, triggered, variant
from benchmarks.events import is_found
from rigscope import Channel, InputError, Recording
from rigscope.processing import find_events

RATE_HZ = 5000.0


def kinds(events):
    return [event.kind for event in events]


def noise(seconds, seed=0):
    return np.random.default_rng(seed).normal(size=round(seconds * RATE_HZ))


@pytest.mark.parametrize("happening", HAPPENINGS)
@pytest.mark.parametrize(("speed_hz", "seconds"), [(47.83, 6), (15.3, 12)])
def test_each_happening_is_one_event_within_a_tenth_of_a_second(happening, speed_hz, seconds):
    kit = variant(happening, np.random.default_rng(len(happening)), speed_hz=speed_hz, seconds=seconds)
    assert is_found(find_events(kit.in_memory()), HAPPENINGS[happening][0], kit.start_s, kit.stop_s)


def test_a_step_says_what_moved_and_by_how_much():
    (turn,) = find_events(Kit(happening="phase jump", start_s=2, strength=np.pi / 4, seconds=4).in_memory())
    assert (turn.wavelet, turn.text) == ("haar", "the phase lag of the 1X falls by 45°")
    (jump,) = find_events(Kit(happening="centre jump", start_s=2, seconds=4).in_memory())
    assert jump.text.startswith("the mean falls by 8.")  # 12 µm, seen at 45°


@pytest.mark.parametrize("width_s", [0.0004, 0.0016])
def test_a_shock_has_the_scale_of_its_pulse(width_s):
    t = (np.arange(20_000) / RATE_HZ - 2.5) / width_s
    (shock,) = find_events(noise(4) + 30 * (1 - t**2) * np.exp(-(t**2) / 2), RATE_HZ)
    assert (shock.kind, shock.wavelet) == ("shock", "mexh")
    assert shock.start_s < 2.5 < shock.stop_s < shock.start_s + 0.02
    assert 0.5 < shock.scale_s / width_s < 2


def test_a_knock_that_rings_for_long_is_still_a_shock():
    t = np.arange(30_000) / RATE_HZ - 3
    assert kinds(find_events(noise(6) + (t > 0) * 40 * np.exp(-abs(t) / 0.25) * np.sin(3000 * t), RATE_HZ)) == ["shock"]


def test_steady_running_drift_and_noise_have_no_events():
    assert find_events(Kit(seconds=60).in_memory()) == ()
    assert find_events(Kit(growth=3).in_memory()) == ()
    assert find_events(noise(60), RATE_HZ) == ()
    assert find_events(np.zeros(10_000), RATE_HZ) == ()


@pytest.mark.parametrize("rate_hz", [0.8, 4.0, 30.0])
def test_what_repeats_is_no_event(rate_hz):
    since_s = np.arange(50_000) / RATE_HZ % (1 / rate_hz)
    assert find_events(noise(10) + 40 * np.exp(-since_s / 0.004) * np.sin(5000 * since_s), RATE_HZ) == ()


def test_a_start_a_change_of_speed_and_a_stop():
    events = find_events(Kit(ramps=((1, 0), (3, 1), (5, 1), (6, 0.8), (8, 0.8), (10, 0)), seconds=12).in_memory())
    assert kinds(events) == ["start", "speed-change", "stop"]
    assert [events[0].stop_s, events[1].start_s, events[1].stop_s, events[2].start_s] == pytest.approx(
        [3, 5, 6, 8], abs=0.1
    )


def test_a_hammer_starts_and_stops_with_its_blows_and_its_pressure_may_step():
    t = np.arange(60_000) / RATE_HZ
    since_s, working = (t - 2) % 0.1, (t >= 2) & (t < 10)
    casing = noise(12) + working * 300 * np.exp(-since_s / 0.004) * np.sin(5000 * since_s)
    supply = 1e4 * noise(12, 1) + working * (1e7 + 2e7 * since_s - 2e6 * (t > 6))
    channels = (
        Channel("casing", casing, RATE_HZ, unit="m/s^2", sensor="accelerometer"),
        Channel("supply", supply, RATE_HZ, unit="Pa", sensor="pressure"),
    )
    events = find_events(Recording(channels, rig=rigscope.load_rig("hammer")))
    assert kinds(events) == ["start", "step", "stop"]
    assert [event.start_s for event in events] == pytest.approx([2, 6, 9.9], abs=0.11)


def test_captures_give_times_in_the_run_and_their_joints_are_no_events():
    run = Kit(happening="knock", start_s=6.3, growth=4, seconds=10).in_memory()
    (knock,) = find_events(triggered(run, [1, 3.33, 6, 8.5], 0.2, 1))
    assert (knock.kind, knock.start_s) == ("shock", pytest.approx(6.3, abs=0.005))


def test_nan_is_refused():
    values = noise(2)
    values[7000] = np.nan
    with pytest.raises(InputError, match="NaN"):
        find_events(values, RATE_HZ)


@pytest.mark.parametrize(("start_s", "edges_s"), [(0, [2]), (3.3, [3.3, 5.3]), (7.1, [7.1, 9.1])])
def test_a_real_restless_defect_is_found_and_the_quiet_rest_is_no_stop(data, start_s, edges_s):
    healthy, damaged = (
        rigscope.read(data / "uestc" / name, rig=data / "uestc" / "rig.toml", rpm=800)
        for name in ("N_800_1.npy", "I_800_3.npy")
    )
    (event,) = find_events(spliced(healthy, damaged, start_s))
    assert event.kind in ("step", "burst")
    assert sorted({event.start_s, event.stop_s}) == pytest.approx(edges_s, abs=0.1)


def test_the_ringing_within_a_captured_blow_is_no_cycle(data):
    folder = data / "made-up" / "hammer-plain"
    run = rigscope.read(folder / "run0.npz", rig=folder / "rig.toml")
    blows_s = rigscope.processing.find_cycles(run).times_s[1:-1].tolist()
    assert find_events(triggered(run, blows_s, 0.08, 0.15)) == ()

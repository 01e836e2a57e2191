import signal
import tracemalloc

import numpy as np
import pytest

import rigscope
from rigscope.acquisition import recorder
from rigscope.acquisition.store import open_recording
from rigscope.api.recording import record, simulate_to_file
from rigscope.core.errors import InputError


@pytest.fixture
def tone(tmp_path):
    """A text file with 0.3 s of a 20 Hz tone, which crosses 0.5 V upwards six times."""
    times_s = np.arange(300) / 1000
    path = tmp_path / "tone.csv"
    np.savetxt(path, np.c_[times_s, np.sin(40 * np.pi * times_s)], delimiter=",", header="time (s),u (V)", comments="")
    return path


@pytest.mark.parametrize("installed", [False, True])
def test_auto_falls_back_loudly_and_a_named_device_never_does(cli, out, request, installed):
    if installed:
        request.getfixturevalue("driver").boards = {}
    reason = "finds no device" if installed else "not installed"
    named = cli("record", "--rig", "hammer", "--out", out, "--seconds", 0.1, "--device", "Dev1")
    assert (named.status, reason in named.err, out.exists()) == (2, True, False)

    auto = cli("record", "--rig", "hammer", "--out", out, "--seconds", 0.1, "--operator", "Я", "--notes", "[cold] oil")
    assert auto.status == 0
    assert "SIMULATED DATA" in auto.err.splitlines()[0]
    assert reason in auto.err.splitlines()[0]
    assert "simulated" in auto.out
    recording = rigscope.read(out)
    assert (recording.simulated, recording.complete, recording.rig) == (True, True, rigscope.load_rig("hammer"))
    assert (recording.metadata["operator"], recording.metadata["notes"]) == ("Я", "[cold] oil")


def test_record_simulate_and_the_simulation_in_memory_give_the_same_samples(cli, out):
    other = out.with_name("other.h5")
    options = ["--rig", "hammer", "--seconds", 0.7, "--fault", "low-gas-charge:0.5", "--seed", 3]
    assert cli("simulate", "--out", other, *options).status == 0
    expected = rigscope.simulate("hammer", "low-gas-charge:0.5", seconds=0.7, seed=3)
    recorded = record("hammer", out, seconds=0.7, device="sim", fault="low-gas-charge:0.5", seed=3, paced=False)
    for recording in (recorded, open_recording(other)):
        assert (recording.simulated, recording.complete, recording.metadata) == (True, True, expected.metadata)
        for ours, theirs in zip(recording.channels, expected.channels, strict=True):
            np.testing.assert_array_equal(ours.values, theirs.values)


def test_simulate_takes_a_rate_and_a_speed(cli, out):
    assert (
        cli("simulate", "--rig", "bearing", "--out", out, "--seconds", 0.1, "--rate", 20_000, "--rpm", 900).status == 0
    )
    recording = open_recording(out)
    assert (len(recording.channels[0]), recording.stated_speed_rpm) == (2000, 900)


def test_a_longer_simulation_takes_no_more_memory(tmp_path):
    peaks = []
    for seconds in (0.1, 4, 16):
        tracemalloc.start()
        simulate_to_file("hammer", tmp_path / f"{seconds}.h5", seconds=seconds)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_a_text_file_replays_through_a_trigger(cli, out, tone):
    trigger = ["--trigger", "u", "--level", "-500mV", "--edge", "falling", "--pre", 0.002, "--post", 0.01]
    run = cli("record", "--device", f"replay:{tone}", "--out", out, *trigger)
    recording = open_recording(out)
    assert (run.status, recording.simulated, recording.metadata["replay_of"]) == (0, False, "tone.csv")
    assert [event.trigger_time_s for event in recording.captures] == pytest.approx(0.03 + np.arange(6) / 20)
    assert "events captured: 6" in run.err


@pytest.mark.parametrize(("length", "status"), [([], 0), (["--seconds", 60], 1)])
def test_ctrl_c_ends_an_open_run_and_fails_a_timed_one(cli, out, monkeypatch, length, status):
    monkeypatch.setattr(recorder, "_show", lambda *_: signal.raise_signal(signal.SIGINT))
    run = cli("record", "--rig", "hammer", "--device", "sim", "--out", out, *length)
    assert (run.status, "marked incomplete" in run.out) == (status, True)
    assert not open_recording(out).complete


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("record --seconds 1", "--rig"),
        ("record --rig hammer --seconds 0", "positive"),
        ("record --rig hammer --seconds 1e-9", "no samples"),
        ("record --rig hammer --rate nan", "positive"),
        ("record --rig hammer --level 5MPa", "channel and its level"),
        ("record --rig hammer --trigger suply --level 5MPa", "Did you mean 'supply'"),
        ("record --rig hammer --fault unbalance", "cannot have the fault"),
        ("record --device replay:missing.csv", "missing.csv"),
        ("simulate --rig hammer --seconds -1", "positive"),
        ("simulate --rig hammer --seconds 1e12", "too long"),
        ("simulate --rig hammer --rpm 900", "rotor's speed"),
        ("simulate --rig hammer --seed -1", "seed"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(cli, out, arguments, message):
    run = cli(*arguments.split(), "--out", out)
    assert (run.status, run.out, list(out.parent.iterdir())) == (2, "", [])
    assert message in run.err.splitlines()[-1]


@pytest.mark.parametrize("command", ["record", "simulate"])
def test_the_output_must_be_a_new_hdf5_file(cli, out, command):
    out.write_bytes(b"yesterday's run")
    for path, message in [(out, "never overwritten"), (out.with_suffix(".csv"), "convert"), (out / "x.h5", "folder")]:
        run = cli(command, "--rig", "hammer", "--seconds", 0.1, "--out", path)
        assert (run.status, message in run.err) == (2, True)
    assert out.read_bytes() == b"yesterday's run"


def test_an_unpaced_run_needs_an_end(out):
    with pytest.raises(InputError, match="fill the disk"):
        record("hammer", out, device="sim", paced=False)


def test_devices_without_a_driver_offers_the_simulator(cli):
    run = cli("devices")
    assert (run.status, run.out.partition(":")[0], "not installed" in run.err) == (0, "sim", True)

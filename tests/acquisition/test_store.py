import pickle
import signal
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rigscope.acquisition.store import is_rigscope_file, open_recording, write_recording
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Capture, Recording
from rigscope.core.rig import parse_rig

RIG = parse_rig('name = "Стенд"\nkind = "hammer"\n[[channels]]\nname = "p"\nsensor = "pressure"')
RAMP = Recording((Channel("p", np.arange(1000.0), 100.0),), rig=RIG)

numbers = st.floats(-1e12, 1e12)
counts = st.integers(0, 2**40)
prose = st.text(st.characters(codec="utf-8", exclude_characters="\0"))
any_text = st.text(st.characters() | st.sampled_from("/%.\0 2F\udce9"))
limits = st.none() | st.tuples(numbers, numbers)
channels = st.builds(
    Channel,
    any_text,
    arrays(st.sampled_from([np.float32, np.float64]), st.integers(0, 40)),
    st.floats(1e-6, 1e9),
    unit=prose,
    sensor=st.none() | prose,
    calibration=st.none() | st.builds(Calibration, gain=numbers, offset_v=numbers, range_v=limits, valid_v=limits),
    delay_s=numbers,
)
recordings = st.builds(
    Recording,
    st.lists(channels, min_size=1, max_size=4, unique_by=lambda channel: channel.name),
    rig=st.sampled_from([None, RIG]),
    start_time=st.none() | st.datetimes(timezones=st.sampled_from([None, UTC])),
    simulated=st.booleans(),
    complete=st.booleans(),
    warnings=st.lists(prose, max_size=3),
    speed_rpm=st.none() | st.floats(1, 1e5),
    captures=st.lists(st.builds(Capture, counts, counts, counts, numbers), max_size=3),
    metadata=st.dictionaries(any_text, any_text, max_size=3),
)


def without(thing, *names):
    return {name: value for name, value in vars(thing).items() if name not in names}


@pytest.fixture
def saved(tmp_path):
    write_recording(RAMP, tmp_path / "ramp.h5")
    return tmp_path / "ramp.h5"


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(recordings)
@example(Recording([Channel(name, [1.0], 1.0) for name in ("", ".", "..", "%", "%2E", "a/b", "a%2Fb", "A/B")]))
def test_what_is_written_reads_back(tmp_path_factory, recording):
    path = tmp_path_factory.mktemp("store") / "запись.h5"
    write_recording(recording, path)
    back = open_recording(path)
    assert without(back, "channels", "path") == without(recording, "channels", "path")
    for ours, theirs in zip(back.channels, recording.channels, strict=True):
        assert without(ours, "raw") == without(theirs, "raw")
        np.testing.assert_array_equal(ours.raw[:], theirs.raw, strict=True)


def test_plain_h5py_gets_the_values_as_the_file_describes(tmp_path):
    loop = Channel("p", [0.96, 2.88], 10.0, unit="Pa", calibration=Calibration(gain=4e7 / 3.84, offset_v=0.96))
    write_recording(Recording([loop]), tmp_path / "loop.h5")
    with h5py.File(tmp_path / "loop.h5") as file:
        volts = file["channels/p"]
        assert (volts.attrs["stored_unit"], volts.attrs["value_unit"]) == ("V", "Pa")
        assert (volts[:] - volts.attrs["offset_v"]) * volts.attrs["gain"] == pytest.approx([0, 2e7])


def test_an_existing_file_is_never_overwritten(saved):
    before = saved.read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        write_recording(RAMP, saved)
    assert saved.read_bytes() == before


class Zeros:
    def __init__(self, length, fails_at=None):
        self.length, self.fails_at = length, fails_at

    def __len__(self):
        return self.length

    def __getitem__(self, span):
        if span.start == self.fails_at:
            signal.raise_signal(signal.SIGINT)
        return np.zeros(len(range(self.length)[span]), np.float32)


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write_recording(Recording([Channel("x", Zeros(2**21, fails_at=2**20), 1.0)]), tmp_path / "x.h5")
    assert list(tmp_path.iterdir()) == []


def test_memory_does_not_grow_with_the_length(tmp_path):
    tracemalloc.start()
    write_recording(Recording([Channel("x", Zeros(2**23), 1.0)]), tmp_path / "x.h5")
    total = sum(len(block) for block in open_recording(tmp_path / "x.h5")["x"].blocks())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert total == 2**23
    assert peak < 4 * 2**23 / 2


def test_samples_can_be_read_from_threads_and_after_pickling(saved):
    channel = pickle.loads(pickle.dumps(open_recording(saved)))["p"]
    with ThreadPoolExecutor(4) as pool:
        pieces = list(pool.map(lambda start: channel.read(start, start + 30), range(0, 1000, 30)))
    np.testing.assert_array_equal(np.concatenate(pieces), np.arange(1000.0))
    assert len(channel.read(700, 300)) == 0


def test_the_file_is_not_held_open_and_its_replacement_is_noticed(saved):
    channel = open_recording(saved)["p"]
    with h5py.File(saved, "r+"):
        assert channel.read(0, 2).tolist() == [0, 1]
    saved.unlink()
    write_recording(replace(RAMP, simulated=True), saved)
    with pytest.raises(InputError, match="replaced"):
        channel.read(0, 2)


def test_a_newer_version_asks_for_an_upgrade(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 2
    assert is_rigscope_file(saved)
    with pytest.raises(InputError, match=r"version 2.*Upgrade"):
        open_recording(saved)


def test_a_rig_from_a_later_release_does_not_hide_the_samples(saved):
    with h5py.File(saved, "r+") as file:
        file["rig"][()] = RIG.to_json().replace('"kind"', '"colour":"red","kind"')
    recording = open_recording(saved)
    assert (recording.rig, len(recording["p"])) == (None, 1000)
    assert "colour" in recording.warnings[0]


@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_called_damaged(saved, kept):
    saved.write_bytes(saved.read_bytes()[: int(kept * saved.stat().st_size)])
    with pytest.raises(InputError, match="damaged"):
        open_recording(saved)


@pytest.mark.parametrize("chunks", [None, (1000,)])
def test_a_length_that_the_file_does_not_hold_is_refused(saved, chunks):
    with h5py.File(saved, "r+") as file:
        hollow = file.create_dataset("channels/hollow", (10**11,), "f8", chunks=chunks)
        hollow.attrs.update(file["channels/p"].attrs)
    with pytest.raises(InputError, match="holds fewer"):
        open_recording(saved)


def test_other_files_are_not_taken_for_ours(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file.attrs["format"] = [1, 2]
    (tmp_path / "text.h5").write_text("1,2\n")
    assert not any(is_rigscope_file(tmp_path / name) for name in ("other.h5", "text.h5", "missing.h5", "."))
    with pytest.raises(InputError, match="did not write"):
        open_recording(tmp_path / "other.h5")


def test_a_file_of_format_version_1_opens_whole():
    """The file was written by the first release, and must never be written again."""
    recording = open_recording(Path(__file__).with_name("format_version_1.h5"))
    loop, sound = recording.channels
    assert without(recording, "channels", "path") == {
        "rig": RIG,
        "start_time": datetime(2026, 3, 1, 9, 30, 0, 250_000, UTC),
        "simulated": True,
        "complete": False,
        "warnings": ("The run was stopped with Ctrl-C after 2 s.",),
        "speed_rpm": 1500.0,
        "captures": ((0, 2, 1, 0.5), (2, 2, 1, 1.5)),
        "metadata": {"operator": "Оператор", "notes": "two\nlines"},
        "origins": (),
    }
    assert without(loop, "raw") == {
        "name": "p",
        "rate_hz": 51_200 / 3,
        "unit": "Pa",
        "sensor": "pressure",
        "calibration": Calibration(gain=4e7 / 3.84, offset_v=0.96, range_v=(0.912, 4.92), valid_v=(0.864, 5.04)),
        "delay_s": -5e-6,
    }
    np.testing.assert_allclose(loop.values, [0, 2e7, 4e7, np.nan])
    assert (sound.name, sound.unit, sound.sensor, sound.calibration) == ("left/right 50%", "1", None, None)
    np.testing.assert_array_equal(sound.values, np.float32([0.5, -0.25, 0.1, 0]), strict=True)

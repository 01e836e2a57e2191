import errno
import os
import signal
import threading
from dataclasses import replace

import h5py
import numpy as np
import pytest

from benchmarks.recorder_kills import kill_once
from benchmarks.recorder_ramp import checked_length, ramp_stream
from rigscope.acquisition import recorder
from rigscope.acquisition.recorder import record_stream
from rigscope.acquisition.store import open_recording, write_recording
from rigscope.acquisition.store.disk import OrderedFile
from rigscope.acquisition.store.growing import growing_file
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, RunError
from rigscope.core.recording import Capture, Recording


def ramp(*, real_time=False, before_block=lambda index: None):
    """Two counting channels at 10 kHz, as fast as they are taken."""
    stream = ramp_stream(2, 10_000, paced=False)

    def blocks():
        for index, block in enumerate(stream.blocks):
            before_block(index)
            yield block

    return replace(stream, blocks=blocks(), real_time=real_time)


def true_length(path, *, complete):
    with h5py.File(path) as file:
        assert file.attrs["complete"] == complete
        return checked_length(file)


@pytest.fixture
def disk_size(monkeypatch):
    """Sets the size at which a file fills the disk, part of the way through a write."""
    put = OrderedFile._put

    def limit(size):
        def put_what_fits(self, offset, content):
            put(self, offset, content[: max(0, size - offset)])
            if offset + len(content) > size:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        monkeypatch.setattr(OrderedFile, "_put", put_what_fits)

    return limit


def test_a_disk_that_stalls_for_three_seconds_of_signal_does_not_hold_up_the_device(out, monkeypatch):
    stalled, read_on, waits = threading.Event(), threading.Event(), []

    def stall(_):
        stalled.set()
        waits.append(read_on.wait(30))

    def before_block(index):
        if index == 5:
            stalled.wait(30)
        if index == 5 + 30:
            read_on.set()

    monkeypatch.setattr(os, "fsync", stall)
    record_stream(ramp(real_time=True, before_block=before_block), out, seconds=5)
    assert set(waits) == {True}
    assert true_length(out, complete=True) == 50_000


def test_a_display_that_hangs_and_then_breaks_does_not_hold_up_the_file(out):
    read_all, waits = threading.Event(), []

    def display(_):
        waits.append(read_all.wait(30))
        raise BrokenPipeError

    record_stream(ramp(before_block=lambda index: index == 199 and read_all.set()), out, seconds=20, displays=[display])
    assert set(waits) == {True}
    assert true_length(out, complete=True) == 200_000


@pytest.mark.parametrize("seconds", [None, 60])
def test_ctrl_c_keeps_every_sample_that_was_read(out, seconds):
    read, handler = [], signal.getsignal(signal.SIGINT)

    def press_twice(status):
        if status.seconds:
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)

    stream = ramp_stream(2, 10_000, paced=True)
    stream = replace(stream, blocks=(read.append(block) or block for block in stream.blocks))
    recording = record_stream(stream, out, seconds=seconds, displays=[press_twice])
    assert true_length(out, complete=False) == 1000 * len(read)
    assert "Ctrl-C" in recording.warnings[0]
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("size", range(200_000, 900_000, 171_001))
def test_a_full_disk_leaves_the_earlier_data(out, disk_size, monkeypatch, size):
    monkeypatch.setattr(recorder, "_SAVE_EVERY_BYTES", 1)
    disk_size(size)
    with pytest.raises(RunError, match=r"disk is full.*holds the first") as failure:
        record_stream(ramp(), out)
    length = true_length(out, complete=False)
    assert length >= (size - 30_000) / 16 - 10_000
    assert f"first {length / 10_000:g} s" in str(failure.value)
    assert "filled the disk" in open_recording(out).warnings[0]


@pytest.mark.parametrize("size", [0, 3000, 30_000])
def test_a_disk_that_is_full_from_the_start_leaves_no_file(out, disk_size, size):
    disk_size(size)
    with pytest.raises(RunError, match="disk"):
        record_stream(ramp(), out)
    with pytest.raises(RunError, match="disk"):
        write_recording(Recording([Channel("x", np.zeros(10_000), 1.0)], warnings=["Loose cable."]), out)
    assert list(out.parent.iterdir()) == []


def test_an_existing_file_is_left_alone(out):
    out.write_bytes(b"yesterday's run")
    with pytest.raises(InputError, match="never overwritten"):
        record_stream(ramp(), out, seconds=1)
    assert out.read_bytes() == b"yesterday's run"


def test_the_file_is_sound_after_every_single_write(out, monkeypatch):
    """The saves are sized so that the chunk index splits at its root and then at a leaf."""
    header, put, writes, saved = ramp_stream(2, 1000, paced=False).header, OrderedFile._put, [], 0

    def logged(self, offset, content):
        writes.append((offset, bytes(content), saved))
        put(self, offset, content)

    with growing_file(out, header, sync=False) as file:
        copy = out.with_name("copy.h5")
        copy.write_bytes(out.read_bytes())
        monkeypatch.setattr(OrderedFile, "_put", logged)
        for count in (300, 300, 64_000, 2000, 56_000, 3000, 100):
            block = np.arange(saved, saved + count) + np.array([[0], [1 / 64]])
            file.append([block], [Capture(saved, count, 0, 0.0)], [f"Warning {saved}." + " " * 1500])
            saved += count
        file.finish(complete=True)
    assert out.read_bytes().count(b"TREE\x01") >= 2 * 4

    for offset, content, saved in writes:
        appended = offset >= copy.stat().st_size
        with copy.open("r+b") as stream:
            stream.seek(offset)
            stream.write(content)
        if appended and len(content) == 8 * 1024:
            continue  # one more whole chunk that nothing points to yet
        with h5py.File(copy) as file:
            length = checked_length(file)
        recording = open_recording(copy)
        assert len(recording["ch0"]) == len(recording["ch1"]) == length >= saved
        assert sum(event.samples for event in recording.captures) == length
        assert all(warning.startswith(("Warning", "The recorder")) for warning in recording.warnings)
        assert not recording.complete or length == 125_700
    assert recording.complete


def test_a_killed_recorder_loses_nothing_that_it_had_saved(out):
    remains = kill_once(out, 0.1, flat_out=True)
    assert remains.kept >= remains.flushed > 0

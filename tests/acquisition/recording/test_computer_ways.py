"""What Windows, a network share or a small disk does to a run."""

import ctypes
import errno
import os
import shutil
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import typer.core

import rigscope
from rigscope.acquisition.store import disk
from rigscope.api.recording import record
from rigscope.cli import main
from rigscope.core.errors import InputError, RunError
from tests.acquisition.recording.bench_rigs import rig_of


def refuse(monkeypatch, times):
    """Once a file holds samples, refuse this many writes, as Windows does while another program has it locked."""
    put, refusals = disk.OrderedFile._put, iter(range(times))

    def locked_put(self, offset, content):
        if offset > 30_000 and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Permission denied")
        put(self, offset, content)

    monkeypatch.setattr(disk.OrderedFile, "_put", locked_put)


def test_a_readers_lock_only_delays_the_saving(driver, out, monkeypatch):
    refuse(monkeypatch, 3)
    recording = record(rig_of({}), out, seconds=10)
    assert (recording.complete, recording["a"].values.tolist()) == (True, [1] * 7500)


def test_a_lock_that_stays_is_named(driver, out, monkeypatch):
    refuse(monkeypatch, 10**6)
    monkeypatch.setattr(disk, "LOCK_PATIENCE_S", 0.05, raising=False)
    with pytest.raises(RunError, match=r"locked.*locking=False"):
        record(rig_of({}), out, seconds=10)


def test_on_windows_a_live_file_is_claimed_beyond_its_end(driver, out, monkeypatch):
    places = []
    locking = Mock(side_effect=lambda descriptor, *_: places.append(os.lseek(descriptor, 0, os.SEEK_CUR)))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    assert record(rig_of({}), out, seconds=1).complete
    assert len(places) == 1
    assert places[0] > 1e12


def test_the_computer_is_kept_awake_for_just_the_run(driver, out, monkeypatch):
    states = []
    kernel = SimpleNamespace(SetThreadExecutionState=lambda flags: states.append((flags.value, driver.delivered)))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    record(rig_of({}), out, seconds=1)
    assert states == [(0x80000001, 0), (0x80000000, 750)]


@pytest.mark.parametrize("code", [errno.EINVAL, errno.EBADF, errno.ENOTSUP])
def test_a_share_that_refuses_fsync_is_recorded_to_with_a_warning(driver, out, monkeypatch, code):
    monkeypatch.setattr(os, "fsync", Mock(side_effect=OSError(code, os.strerror(code))))
    recording = record(rig_of({}), out, seconds=1)
    assert (recording.complete, ["power cut" in warning for warning in recording.warnings]) == (True, [True])


def test_a_disk_that_really_fails_ends_the_run_with_advice(driver, out, monkeypatch):
    monkeypatch.setattr(os, "fsync", Mock(side_effect=OSError(errno.EIO, "Input/output error")))
    with pytest.raises(RunError, match=r"disk failed.*local disk"):
        record(rig_of({}), out, seconds=1)


@pytest.mark.parametrize("notes", ["~/45 °C oil", "$HOME", "*"])
def test_on_windows_text_is_stored_as_it_was_typed(driver, out, monkeypatch, notes):
    rig = out.with_name("rig.toml")
    rig.write_text('name="r"\nkind="rotor"\nsample_rate_hz=50\n[[channels]]\nname="a"\nsensor="voltage"\ninput="ai0"')
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", [*f"rigscope record --rig {rig} --out {out} --seconds 1 --notes".split(), notes])
    with pytest.raises(SystemExit):
        main()
    assert rigscope.read(out).metadata["notes"] == notes


def test_file_patterns_and_the_home_folder_are_expanded_where_no_shell_did_it(cli, tmp_path, monkeypatch):
    for name in ("a1.h5", "a2.h5", "b1.h5", "b[2].h5"):
        (tmp_path / name).touch()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    report = Mock(side_effect=InputError("Far enough."))
    monkeypatch.setattr("rigscope.api.reporting.report", report)
    cli("report", "~/a*.h5", "~/b[2].h5", "~/c*.h5", "--baseline", "~/?1.h5", "--out", "~/a1*", "--rig", "~/r.toml")
    (files, out), options = report.call_args
    assert files == [tmp_path / name for name in ("a1.h5", "a2.h5", "b[2].h5", "c*.h5")]
    assert options["baseline"] == [tmp_path / "a1.h5", tmp_path / "b1.h5"]
    assert (out, options["rig"]) == (tmp_path / "a1*", str(tmp_path / "r.toml"))
    assert "2 files" in cli("info", "~/a*.h5").err


def test_a_timed_run_that_cannot_fit_is_refused_and_an_open_one_shows_the_time_left(driver, out, monkeypatch, cli):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=8 * 750 * 5400))
    with pytest.raises(InputError, match=r"room for only 1\.5 h of the 2 h"):
        record(rig_of({}), out, seconds=7200)
    assert not out.exists()
    record(rig_of({}), out, seconds=0.2, quiet=True)
    assert "room for 1.5 h" in cli("record", "--device", f"replay:{out}", "--out", out.with_name("again.h5")).err

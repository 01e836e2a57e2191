import json
import math
import tracemalloc

import numpy as np
import pytest

from rigscope.acquisition.readers import contents
from rigscope.api.converting import convert
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording


def test_json_is_strict_and_levels_leave_out_nan(cli, tmp_path):
    channels = [Channel("p", [3, np.nan, -4], 10, unit="Pa"), Channel("dead", [np.nan], 5), Channel("big", [1e200], 5)]
    convert(Recording(channels, simulated=True), tmp_path / "run.h5")
    status, out, err = cli("info", tmp_path / "run.h5", "--json")
    info = json.loads(out, parse_constant=pytest.fail)
    keys = ("name", "unit", "rate_hz", "samples", "min", "max", "rms")
    assert [[channel[key] for key in keys] for channel in info["channels"]] == [
        ["p", "Pa", 10, 3, -4, 3, pytest.approx(math.sqrt(12.5))],
        ["dead", "1", 5, 1, None, None, None],
        ["big", "1", 5, 1, 1e200, 1e200, 1e200],
    ]
    assert (status, info["simulated"], info["complete"], len(info["warnings"])) == (0, True, True, 2)
    assert err.count("Warning:") == 2


def test_the_table_shows_engineers_units_and_the_marks(cli, tmp_path):
    convert(Recording([Channel("oil", [12e6, 12e6], 2, unit="Pa")], simulated=True, complete=False), tmp_path / "r.csv")
    lines = cli("info", tmp_path / "r.csv").out.splitlines()
    assert lines[0].endswith("1 s, simulated, incomplete")
    assert lines[-1].split() == ["oil", "MPa", "2", "2", "12", "12", "12"]


def test_it_says_what_became_of_every_column(cli, tmp_path):
    (tmp_path / "in.csv").write_text("No,Takt,a [g],b [g]\n1,0,0.5,1.5\n2,4,0.25,2.5\n3,8,0.75,0.5\n")
    command = ("info", tmp_path / "in.csv", "--time-column", "Takt", "--time-unit", "ms")
    assert cli(*command).out.splitlines()[2:5] == [
        "  a, b: rate from the time column 'Takt', in ms as asked; unit from the heading (g)",
        "  Takt: the time axis",
        "  No: row numbers",
    ]
    columns = json.loads(cli(*command, "--json").out)["columns"]
    assert [(column["name"], column["channel"]) for column in columns] == [
        ("a", "a"),
        ("b", "b"),
        ("Takt", None),
        ("No", None),
    ]


def test_convert_then_info(cli, tmp_path):
    (tmp_path / "in.txt").write_text("1,5\n2,5\n")
    assert (
        cli("convert", tmp_path / "in.txt", tmp_path / "out.MAT", "--rate", 8, "--decimal", ",", "--rpm", 60).status
        == 0
    )
    info = json.loads(cli("info", tmp_path / "out.MAT", "--json").out)
    assert (info["channels"][0]["max"], info["duration_s"], info["speed_rpm"]) == (2.5, 0.25, 60)


@pytest.mark.parametrize(("name", "cause"), [("missing.csv", "no file"), ("", "a folder"), ("in.txt", "--rate")])
def test_bad_input_exits_with_2_and_one_message(cli, tmp_path, name, cause):
    (tmp_path / "in.txt").write_text("1.5\n2.5\n")
    for command in (["info", tmp_path / name, "--json"], ["convert", tmp_path / name, tmp_path / "out.h5"]):
        status, out, err = cli(*command)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert cause in err
    assert not (tmp_path / "out.h5").exists()


@pytest.mark.parametrize("suffix", [".h5", ".wav", ".uff"])
def test_memory_does_not_grow_with_the_length(cli, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(contents, "IN_MEMORY_BYTES", 0)
    peaks = []
    for blocks in (2, 6):
        recording = Recording([Channel("a", np.ones(blocks << 20, "f4"), 1000)])
        tracemalloc.start()
        convert(recording, path := tmp_path / f"{blocks}{suffix}")
        assert json.loads(cli("info", path, "--json").out)["channels"][0]["rms"] == pytest.approx(1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        path.unlink()
    assert peaks[1] < 1.2 * peaks[0]

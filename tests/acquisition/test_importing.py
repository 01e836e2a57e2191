"""How a rig picks, scales and dates the channels of a file."""

from datetime import datetime

import numpy as np
import pytest
from scipy.io import savemat

from rigscope.api.converting import convert
from rigscope.api.reading import read
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import read_rig, validate_rig

G = 9.80665


def rig_of(top=None, **channel):
    spec = {"name": "a", "sensor": "accelerometer"} | channel
    return validate_rig({"name": "rig", "kind": "rotor", "sample_rate_hz": 100, "channels": [spec]} | (top or {}))


@pytest.fixture
def table(tmp_path):
    def write(heading, *rows, name="run.csv"):
        (tmp_path / name).write_text("\n".join([heading, *map(str, rows)]) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def mat(tmp_path):
    savemat(tmp_path / "run.mat", {"X1_DE": [1, 1], "X1_FE": [2, 2], "A": [3, 3], "run": {"deep": {"gs": [4, 4]}}})
    return tmp_path / "run.mat"


@pytest.mark.parametrize(
    ("source", "value"), [("*_de", 1), ("x1_fe", 2), (None, 3), ("Run.Deep.gs", 4), ("gs", 4), (2, 2)]
)
def test_sources(mat, source, value):
    assert read(mat, rig=rig_of(source=source, source_unit="m/s^2"))["a"].values.tolist() == [value, value]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("X1_*", "ambiguous: it matches 'X1_DE', 'X1_FE'"),
        ("run.deep.g", "Did you mean 'run.deep.gs'"),
        (5, r"4 \(run.deep.gs\)"),
    ],
)
def test_sources_that_pick_no_one_signal(mat, source, message):
    with pytest.raises(InputError, match=message):
        read(mat, rig=rig_of(source=source))


def test_numbers_count_the_columns_of_the_file_and_brackets_are_no_glob(table):
    path = table("time,x [g],y [g]", "0.0,1,2", "0.5,1,2")
    assert read(path, rig=rig_of(source=2))["a"].values[0] == G
    assert read(path, rig=rig_of(source="y [g]"))["a"].values[0] == 2 * G
    with pytest.raises(InputError, match="column 4 holds no signal"):
        read(path, rig=rig_of(source=4))


@pytest.mark.parametrize(("source", "values"), [(1, [7, 8]), ("index", [7, 8]), (2, [0, 0.5]), ("TIME", [0, 0.5])])
def test_a_source_reaches_a_column_that_is_no_signal(table, source, values):
    recording = read(table("index,time [s],x", "7,0.0,1", "8,0.5,1"), rig=rig_of(source=source, source_unit="1"))
    assert recording["a"].values.tolist() == values
    assert any("which looks like" in warning for warning in recording.warnings)


@pytest.mark.parametrize("sensitivity", ["100 mV/g", "0.1 V/g", "10.197 mV/(m/s²)"])
@pytest.mark.parametrize(("heading", "value", "source_unit"), [("a", 0.1, "V"), ("a [mV]", 100.0, None)])
def test_volts_go_through_the_calibration(table, sensitivity, heading, value, source_unit):
    channel = read(table(heading, value, value), rig=rig_of(sensitivity=sensitivity, source_unit=source_unit))["a"]
    assert (channel.unit, channel.raw[:1][0]) == ("m/s^2", pytest.approx(0.1))
    assert channel.values[0] == pytest.approx(G, rel=1e-4)


def test_a_current_loop_and_its_break(table):
    rig = rig_of(sensor="pressure", full_scale="400 bar", shunt_ohm=240, source_unit="mA")
    recording = read(table("a", 4.0, 12.0, 20.0, 0.0), rig=rig)
    np.testing.assert_allclose(recording["a"].values, [0, 200e5, 400e5, np.nan], atol=1e-6)
    assert "no reading" in recording.warnings[0]


@pytest.mark.parametrize(
    ("heading", "keys", "unit", "value", "warning"),
    [
        ("a", {"sensitivity": "100 mV/g"}, "1", 2, "no known unit"),
        ("a [V]", {}, "V", 2, "stays in volts"),
        ("a [furlongs]", {}, "1", 2, "unknown unit"),
        ("a [m/s^2]", {"source_unit": "g"}, "m/s^2", 2 * G, "as the rig's source_unit says"),
    ],
)
def test_units_are_never_guessed(table, heading, keys, unit, value, warning):
    recording = read(table(heading, 2.0, 2.0), rig=rig_of(**keys))
    assert (recording["a"].unit, recording["a"].values[0]) == (unit, value)
    assert warning in recording.warnings[0]


def test_a_unit_of_another_quantity_is_refused(table):
    with pytest.raises(InputError, match="bar, which is no unit of the accelerometer"):
        read(table("a [bar]", 2.0, 2.0), rig=rig_of())


def test_start_time_is_the_files_own_else_from_its_name(table):
    rig = rig_of({"time_from_name": "%Y.%m.%d.%H"}, source_unit="g")
    for name in ("2004.02.16.19", "2004.02.16.19.csv"):
        assert read(table("a", 1.5, name=name), rig=rig).start_time == datetime(2004, 2, 16, 19)
    stamped = table("when,a", "2020-01-02 03:04:05,1", "2020-01-02 03:04:06,1", name="2004.02.16.20")
    assert read(stamped, rig=rig).start_time == datetime(2020, 1, 2, 3, 4, 5)
    assert "time_from_name" in read(table("a", 1.5), rig=rig).warnings[0]


def test_another_rig_repairs_a_wrong_sensitivity(tmp_path):
    wrong = rig_of(sensitivity="10 mV/g")
    stored = Calibration(gain=100 * G, range_v=(-5.2, 5.2))
    convert(Recording([Channel("a", [0.1], 50, unit="m/s^2", calibration=stored)], rig=wrong), tmp_path / "run.h5")
    right = rig_of(sensitivity="100 mV/g", source="elsewhere", source_unit="mV")
    recording = read(tmp_path / "run.h5", rig=right)
    assert (recording.rig, recording["a"].rate_hz, recording["a"].calibration.range_v) == (right, 50, (-5.2, 5.2))
    assert recording["a"].values[0] == pytest.approx(G)
    assert read(tmp_path / "run.h5", rig=rig_of())["a"].values[0] == pytest.approx(10 * G)


@pytest.mark.parametrize(
    ("flag", "coupling", "wiring", "offset_v"),
    [
        (True, None, "", 0),
        (False, "ac", "", 0),
        (False, None, "Mod1/ai0, rse, AC, -5 to 5 V", 0),
        (False, "dc", "", -8),
    ],
)
def test_another_rig_gives_no_offset_to_a_channel_that_was_ac_coupled(tmp_path, flag, coupling, wiring, offset_v):
    probe = {"sensor": "proximity", "sensitivity": "8 V/mm"}
    channel = Channel("a", [0.4], 50, unit="m", calibration=Calibration(gain=1e-3, ac_coupled=flag))
    recorded = Recording([channel], rig=rig_of(**probe, coupling=coupling), metadata={"wiring.a": wiring})
    convert(recorded, tmp_path / "run.h5")
    convert(tmp_path / "run.h5", tmp_path / "again.h5", rig=rig_of(**probe))
    for name in ("run.h5", "again.h5"):
        corrected = read(tmp_path / name, rig=rig_of(**probe, offset_v=-8))
        assert corrected["a"].values[0] == pytest.approx((0.4 - offset_v) / 8e3)


def test_a_temperature_in_another_scale(table):
    for heading, keys, value in (("a [K]", {}, 293.15), ("a", {"source_unit": "°F"}, 68.0)):
        channel = read(table(heading, value, value), rig=rig_of(sensor="temperature", **keys))["a"]
        assert (channel.unit, channel.values[0]) == ("°C", pytest.approx(20))


@pytest.mark.parametrize("suffix", [".h5", ".csv", ".mat", ".wav", ".uff"])
@pytest.mark.parametrize("heading", ["a,b", "a [g],b [g]"])
def test_a_file_converted_without_a_rig_takes_one_later(table, tmp_path, suffix, heading):
    convert(table(heading, "1.0,2.0", "1.0,2.0"), tmp_path / f"out{suffix}", rate_hz=10)
    assert read(tmp_path / f"out{suffix}", rig=rig_of(source="b", source_unit="g"))["a"].values[0] == pytest.approx(
        2 * G
    )


@pytest.mark.parametrize(
    "options", [{"rate_hz": 0}, {"rate_hz": float("nan")}, {"rpm": -5}, {"rpm": float("inf")}, {"decimal": ";"}]
)
def test_bad_options(table, options):
    with pytest.raises(InputError, match="Give"):
        read(table("time,a", "0.0,1", "0.5,1"), **options)


def test_a_rig_file_from_an_old_editor(tmp_path):
    text = '# Стенд\nname =\xa0"{}"\nkind = "rotor"\n[[channels]]\nname = "a"\nsensor = "voltage"\n'
    (path := tmp_path / "rig.toml").write_bytes(text.format("stand").encode("cp1251").replace(b"\xa0", b"\xc2\xa0"))
    assert read_rig(path).name == "stand"
    path.write_bytes(text.replace("\xa0", " ").format("Стенд").encode("cp1251"))
    with pytest.raises(InputError, match="line 2: the text is not UTF-8"):
        read_rig(path)

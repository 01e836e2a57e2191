"""What we write reads back the same, in rigscope and in other libraries."""

import csv
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import pyuff
import soundfile
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

from rigscope.api.converting import convert
from rigscope.api.reading import read
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Capture, Recording
from rigscope.core.rig import validate_rig

SUFFIXES = [".h5", ".csv", ".mat", ".wav", ".uff"]
VALUES = np.random.default_rng(0).standard_normal(200)
PAIR = Recording([Channel("oil", 1e6 * VALUES, 51_200, unit="Pa"), Channel("=1+1", VALUES, 51_200)], simulated=True)

awkward_names = st.sampled_from(
    ["time", "t", "fs", "rigscope", "index", "p [bar]", "-1", "1.5", "#a", "column_1", "a;b;c"]
)
names = awkward_names | st.text("abXY09 _=+-@'\",;|#%()[]/.\\Жé中", min_size=1, max_size=12).map(str.strip).filter(bool)
rates = st.sampled_from([51_200 / 3, 1.0, 0.8, 1e6]) | st.floats(0.01, 1e7)


@st.composite
def recordings(draw, one_shape):
    shapes = st.tuples(rates, st.sampled_from([1, 2, 3, 17, 150]))
    common, rng = draw(shapes), np.random.default_rng(draw(st.integers(0, 999)))
    channels = []
    for name in draw(st.lists(names, min_size=1, max_size=4, unique=True)):
        rate_hz, count = common if one_shape or draw(st.booleans()) else draw(shapes)
        values = rng.standard_normal(count) * 10.0 ** draw(st.integers(-12, 12))
        values = draw(st.sampled_from([values, values.astype("f4"), np.arange(count) / 10, np.zeros(count)])).copy()
        values[rng.integers(count, size=2)] = draw(st.sampled_from([values[0], np.nan, -np.inf]))
        channels.append(
            Channel(name, values, rate_hz, unit=draw(st.sampled_from(["1", "Pa", "m/s^2", "N*m", "V", "°C"])))
        )
    return Recording(
        channels,
        simulated=draw(st.booleans()),
        complete=draw(st.booleans()),
        speed_rpm=draw(st.none() | st.floats(1, 1e5)),
        start_time=draw(st.none() | st.datetimes(datetime(1990, 1, 1), timezones=st.sampled_from([None, UTC]))),
    )


def facts(recording):
    channels = [(c.name, c.unit, c.rate_hz, len(c)) for c in recording.channels]
    return channels, recording.simulated, recording.complete, recording.speed_rpm, recording.start_time


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=30, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(drawn=st.data())
def test_write_then_read(tmp_path_factory, suffix, drawn):
    recording = drawn.draw(recordings(one_shape=suffix == ".wav"))
    convert(recording, path := tmp_path_factory.mktemp("out") / f"run{suffix}")
    back = read(path)
    assert facts(back) == facts(recording)
    for new, old in zip(back.channels, recording.channels, strict=True):
        np.testing.assert_allclose(new.values, old.values, rtol=1e-7 if suffix == ".wav" else 0)


def test_marks_survive_a_chain_of_every_format(tmp_path):
    source = replace(PAIR, complete=False)
    for step, suffix in enumerate([*SUFFIXES, ".h5"]):
        convert(source, source := tmp_path / f"{step}{suffix}")
    assert facts(read(source)) == facts(replace(PAIR, complete=False))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_same_rig_is_not_applied_twice(tmp_path, suffix):
    channels = [
        {"name": "b", "sensor": "accelerometer", "source": "a", "source_unit": "g"},
        {"name": "a", "sensor": "pressure", "source": 2, "source_unit": "mV", "sensitivity": "5 mV/bar"},
        {"name": "probe", "sensor": "voltage", "source": "c*", "source_unit": "V", "sensitivity": "0.1 V/V"},
        {"name": "raw", "sensor": "force", "source": 4, "source_unit": "mV"},
        {"name": "free", "sensor": "proximity", "source": 4, "source_unit": "1"},
    ]
    rig = validate_rig({"name": "rig", "kind": "rotor", "sample_rate_hz": 100, "channels": channels})
    (tmp_path / "in.txt").write_text("a,b,c,d\n" + "1.0,2.0,3.0,4.0\n" * 3)
    convert(tmp_path / "in.txt", first := tmp_path / f"first{suffix}", rig=rig)
    convert(first, second := tmp_path / "second.h5")
    for back in (read(first), read(first, rig=rig), read(second, rig=rig)):
        assert [c.unit for c in back.channels] == ["m/s^2", "Pa", "V", "V", "1"]
        assert [c.values[0] for c in back.channels] == pytest.approx([9.80665, 0.4e5, 30, 4e-3, 4])


def test_other_programs_read_our_files(tmp_path):
    for suffix in SUFFIXES:
        convert(PAIR, tmp_path / f"run{suffix}")
    oil = PAIR["oil"]
    frame = pd.read_csv(tmp_path / "run.csv", index_col=0)
    np.testing.assert_allclose([frame.index, frame["oil [Pa]"]], [oil.times_s, oil.values])
    with (tmp_path / "run.csv").open(newline="") as file:
        assert next(csv.reader(file))[2] == "'=1+1 [1]"
    mat = loadmat(tmp_path / "run.mat", squeeze_me=True)
    assert (mat["oil"].tolist(), mat["fs"]) == (oil.values.tolist(), 51_200)
    record = pyuff.UFF(str(tmp_path / "run.uff")).read_sets()[0]
    assert (record["id1"], record["ordinate_axis_units_lab"], record["abscissa_inc"]) == ("oil", "Pa", 1 / 51_200)
    np.testing.assert_array_equal(record["data"], oil.values)
    sound, rate_hz = soundfile.read(tmp_path / "run.wav")
    assert rate_hz == 51_200
    np.testing.assert_allclose(sound[:, 0] * 2**22, oil.values, rtol=1e-7)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_is_overwritten(tmp_path, suffix):
    (path := tmp_path / f"run{suffix}").write_text("earlier")
    with pytest.raises(InputError, match="already exists"):
        convert(PAIR, path)
    assert path.read_text() == "earlier"


def test_a_refusal_leaves_no_file(tmp_path):
    two_rates = Recording([Channel("a", VALUES, 10), Channel("b", VALUES, 20)])
    for name, message in {
        "run.wav": "one rate",
        "run.xlsx": "End it in .h5",
        "missing/run.csv": "does not exist",
    }.items():
        with pytest.raises(InputError, match=message):
            convert(two_rates, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_what_a_format_loses_is_reported(tmp_path):
    channels = [Channel("a", VALUES, 10), Channel("b", VALUES, 10, delay_s=0.01)]
    triggered = Recording(channels, captures=[Capture(0, 100, 5, 1.0), Capture(100, 100, 5, 30.0)])
    assert convert(triggered, tmp_path / "run.h5").warnings == ()
    captures, delays = convert(triggered, tmp_path / "run.csv").warnings
    assert "2 captures" in captures
    assert "delays" in delays

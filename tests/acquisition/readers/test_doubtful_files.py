"""Files that could pass for something else. Each is read rightly, or with a warning, or refused."""

import h5py
import nptdms
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from rigscope.api.converting import convert
from rigscope.api.reading import read
from rigscope.core.errors import InputError
from rigscope.core.rig import validate_rig

TIMES = np.arange(400) / 1000
SIGNAL = np.round(np.random.default_rng(2).standard_normal(400), 3)
COLUMN = "".join(f"{value:.3f}\n" for value in SIGNAL)
TABLE = "".join(f"{time:.3f},{value:.3f}\n" for time, value in zip(TIMES, SIGNAL, strict=True))


@pytest.fixture
def text(tmp_path):
    def run(content, **options):
        (tmp_path / "run.csv").write_text(content, encoding="utf-8")
        return read(tmp_path / "run.csv", **options)

    return run


@pytest.mark.parametrize("heading", ["", "p\n"])
def test_a_damaged_first_value_is_no_heading(text, heading):
    with pytest.raises(InputError, match=r"'1\.5x' is not a number"):
        text(f"{heading}1.5x\n{COLUMN}", rate_hz=1)


@pytest.mark.parametrize("name", ["P1.1", "1X", "Test 2.1"])
def test_a_name_may_hold_digits(text, name):
    assert text(f"{name}\n{COLUMN}", rate_hz=1).names == (name,)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("p\n1.5\n2.5\n\n3.5\n4.5\n", "Empty lines amid the rows are skipped: 4."),
        ("p,q\n1.5,1\n,\n3.5,7\n2.5,3\n", "Empty lines amid the rows are skipped: 3."),
        ("p,q,r\n0.5,1\n" + "1.5,2.5,3.5\n" * 9, "left out: '0.5,1'"),
        ("p,q\noops,2.5\n" + "1.5,2.5\n" * 9, "may be a damaged row"),
        ("0,1\n" + "1.5,2.5\n" * 9, "'0,1', is read as samples"),
        ((",".join(map(str, SIGNAL)) + "\n") * 2, "save it transposed"),
    ],
    ids=lambda value: value[:20],
)
def test_a_row_in_doubt_is_reported(text, content, warning):
    (found,) = text(content, rate_hz=1).warnings
    assert warning in found


@pytest.mark.parametrize("content", [COLUMN.replace("\n", "\n\n"), f"p\n\n{COLUMN}\n\n"], ids=["double", "around"])
def test_spacing_is_no_lost_reading(text, content):
    recording = text(content, rate_hz=1)
    assert (len(recording.channels[0]), recording.warnings) == (400, ())


def test_the_column_numbers_of_pandas_are_no_samples(text):
    recording = text(pd.DataFrame(np.column_stack([TIMES, SIGNAL])).to_csv(index=False))
    assert recording["column_2"].values.tolist() == SIGNAL.tolist()


def test_a_last_number_that_lost_digits_is_left_out(text):
    whole, cut = text(TABLE[:-1]), text(TABLE[:-3])
    assert [(len(each["column_2"]), each.complete) for each in (whole, cut)] == [(400, True), (399, False)]


@pytest.mark.parametrize("every", [5, 20, 50])
def test_rows_missing_at_intervals_do_not_lower_the_rate_unnoticed(text, every):
    def lacking(rate_hz):
        return text("time,p\n" + "".join(f"{i / rate_hz:.9f},1.5\n" for i in range(1000) if i % every != 3))

    assert lacking(25_600)["p"].rate_hz == 25_600
    assert f"{1000 // every} gaps" in lacking(25_600).warnings[0]
    assert "the rate is 1000 Hz" in lacking(1000).warnings[0]


def test_times_rounded_to_about_a_step_keep_their_rate(text):
    recording = text("time,p\n" + "".join(f"{i / 9600:.4f},1.5\n" for i in range(6000)))
    assert recording["p"].rate_hz == 9600
    assert ["taken as rounding" in warning for warning in recording.warnings] == [True]


def test_a_repeated_row_is_reported(text):
    assert "after sample 10 (a repeat)" in text("time,p\n" + TABLE.replace("0.010,", "0.009,1\n0.010,")).warnings[0]


@pytest.mark.parametrize("line", ["Range FS 10 V", "Accuracy: 0.5 % FS, 400 bar", "Sample rate: 50k", "dt = 1/51200"])
def test_a_number_that_is_no_rate_in_hertz_is_not_taken_for_one(text, line):
    with pytest.raises(InputError, match="no sample rate"):
        text(f"{line}\np\n{COLUMN}")


@pytest.mark.parametrize(
    "line",
    ["dt: 2 millisec", "Sample rate: 500, Channels: 4", "run 3 fs=500 n=400", "Sampled at 500 samples per second"],
)
def test_a_stated_rate_amid_other_words(text, line):
    assert text(f"{line}\np\n{COLUMN}")["p"].rate_hz == 500


@pytest.mark.parametrize(
    ("content", "name", "unit"),
    [
        ("seconds,a\n" + TABLE, "a", "1"),
        ("t/(s),a/(m/s^2)\n" + TABLE, "a", "m/s^2"),
        ("Time (s) - Plot 0,Amplitude (V) - Plot 0\n" + TABLE, "Amplitude - Plot 0", "V"),
        ("t p\n" + TABLE.replace(",", " ").replace(".", ","), "p", "1"),
        (pd.DataFrame({"p": SIGNAL}, index=pd.to_timedelta(np.arange(400), unit="ms")).to_csv(), "p", "1"),
    ],
    ids=["seconds", "slashes", "labview graph", "spaces and decimal commas", "durations"],
)
def test_more_forms_of_one_table(text, content, name, unit):
    (channel,) = text(content).channels
    assert (channel.name, channel.unit, channel.rate_hz, channel.values.tolist()) == (name, unit, 1000, SIGNAL.tolist())


def test_a_row_of_units_may_hold_some_that_are_not_converted(text):
    recording = text("p,level\nbar,dB\n" + "1.5,80.5\n" * 9, rate_hz=1)
    assert [(channel.name, channel.unit) for channel in recording.channels] == [("p", "Pa"), ("level", "1")]


def test_a_rising_signal_called_x_is_no_time(text):
    assert text("x,y\n" + TABLE, rate_hz=5).names == ("x", "y")


@pytest.mark.parametrize(
    "timing",
    [
        {"dt": 1, "dt_unit": "ms"},
        {"fs": 1, "fs_units": "kHz"},
        {"time": 1000 * TIMES + 0.5, "time_unit": "ms"},
        {"info": {"fs": 1000}},
    ],
)
def test_units_and_settings_beside_a_variable(tmp_path, timing):
    savemat(tmp_path / "run.mat", {"x": SIGNAL, "x_unit": "bar", **timing})
    assert [(c.name, c.unit, c.rate_hz) for c in read(tmp_path / "run.mat").channels] == [("x", "Pa", 1000)]


def test_scaled_counts_are_not_given_the_unit(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.create_dataset("x", data=np.int16(1000 * SIGNAL)).attrs.update(rate=1000, units="g", scale_factor=1e-3)
    recording = read(tmp_path / "run.h5")
    assert (recording["x"].unit, recording["x"].rate_hz) == ("1", 1000)
    assert "without the scale" in recording.warnings[0]


def test_times_in_an_unknown_unit_are_not_seconds(tmp_path):
    savemat(tmp_path / "run.mat", {"x": SIGNAL, "time": TIMES, "time_unit": "ticks"})
    with pytest.raises(InputError, match="unit of the time column"):
        read(tmp_path / "run.mat")


def test_a_slow_tdms_channel_keeps_its_rate_beside_a_time_channel(tmp_path):
    channels = [("Time", TIMES, {}), ("fast", SIGNAL, {"unit": "bar"}), ("slow", SIGNAL[:40], {"wf_increment": 0.01})]
    with nptdms.TdmsWriter(tmp_path / "run.tdms") as file:
        file.write_segment([nptdms.ChannelObject("group", *channel) for channel in channels])
    assert [(c.unit, c.rate_hz) for c in read(tmp_path / "run.tdms").channels] == [("Pa", 1000), ("1", 100)]


def test_a_numbered_source_in_a_converted_file_says_what_it_picked(text, tmp_path):
    convert(text("time,a,b\n" + TABLE.replace("\n", ",1\n")), tmp_path / "run.h5")
    channels = [{"name": "m", "sensor": "microphone", "source": 2}]
    rig = validate_rig({"name": "rig", "kind": "rotor", "channels": channels}, origin="The rig")
    assert "source 2 is 'b'" in read(tmp_path / "run.h5", rig=rig).warnings[0]


def test_milliseconds_that_pass_for_seconds_are_questioned_by_the_rig(text):
    channels = [{"name": "p", "sensor": "pressure"}]
    rig = validate_rig({"name": "rig", "kind": "rotor", "sample_rate_hz": 1e6, "channels": channels}, origin="The rig")
    assert "1000 Hz is used, though the rig says" in text("time,p [bar]\n" + TABLE, rig=rig).warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        '"TraceName","CH1"\n"BlockSize",400\n"VUnit","V"\n"SampleRate",1000.0\n"HOffset",-1.0\n"HUnit","s"\n'
        + "".join(f",{line}" for line in COLUMN.splitlines(keepends=True)),
        "Vertical Units,CH1:V\nHorizontal Units,s\nSource,CH1\nSecond,Value\n" + TABLE,
    ],
    ids=["rows of settings", "units by channel"],
)
def test_more_oscilloscopes(text, content):
    recording = text(content)
    assert [(c.name, c.unit, c.rate_hz, len(c)) for c in recording.channels] == [("CH1", "V", 1000, 400)]
    assert recording.warnings == ()


def test_an_lvm_step_of_two_digits_does_not_pass_for_an_exact_rate(text):
    header = "LabVIEW Measurement\t\nDelta_X\t0.000020\n***End_of_Header***\nX_Value\ta\tComment\n"
    assert "from 48780 to 51282 Hz" in text(header + "\t1.5\n" * 9).warnings[0]

"""Binary files with several rates, with spectra, with raw counts or with unfinished headers."""

import struct

import numpy as np
import pytest
import soundfile
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from rigscope.api.reading import read
from rigscope.core.errors import InputError

FAST, OTHER = np.random.default_rng(5).standard_normal((2, 60))
SLOW = OTHER[:6]
TWO_RATES = [(20_000, FAST.tolist()), (2000, SLOW.tolist())]


def times(values, rate_hz):
    return np.arange(len(values)) / rate_hz


def structs(*records):
    return np.array([tuple(record.values()) for record in records], [(name, "O") for name in records[0]])


def lms(values, step, label, factor, axis="s", offset=0.0):
    quantity = {"label": label, "unit_transformation": {"factor": factor, "offset": offset}}
    return {
        "x_values": {"start_value": 0.0, "increment": step, "quantity": {"label": axis}},
        "y_values": {"values": values, "quantity": quantity},
    }


@pytest.fixture
def mat(tmp_path):
    def run(variables, **options):
        savemat(tmp_path / "run.mat", variables)
        return read(tmp_path / "run.mat", **options)

    return run


MULTIRATE = {
    "Dewesoft": {
        "Data1_AI_1": FAST,
        "Data1_time_AI_1": times(FAST, 20_000),
        "Data1_Speed": SLOW,
        "Data1_time_Speed": times(SLOW, 2000),
        "Sample_rate": 20_000,
    },
    "ControlDesk": {
        "run": {
            "X": structs({"Data": times(SLOW, 2000), "Raster": "b"}, {"Data": times(FAST, 20_000), "Raster": "a"}),
            "Y": structs({"Name": "v", "Data": FAST, "XIndex": 2}, {"Name": "f", "Data": SLOW, "XIndex": 1}),
        }
    },
    "Testlab": {"Signal_0": lms(FAST, 5e-5, "g", 1 / 9.80665), "Signal_1": lms(SLOW, 5e-4, "rpm", 9.549)},
    "a rate for each": {"acc": FAST, "speed": SLOW, "fs_acc": 20_000, "speed_dt": 5e-4},
}


@pytest.mark.parametrize("layout", MULTIRATE)
def test_variables_of_two_rates(mat, layout):
    recording = mat(MULTIRATE[layout])
    assert ([(c.rate_hz, c.values.tolist()) for c in recording.channels], recording.warnings) == (TWO_RATES, ())


def test_time_vectors_of_one_length_go_by_name(mat):
    recording = mat({"t_b": times(OTHER, 100), "a": FAST, "b": OTHER, "t_a": times(FAST, 400), "DE_time": FAST[:9]})
    assert [(c.name, c.rate_hz) for c in recording.channels] == [("a", 400), ("b", 100)]
    assert "'DE_time'" in recording.warnings[0]


def test_one_rate_for_vectors_of_two_lengths_is_questioned(mat):
    assert "'speed' has 6" in mat({"acc": FAST, "speed": SLOW, "fs": 1000}).warnings[0]
    assert "'speed' has 6" in mat({"acc": FAST, "speed": SLOW}, rate_hz=1000).warnings[0]


def test_testlab_stores_si_whatever_its_label(mat):
    named = lms(np.c_[FAST, OTHER], 1e-3, "g", 1 / 9.80665)
    named["function_record"] = {"primary_channel": structs({"label": "Point1"}, {"label": "Point2"})}
    recording = mat({"Signal": named, "Oil": lms(FAST + 300, 1e-3, "°C", 1.0, offset=-273.15)})
    assert [(c.name, c.unit) for c in recording.channels] == [("Point1", "m/s^2"), ("Point2", "m/s^2"), ("Oil", "°C")]
    np.testing.assert_allclose([c.values for c in recording.channels], [FAST, OTHER, FAST + 26.85])


@pytest.mark.parametrize(
    "variables", [{"PSD": lms(FAST, 2.0, "g2", 0.0104, "Hz")}, {"f": times(FAST, 0.5), "pxx": FAST, "fs": 240}]
)
def test_a_spectrum_among_variables_is_no_signal(mat, variables):
    with pytest.raises(InputError, match=r"no time signal.*spectrum"):
        mat(variables)
    assert mat({**variables, "x": SLOW}, rate_hz=240).names == ("x",)


def test_every_variable_is_accounted_for(mat):
    recording = mat({"x": FAST, "fs": 100, "note": "warm", "cube": np.ones((2, 2, 2))})
    assert [origin[:2] for origin in recording.origins][:3] == [
        ("x", "a channel"),
        ("fs", "the rate"),
        ("note", "a setting or a note"),
    ]
    assert (recording.origins[0].rate_from, recording.origins[3].name) == ("'fs'", "cube")


def test_counts_beside_a_gain_are_not_given_the_unit(mat):
    recording = mat({"x": np.int16(100 * FAST), "x_unit": "g", "x_gain": 0.004, "fs": 100})
    assert (recording["x"].unit, "without the scale" in recording.warnings[0]) == ("1", True)


@pytest.mark.parametrize(("scale", "unit", "first"), [("Mystery", "1", 1000), ("Linear", "m/s^2", 2 * 9.80665)])
def test_tdms_counts_have_their_unit_only_once_scaled(tmp_path, scale, unit, first):
    line = {"Scale_Type": scale, "Linear_Slope": 0.002, "Linear_Y_Intercept": 0.0}
    properties = {f"NI_Scale[0]_{key}": value for key, value in line.items()}
    properties |= {"NI_Scaling_Status": "unscaled", "NI_Number_Of_Scales": 1, "wf_increment": 1e-3, "unit_string": "g"}
    with TdmsWriter(tmp_path / "run.tdms") as file:
        file.write_segment([ChannelObject("group", "a", np.int16([1000, -7, 30]), properties)])
    recording = read(tmp_path / "run.tdms")
    assert (recording["a"].unit, recording["a"].values[0]) == (unit, pytest.approx(first))
    assert any("raw values" in warning for warning in recording.warnings) == (unit == "1")


SOUND = np.random.default_rng(6).integers(-9000, 9000, (400, 2)) / 32768


def sound_bytes(path, form):
    soundfile.write(
        path, SOUND, 8000, "PCM_16", format=form.replace("RIFX", "WAV"), endian="BIG" * (form == "RIFX") or None
    )
    return bytearray(path.read_bytes())


@pytest.mark.parametrize("form", ["WAV", "RIFX", "RF64", "W64"])
def test_every_kind_of_wav_knows_when_it_is_cut(load, tmp_path, form):
    content = bytes(sound_bytes(tmp_path / "whole", form))
    whole, cut = load(content), load(content[:-800])
    assert [(len(each.channels[0]), each.complete) for each in (whole, cut)] == [(400, True), (200, False)]
    assert "cut off" in cut.warnings[0]


@pytest.mark.parametrize(("form", "size"), [("WAV", 0), ("WAV", 400), ("WAV", 0xFFFFFFFF), ("RF64", 0)])
def test_a_wav_that_was_never_closed_gives_all_its_samples(load, tmp_path, form, size):
    content = sound_bytes(tmp_path / "whole", form)
    struct.pack_into("<I", content, 28 if form == "RF64" else content.index(b"data") + 4, size)
    struct.pack_into("<I", content, 20 if form == "RF64" else 4, 36)
    recording = load(bytes(content))
    assert (recording.channels[1].values.tolist(), recording.complete) == (SOUND[:, 1].tolist(), False)
    assert "unfinished" in recording.warnings[0]


@pytest.mark.parametrize("tail", [b"LIST\x14\0\0\0INFOISFT\x08\0\0\0rigtest\0", b"ID3\x03" + bytes(60)])
def test_a_tag_after_the_samples_is_not_read_as_samples(load, tmp_path, tail):
    recording = load(bytes(sound_bytes(tmp_path / "whole", "WAV")) + tail)
    assert (len(recording.channels[0]), recording.warnings) == (400, ())

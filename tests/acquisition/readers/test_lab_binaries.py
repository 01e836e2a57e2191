"""Binary files whose channels start apart, change on the way, hold codes, or are described in a struct of their own."""

import gc
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from asammdf import MDF, Signal
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from rigscope.acquisition.readers import npy
from rigscope.acquisition.readers.hints import Hints
from rigscope.api.reading import read
from rigscope.core.rig import validate_rig

A, B = np.random.default_rng(4).standard_normal((2, 60))
TIMES = np.arange(60) / 1000
NINE = np.datetime64("2025-01-15T09:00:00", "us")
MS = np.timedelta64(1, "ms")


@pytest.fixture
def tdms(tmp_path):
    """Reads a file of these segments, each a list of (name, samples, properties)."""

    def run(*segments, **options):
        with TdmsWriter(tmp_path / "run.tdms") as writer:
            for segment in segments:
                writer.write_segment([ChannelObject("run", *channel) for channel in segment])
        return read(tmp_path / "run.tdms", **options)

    return run


@pytest.fixture
def mdf(tmp_path):
    def run(*signals):
        with MDF() as file:
            for signal in signals:
                file.append([signal])
            return read(file.save(tmp_path / "run.mf4"))

    return run


@pytest.fixture
def mat(tmp_path):
    def run(variables):
        savemat(tmp_path / "run.mat", variables)
        return read(tmp_path / "run.mat")

    return run


def wave(start=NINE, step=1e-3, **more):
    return {"wf_increment": step, "wf_start_time": start, **more}


def assert_b_is_late(recording):
    assert (recording["a"].delay_s, recording["b"].delay_s) == pytest.approx((0, -0.02))
    assert ["'b' starts 0.02 s after 'a'" in warning for warning in recording.warnings] == [True]


@pytest.mark.parametrize(
    ("early", "late"),
    [
        (wave(), wave(NINE + 20 * MS)),
        (wave(), wave(wf_start_offset=0.02)),
        (wave(np.datetime64("1904-01-01", "us")), wave(np.datetime64("1904-01-01", "us") + 20 * MS)),
    ],
)
def test_a_tdms_channel_that_starts_later_keeps_its_delay(tdms, early, late):
    assert_b_is_late(tdms([("b", B, late), ("a", A, early)]))


def test_an_mdf_group_that_starts_later_keeps_its_delay(mdf):
    assert_b_is_late(mdf(Signal(A, 5 + TIMES, name="a"), Signal(B, 5.02 + TIMES, name="b")))


def test_a_uff_record_that_starts_later_keeps_its_delay(load):
    def record(name, start_s):
        axes = [f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} NONE" for code in (17, 12, 0, 0)]
        form = f"{2:10}{60:10}{1:10}{start_s:13.5E}{1e-3:13.5E}{0:13.5E}"
        lines = ["    -1", "    58", name, *["NONE"] * 4, f"{1:5}{0:10}", form, *axes, *map(str, A), "    -1\n"]
        return "\n".join(lines)

    assert_b_is_late(load(record("a", -0.01) + record("b", 0.01), "run.uff"))


def test_an_lvm_channel_that_starts_later_keeps_its_delay(load):
    header = "LabVIEW Measurement\t\nX0\t0\t0.02\nDelta_X\t0.001\t0.001\n***End_of_Header***\nX_Value\ta\tb\n"
    assert_b_is_late(load(header + "".join(f"\t{a}\t{b}\n" for a, b in zip(A, B, strict=True)), "run.lvm"))


def test_a_late_start_adds_to_the_delay_of_the_sensor_and_the_record_starts_with_the_first(tdms):
    channels = [{"name": name, "sensor": "voltage", "delay_s": 0.001} for name in "ab"]
    rig = validate_rig({"name": "x", "kind": "rotor", "channels": channels})
    recording = tdms([("b", B, wave(NINE + 20 * MS)), ("a", A, wave())], rig=rig)
    assert [channel.delay_s for channel in recording.channels] == pytest.approx([0.001, -0.019])
    assert recording.start_time.isoformat() == "2025-01-15T09:00:00+00:00"


def test_runs_that_share_no_time_are_not_set_against_each_other(tdms):
    recording = tdms([("a", A, wave()), ("b", B, wave(NINE + 60_000 * MS))])
    assert (recording["b"].delay_s, "'b' starts 60 s after 'a', which has ended" in recording.warnings[0]) == (0, True)


@pytest.mark.parametrize(
    ("later", "words"),
    [
        (wave(NINE + 30 * MS, 2e-4), "changes from 1 ms to 0.2 ms after sample 30"),
        (wave(NINE + 5030 * MS), "a gap of 5 s after sample 30"),
        (wave(unit_string="mV"), "changes from V to mV after sample 30"),
        (wave(NINE + 30 * MS), None),
        (wave(), None),
    ],
)
def test_tdms_segments_that_differ_are_read_by_the_first_with_a_warning(tdms, later, words):
    recording = tdms([("a", A[:30], wave(unit_string="V"))], [("a", A[30:], later)])
    assert (recording["a"].rate_hz, recording["a"].values.tolist()) == (1000, A.tolist())
    assert recording.start_time.isoformat() == "2025-01-15T09:00:00+00:00"
    assert [words in warning for warning in recording.warnings] == [True] * bool(words)


def test_lvm_segments_with_another_step_give_a_warning(load):
    segment = "Delta_X\t{}\n***End_of_Header***\nX_Value\ta\n" + "".join(f"\t{a}\n" for a in A)
    recording = load("LabVIEW Measurement\t\n" + segment.format(0.001) + segment.format(0.0002), "run.lvm")
    assert (recording["a"].rate_hz, "Delta_X: '0.001', '0.0002'" in recording.warnings[0]) == (1000, True)


def test_two_units_of_an_array_give_a_warning(mat):
    recording = mat({"p": A, "fs": 1000, "p_Unit_String": "V", "p_Units": "kPa"})
    assert (recording["p"].unit, "both in V and in kPa" in recording.warnings[0]) == ("V", True)


def test_a_tdms_unit_is_found_in_any_letter_case(tdms):
    clock = ("Time", np.arange(60) * 100_000, {"Unit_String": "ns"})
    recording = tdms([clock, ("p", A, {"Units": "kPa", "Unit_String": "V"}), ("f", B, {"UNIT": "N"})])
    assert [(c.name, c.rate_hz, c.unit) for c in recording.channels] == [("p", 10_000, "V"), ("f", 10_000, "N")]
    assert ["'p' both in V and in kPa" in warning for warning in recording.warnings] == [True]


SCALE = {"a": 1.5, "b": 0.0}


@pytest.mark.parametrize(
    ("conversion", "unit", "expected"),
    [
        ({"val_0": 255, "text_0": b"not available", "default_addr": SCALE}, "bar", [np.nan, 3e5, 4.5e5]),
        ({"lower_0": 250, "upper_0": 255, "text_0": b"open", "default_addr": SCALE}, "", [np.nan, 3, 4.5]),
        ({"val_0": 255, "text_0": b"SNA"}, "", [np.nan, 2, 3]),
        ({"val_0": 255, "text_0": b"Error"}, "V", [np.nan, 2, 3]),
        ({"val_0": 255, "text_0": b"Error", "val_1": 2, "text_1": b"Off"}, "", [255, 2, 3]),
    ],
)
def test_an_mdf_code_is_no_reading_but_a_state_is(mdf, conversion, unit, expected):
    raw = np.array([255, 2, 3], np.uint8)
    recording = mdf(Signal(raw, TIMES[:3], name="p", unit=unit, conversion=dict(conversion)))
    np.testing.assert_allclose(recording["p"].values, expected)


def test_mdf_codes_among_many_values(mdf):
    conversion = {"val_0": 255, "text_0": b"not available", "default_addr": SCALE}
    recording = mdf(Signal(np.arange(256, dtype=np.uint8), np.arange(256) / 100, name="p", conversion=conversion))
    np.testing.assert_allclose(recording["p"].values, [*1.5 * np.arange(255), np.nan])


DESCRIBED = {
    "catman": {
        "File_Header": {"NumberOfChannels": "2", "SampleFrequency": "1000.00"},
        "Channel_1_Header": {"SignalName": "Time  1 - default sample rate", "Unit": "s"},
        "Channel_1_Data": TIMES,
        "Channel_2_Header": {"SignalName": "Rod", "Unit": "kN"},
        "Channel_2_Data": A,
    },
    "a struct beside the array": {"ch1": A, "ch1_info": {"name": "Rod", "units": "kN", "fs": 1000}},
    "a struct within the channel's": {"ch1": {"Header": {"ChannelName": "Rod", "Unit": "kN", "dt": 1e-3}, "Data": A}},
}


@pytest.mark.parametrize("case", DESCRIBED)
def test_a_header_struct_describes_its_array(mat, case):
    recording = mat(DESCRIBED[case])
    assert [(c.name, c.rate_hz, c.unit) for c in recording.channels] == [("Rod", 1000, "N")]
    np.testing.assert_allclose(recording["Rod"].values, 1e3 * A)


def test_simulinks_tout_is_time_but_an_outlet_temperature_is_not(mat):
    recording = mat({"tout": TIMES, "yout": np.column_stack((A, B)), "Tout": 20 + TIMES})
    assert [(c.name, c.rate_hz) for c in recording.channels] == [("yout.1", 1000), ("yout.2", 1000), ("Tout", 1000)]


def test_threads_can_read_numpy_files_at_once_while_garbage_is_collected(tmp_path):
    def hand_over(phase, info):
        time.sleep(1e-6)  # to another thread, wherever the collector has struck

    def total(depth):
        return total(depth - 1) if depth else np.sum(npy.read(tmp_path / "a.npy", Hints()).columns[0].samples)

    np.save(tmp_path / "a.npy", A)
    thresholds = gc.get_threshold()
    gc.set_threshold(2, 10**6, 10**6)
    gc.callbacks.append(hand_over)
    try:
        with ThreadPoolExecutor(4) as threads:
            assert set(threads.map(total, [0, 1, 2, 3] * 40)) == {A.sum()}
    finally:
        gc.callbacks.remove(hand_over)
        gc.set_threshold(*thresholds)

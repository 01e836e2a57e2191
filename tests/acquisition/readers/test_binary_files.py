"""What is particular to MAT, HDF5, NumPy, WAV, TDMS and UFF files, and the limits on all files."""

import pickle
import struct
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
import soundfile
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from rigscope.api.reading import read
from rigscope.core.errors import InputError

MATRIX = np.random.default_rng(0).standard_normal((50, 3))


def described(recording):
    return [(c.name, c.unit, c.rate_hz, c.values.tolist()) for c in recording.channels]


def save_v73(path, variables):
    """As MATLAB does: a 512-byte header, arrays transposed, text as 16-bit codes and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                put(node, field, inner)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        elif np.asarray(value).dtype == object:
            references = [[put(group.file.require_group("#refs#"), f"{name}{i}", x).ref] for i, x in enumerate(value)]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.T, MATRIX[:3]], ids=["tall", "wide", "square"])
def test_mat_v5_and_v73_give_the_same_channels(tmp_path, matrix):
    cell = np.array([MATRIX[:9, 0], MATRIX[:7, 1]], dtype=object)
    variables = {"cell": cell, "fs": 100.0, "m": matrix, "run": {"probe": {"x": MATRIX[:, 2], "unit": "mm", "dt": 0.5}}}
    savemat(tmp_path / "v5.mat", variables)
    save_v73(tmp_path / "v73.mat", variables)
    old = read(tmp_path / "v5.mat")
    assert described(read(tmp_path / "v73.mat")) == described(old)
    assert old.names == ("cell.1", "cell.2", "m.1", "m.2", "m.3", "run.probe.x")
    np.testing.assert_array_equal(old["m.2"].values, MATRIX[: max(matrix.shape), 1])
    assert (old["m.1"].rate_hz, old["run.probe.x"].rate_hz, old["run.probe.x"].unit) == (100, 2, "m")


def test_an_array_of_structs_names_its_signals_and_takes_the_time_above_it(tmp_path):
    signals = np.array(
        [("force", "kN", MATRIX[:, 0]), ("gap", "", MATRIX[:, 1])], [(f, "O") for f in ("Name", "Unit", "Data")]
    )
    savemat(tmp_path / "run.mat", {"log": {"time": np.arange(50) / 200, "Y": signals, "gains": [1, 2]}})
    recording = read(tmp_path / "run.mat")
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [("force", "N", 200), ("gap", "1", 200)]
    assert "'log.gains'" in recording.warnings[0]


def test_a_shaft_rate_is_not_taken_for_the_sample_rate(tmp_path):
    savemat(tmp_path / "run.mat", {"bearing": {"gs": MATRIX[:, 0], "rate": 25}})
    with pytest.raises(InputError, match="no sample rate"):
        read(tmp_path / "run.mat")


def test_hdf5_with_named_columns_tables_and_links(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["secret"] = MATRIX[:, 0]
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["data"] = MATRIX[:, :2]
        file["data"].attrs.update(channel_names=["x", "y"], units=["g", "mV"], sampling_rate_khz=2)
        file["log/table"] = np.rec.fromarrays([np.arange(50) / 8, MATRIX[:, 2]], names="time,z")
        file["log/loop"] = file["log"]
        file["elsewhere"] = h5py.ExternalLink("other.h5", "secret")
        file["spectrum"] = MATRIX[:, 0] * 1j
    recording = read(tmp_path / "run.h5")
    assert [row[:3] for row in described(recording)] == [
        ("x", "m/s^2", 2000),
        ("y", "V", 2000),
        ("log.table.z", "1", 8),
    ]
    assert "'spectrum'" in recording.warnings[0]


def test_structured_and_plain_npy(tmp_path):
    np.save(tmp_path / "table.npy", np.rec.fromarrays([np.arange(50) / 8, MATRIX[:, 2]], names="t,z"))
    assert described(read(tmp_path / "table.npy")) == [("z", "1", 8, MATRIX[:, 2].tolist())]
    np.save(tmp_path / "counts.npy", np.array([3, -2, 7], ">i2"))
    assert described(read(tmp_path / "counts.npy", rate_hz=5)) == [("column_1", "1", 5, [3, -2, 7])]


def test_pickles_are_never_loaded(tmp_path):
    class Bait:
        def __reduce__(self):
            return ((tmp_path / "unpickled").touch, ())

    objects = np.array([Bait(), Bait()])
    np.save(tmp_path / "objects.npy", objects)
    np.savez(tmp_path / "mixed.npz", notes=objects, x=MATRIX[:, 0], fs=10)
    (tmp_path / "run.pkl").write_bytes(pickle.dumps(Bait()))
    for name in ("objects.npy", "run.pkl"):
        with pytest.raises(InputError, match="pickle"):
            read(tmp_path / name)
    assert read(tmp_path / "mixed.npz").names == ("x",)
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_a_half_scale_sine_in_every_wav_width(tmp_path, subtype):
    soundfile.write(tmp_path / "sine.wav", 0.5 * np.sin(np.arange(8000) * np.pi / 40), 8000, subtype)
    (channel,) = read(tmp_path / "sine.wav").channels
    step = 2**-7 if subtype == "PCM_U8" else 2**-15
    assert (channel.unit, channel.rate_hz) == ("1", 8000)
    assert channel.values.max() == pytest.approx(0.5, abs=step)
    assert channel.values.mean() == pytest.approx(0, abs=step)


def test_a_cut_wav_is_incomplete(tmp_path):
    soundfile.write(path := tmp_path / "cut.wav", MATRIX / 9, 8000, "PCM_16")
    path.write_bytes(path.read_bytes()[:-61])
    recording = read(path)
    assert (len(recording.channels[0]), recording.complete, len(recording.warnings)) == (39, False, 1)


def test_tdms_cut_anywhere_in_its_last_segment_gives_true_samples_and_a_warning(tmp_path, capfd):
    path = tmp_path / "run.tdms"
    ramps = {"a": np.arange(1.0, 21), "b": -np.arange(1.0, 21)}
    sizes = []
    for part in (slice(10), slice(10, 20)):
        with TdmsWriter(path, "a") as writer:
            writer.write_segment(
                [ChannelObject("g", name, ramp[part], {"wf_increment": 0.1}) for name, ramp in ramps.items()]
            )
        sizes.append(path.stat().st_size)
    whole = path.read_bytes()
    for size in range(sizes[0] + 1, sizes[1], 7):
        path.write_bytes(whole[:size])
        recording = read(path)
        assert not recording.complete
        assert "cut off" in recording.warnings[0]
        for name, ramp in ramps.items():
            assert recording[name].values.tolist() == ramp[: max(10, len(recording[name]))].tolist()
    assert capfd.readouterr().err == ""


def test_tdms_timed_by_a_channel_of_stamps(tmp_path):
    stamps = np.datetime64("2024-05-01T12:00:00", "us") + np.arange(50) * np.timedelta64(250, "ms")
    with TdmsWriter(tmp_path / "run.tdms") as writer:
        writer.write_segment(
            [ChannelObject("g", "Time", stamps), ChannelObject("g", "p", MATRIX[:, 0], {"unit_string": "psi"})]
        )
    recording = read(tmp_path / "run.tdms")
    assert [row[:3] for row in described(recording)] == [("p", "Pa", 4)]
    assert recording.start_time.isoformat() == "2024-05-01T12:00:00+00:00"


def uff_record(body, *, points=3, function=1, even=1, direction=3, opening="    58"):
    lines = [
        *("    -1", opening, "Run 1", "NONE", "NONE", "NONE", "NONE"),
        f"{function:5}{0:10}{0:5}{0:10} {'Pump':10}{7:10}{direction:4} {'NONE':10}{0:10}{0:4}",
        f"{2:10}{points:10}{even:10}{0:13.5E}{1e-3 * even:13.5E}{0:13.5E}",
        *(
            f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}"
            for code, unit in ((17, "s"), (12, "m/s²"), (0, "NONE"), (0, "NONE"))
        ),
    ]
    return "".join(f"{line}\n" for line in lines).encode("cp1252") + body + b"    -1\n"


UFF_BODY = b"  1.00000E+00 -2.50000E+00  3.00000E+00\n"
UFF_FORMS = {
    "padded with zeros": uff_record(UFF_BODY.rstrip() + 3 * b"  0.00000E+00" + b"\n"),
    "touching fields": uff_record(b"1.0000000D+00-2.500000D+003.0000000D+00\n"),
    "listed times": uff_record(b"0.0 1.0 0.001 -2.5 0.002 3.0\n", even=0),
    "big-endian": uff_record(struct.pack(">3f", 1, -2.5, 3), opening="    58b     2     2          11          12"),
    "utf-16": uff_record(UFF_BODY).decode("cp1252").encode("utf-16"),
    "after other sets": b"    -1\n   151\nmodel\n    -1\n" + uff_record(UFF_BODY),
}


@pytest.mark.parametrize("form", UFF_FORMS)
def test_uff_forms(tmp_path, form):
    (tmp_path / "run").write_bytes(UFF_FORMS[form])
    assert described(read(tmp_path / "run")) == [("Run 1", "m/s^2", 1000, [1, -2.5, 3])]


def test_uff_spectra_are_no_time_signals_and_short_records_warn(tmp_path):
    path = tmp_path / "run.uff"
    path.write_bytes(uff_record(UFF_BODY, function=9))
    with pytest.raises(InputError, match=r"no time signal.*spectrum"):
        read(path)
    path.write_bytes(
        uff_record(UFF_BODY, function=9) + uff_record(UFF_BODY, direction=-1) + uff_record(UFF_BODY, points=9)
    )
    recording = read(path)
    assert (recording.names, recording.complete) == (("Pump:7:-X", "Pump:7:+Z"), False)
    assert "declares 9 points but holds only 3" in recording.warnings[0]


def npy_promise(path):
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**9,)})


def npz_promise(path):
    npy_promise(inner := path.with_name("x.npy"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(inner, "x.npy")


def mat_promise(path, value, offset):
    savemat(path, {"x": value})
    content = bytearray(path.read_bytes())
    content[offset : offset + 4] = struct.pack("<I", 10**9)
    path.write_bytes(content)


def hdf5_with(path, name, **dataset):
    with h5py.File(path, "w") as file:
        file.create_dataset(name, **dataset)


def nested(depth):
    return {"x": MATRIX[:, 0]} if depth == 0 else {"inner": nested(depth - 1)}


BEYOND_LIMITS = {
    "promise.npy": (npy_promise, "more than the file holds"),
    "promise.npz": (npz_promise, "more than the file holds"),
    "values.mat": (lambda path: mat_promise(path, MATRIX, 180), "more than the file holds"),
    "cells.mat": (lambda path: mat_promise(path, np.array([1, "a"], object), 160), "more than the file holds"),
    "promise.h5": (lambda path: hdf5_with(path, "x", shape=(10**10,), dtype="f8", chunks=(4096,)), "declare more"),
    "deep.h5": (lambda path: hdf5_with(path, "g/" * 40 + "x", data=MATRIX), "nested over 32"),
    "deep.mat": (lambda path: savemat(path, nested(40), do_compression=True), "nested over 32"),
    "wide.csv": (lambda path: path.write_text(("1.5," * 5000 + "1\n") * 3), "limit is 4,096"),
    "long.csv": (lambda path: path.write_text("1" * 3_000_000), "Line 1 is over the limit"),
    "late.csv": (lambda path: path.write_text("1.5\n" * 5000 + "1" * 3_000_000), "Line 5,001 is over the limit"),
    "sheet.xlsx": (lambda path: zipfile.ZipFile(path, "w").writestr("xl/workbook.xml", ""), "Excel file is damaged"),
    "noise.tdms": (lambda path: path.write_bytes(np.random.default_rng(0).bytes(5000)), "does not begin as TDMS"),
    "noise.dat": (lambda path: path.write_bytes(np.random.default_rng(0).bytes(50_000)), "no other format"),
}


@pytest.mark.parametrize("name", BEYOND_LIMITS)
def test_refused_without_allocating(tmp_path, name):
    write, message = BEYOND_LIMITS[name]
    write(tmp_path / name)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name, rate_hz=1)
    tracemalloc.start()
    with pytest.raises(InputError):
        read(tmp_path / name, rate_hz=1)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 20e6

"""What every reader promises, on one pair of signals written by other libraries in each format."""

import gzip
import pickle
import zipfile
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import pyuff
import soundfile
from asammdf import MDF, Signal
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from rigscope.acquisition.readers import contents
from rigscope.acquisition.store import write_recording
from rigscope.api.reading import read
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import validate_rig

RATE_HZ = 2000
# Multiples of 1/64 have few digits, in binary and in decimal, so every format holds them exactly.
A, B = np.random.default_rng(0).integers(-60, 60, (2, 300)) / 64
TIMES_S = np.arange(len(A)) / RATE_HZ


def text(path):
    np.savetxt(path, np.c_[TIMES_S, A, B], "%.6f", ",", header="time,a,b", comments="")


def lvm(path):
    header = (
        "LabVIEW Measurement\n***End_of_Header***\nDelta_X\t5E-4\t5E-4\n***End_of_Header***\nX_Value\ta\tb\tComment"
    )
    np.savetxt(path, np.c_[TIMES_S, A, B], "%.6f", "\t", header=header, comments="")


def uff(path, binary=0):
    place = {"rsp_node": 1, "rsp_dir": 1, "ref_node": 0, "ref_dir": 0, "abscissa_spacing": 1, "func_type": 1}
    axes = {"abscissa_spec_data_type": 17, "ordinate_spec_data_type": 0, "orddenom_spec_data_type": 0}
    sets = [
        {"type": 58, "binary": binary, "id1": name, "data": data, "x": TIMES_S, **place, **axes}
        for name, data in (("a", A), ("b", B))
    ]
    pyuff.UFF(str(path)).write_sets(sets, mode="add")


def tdms(path):
    with TdmsWriter(path) as writer:
        for part in (slice(100), slice(100, None)):
            writer.write_segment(
                [
                    ChannelObject("run", name, data[part], {"wf_increment": 1 / RATE_HZ})
                    for name, data in (("a", A), ("b", B))
                ]
            )


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["run/a"], file["run/b"] = A, B
        file["run"].attrs["sample_rate"] = RATE_HZ


def mdf(path):
    with MDF(version="4.10") as file:
        file.append([Signal(A, TIMES_S, name="a"), Signal(B, TIMES_S, name="b")])
        file.save(path)


FRAME = pd.DataFrame({"time": TIMES_S, "a": A, "b": B})
WRITERS = {
    "text.csv": text,
    "labview.lvm": lvm,
    "text.uff": uff,
    "binary.uff": lambda path: uff(path, binary=1),
    "labview.tdms": tdms,
    "plain.h5": hdf5,
    "ours.h5": lambda path: write_recording(Recording([Channel("a", A, RATE_HZ), Channel("b", B, RATE_HZ)]), path),
    "v4.mat": lambda path: savemat(path, {"a": A, "b": B, "fs": float(RATE_HZ)}, format="4"),
    "v5.mat": lambda path: savemat(path, {"run": {"a": A, "b": B, "Fs": RATE_HZ}}),
    "v7.mat": lambda path: savemat(path, {"t": TIMES_S, "a": A, "b": B}, do_compression=True),
    "sound.wav": lambda path: soundfile.write(path, np.c_[A, B], RATE_HZ, "FLOAT"),
    "matrix.npy": lambda path: np.save(path, np.c_[TIMES_S, A, B]),
    "arrays.npz": lambda path: np.savez_compressed(path, a=A, b=B, dt=1 / RATE_HZ),
    "book.xlsx": lambda path: FRAME.to_excel(path, index=False),
    "table.parquet": FRAME.to_parquet,
    "logger.mf4": mdf,
}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    WRITERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


@pytest.mark.parametrize("in_memory_bytes", [contents.IN_MEMORY_BYTES, 0], ids=["small", "large"])
def test_samples_and_rate_whole_and_in_pieces(path, monkeypatch, in_memory_bytes):
    monkeypatch.setattr(contents, "IN_MEMORY_BYTES", in_memory_bytes)
    recording = read(path)
    assert (recording.path, recording.simulated, recording.complete, recording.warnings) == (path, False, True, ())
    for channel, expected in zip(recording.channels, (A, B), strict=True):
        assert (channel.rate_hz, channel.unit) == (RATE_HZ, "1")
        np.testing.assert_array_equal(channel.values, expected)
        np.testing.assert_array_equal(np.concatenate(list(channel.blocks(70))), expected)
        assert len(channel.read(400, 500)) == 0


def test_a_rig_picks_names_and_scales(path):
    spec = {"name": "oil", "sensor": "pressure", "source": read(path).names[1].upper(), "source_unit": "bar"}
    rig = validate_rig({"name": "r", "kind": "hammer", "sample_rate_hz": 5, "channels": [spec]})
    recording = read(path, rig=rig, rpm=900)
    (channel,) = recording.channels
    assert (channel.name, channel.sensor, channel.unit, channel.rate_hz) == ("oil", "pressure", "Pa", RATE_HZ)
    assert (recording.rig, recording.speed_rpm) == (rig, 900)
    np.testing.assert_allclose(channel.values, B * 1e5)
    assert read(path, rig=rig, rate_hz=77)["oil"].rate_hz == 77


def test_the_name_of_the_file_does_not_matter(path):
    renamed = path.rename(path.with_name("замер 1" + (".MAT" if path.name == "v4.mat" else "")))
    np.testing.assert_array_equal(read(renamed).channels[0].values, A)


def test_inside_gzip_or_zip(path, monkeypatch):
    monkeypatch.setattr(contents, "IN_MEMORY_BYTES", 0)
    (gz := path.with_name(f"{path.name}.gz")).write_bytes(gzip.compress(path.read_bytes()))
    with zipfile.ZipFile(zipped := path.with_name("run.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    for packed in (gz, zipped):
        recording = read(packed)
        assert (recording.path, recording.channels[1].rate_hz, recording.warnings) == (packed, RATE_HZ, ())
        np.testing.assert_array_equal(recording.channels[1].values, B)


def test_nothing_beside_the_file_is_opened_or_written(path):
    class Bait:
        def __reduce__(self):
            return (path.with_name("unpickled").touch, ())

    for suffix in (".pkl", "_index"):
        path.with_name(path.name + suffix).write_bytes(pickle.dumps(Bait()))
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    np.testing.assert_array_equal(read(path).channels[1].values, B)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


def test_a_recording_can_go_to_another_process(path):
    recording = replace(read(path), path=None)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(recording)).channels[0].values, A)


def test_a_cut_file_gives_true_samples_or_a_plain_refusal(path):
    whole = path.read_bytes()
    for size in np.random.default_rng(3).integers(1, len(whole), 12):
        path.write_bytes(whole[:size])
        try:
            recording = read(path, rate_hz=RATE_HZ)
        except InputError as error:
            assert str(path) in str(error)  # noqa: PT017
            continue
        # Nothing can show that the last number of a text file has lost digits.
        end = -1 if path.suffix in (".csv", ".lvm") else None
        for channel, expected in zip(recording.channels, (A, B), strict=False):
            np.testing.assert_array_equal(channel.values[:end], expected[: len(channel)][:end])

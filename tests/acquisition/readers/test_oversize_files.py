"""Small files that unpack to far more than any measurement does."""

import zipfile

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
import soundfile
from pyarrow import parquet
from scipy.io import savemat

ZEROS = np.zeros(300_000, np.int8)


def workbook(path, old, new):
    book = openpyxl.Workbook()
    for row in range(200):
        book.active.append((row / 1000, row % 7))
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


def texts(path, **options):
    table = pa.table({"a": np.arange(200) % 7 / 7, "note": ["x" * 20_000] * 200})
    parquet.write_table(table, path, compression="zstd", **options)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", data=ZEROS, compression="gzip", chunks=ZEROS.shape)


SWELLING = {
    "zeros.npz": lambda path: np.savez_compressed(path, a=ZEROS),
    "bytes.mat": lambda path: savemat(path, {"a": ZEROS}, do_compression=True),
    "doubles.mat": lambda path: savemat(path, {"a": ZEROS.astype(float)}, do_compression=True),
    "zeros.h5": hdf5,
    "silence.flac": lambda path: soundfile.write(path, ZEROS.astype(np.int16), 8000),
    "wide.xlsx": lambda path: workbook(path, b"</row>", b'<c r="XFD1"/></row>'),
    "dictionary.parquet": texts,
    "prefixes.parquet": lambda path: texts(path, use_dictionary=False, column_encoding={"note": "DELTA_BYTE_ARRAY"}),
}


@pytest.mark.parametrize("name", SWELLING)
def test_a_file_that_swells_is_refused(cli, tmp_path, monkeypatch, name):
    monkeypatch.setattr("rigscope.acquisition.readers.contents.ALWAYS_UNPACKED_BYTES", 1 << 20)
    SWELLING[name](tmp_path / name)
    run = cli("info", tmp_path / name, "--rate", 1000)
    assert (run.status, "unpacks to over" in run.err) == (2, True)


def test_a_row_beyond_the_last_of_excel_is_refused(cli, tmp_path):
    workbook(tmp_path / "run.xlsx", b'<row r="200"', b'<row r="2000000000"')
    run = cli("info", tmp_path / "run.xlsx")
    assert (run.status, "over 1,048,576 rows" in run.err) == (2, True)

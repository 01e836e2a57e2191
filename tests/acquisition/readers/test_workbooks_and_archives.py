"""What is particular to Excel, Parquet and MDF files, and to files inside gzip or zip."""

import gzip
import io
import sys
import tempfile
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest
import xlwt
from asammdf import MDF, Signal
from pyarrow import parquet

from rigscope.acquisition.readers import contents
from rigscope.api.reading import read
from rigscope.core.errors import InputError

VALUES = np.round(np.random.default_rng(7).standard_normal(30), 4)
START = datetime(2025, 5, 17, 9, 30)
TABLE = [["Pump 3"], [], ["time", "p"], ["ms", "bar"], *([2 * i, value] for i, value in enumerate(VALUES.tolist()))]
STAMPED = [["when", "q"], *([START + timedelta(milliseconds=20 * i), value] for i, value in enumerate(VALUES.tolist()))]
NOTES = [["Operator", "Smith"], ["Speed", 1480]]
TEXT = ("time,p\n" + "".join(f"{i / 500},{value}\n" for i, value in enumerate(VALUES))).encode()


def workbook(path, sheets):
    book = openpyxl.Workbook(write_only=True) if path.suffix == ".xlsx" else xlwt.Workbook()
    dates = xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss.000")
    for name, rows in sheets.items():
        sheet = book.create_sheet(name) if path.suffix == ".xlsx" else book.add_sheet(name)
        for at, row in enumerate(rows):
            if path.suffix == ".xlsx":
                sheet.append(row)
                continue
            for place, cell in enumerate(row):
                if isinstance(cell, datetime):  # xlwt would drop the fraction of a second
                    sheet.write(at, place, (cell - datetime(1899, 12, 30)) / timedelta(days=1), dates)
                else:
                    sheet.write(at, place, cell)
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_a_workbook_is_read_by_sheet(cli, tmp_path, suffix):
    recording = read(workbook(tmp_path / f"one{suffix}", {"Notes": NOTES, "Run": TABLE}))
    assert (recording["p"].unit, recording["p"].rate_hz, recording.warnings) == ("Pa", 500, ())
    np.testing.assert_allclose(recording["p"].values, 1e5 * VALUES)
    assert recording.origins[-1][:2] == ("Notes", "left out, being another sheet")

    path = workbook(tmp_path / f"two{suffix}", {"Run": TABLE, "Замер 2": STAMPED})
    for sheet in ("замер 2", 2, "2"):
        second = read(path, sheet=sheet)
        assert (second["q"].rate_hz, second.start_time, second.warnings) == (50, START, ())
    assert "several sheets: 'Run', 'Замер 2'. Choose one with --sheet" in cli("info", path).err
    assert "no sheet 'Rum'" in cli("info", path, "--sheet", "Rum").err


def test_parquet_with_an_index_of_dates_or_with_metadata(tmp_path):
    index = pd.date_range(START, periods=30, freq="2ms", name="when")
    pd.DataFrame({"p [bar]": VALUES}, index).to_parquet(tmp_path / "dated")
    schema = pyarrow.schema([pyarrow.field("p", "float64", metadata={"unit": "bar"})], {"sample_rate": "500"})
    parquet.write_table(pyarrow.table({"p": VALUES}, schema), tmp_path / "described")
    for name, start in (("dated", START), ("described", None)):
        recording = read(tmp_path / name)
        assert (recording["p"].unit, recording["p"].rate_hz, recording.start_time) == ("Pa", 500, start)
        np.testing.assert_allclose(recording["p"].values, 1e5 * VALUES)


def test_mdf_with_two_rates_a_conversion_and_invalid_samples(tmp_path):
    times_s, invalid = np.arange(30) / 500, np.arange(30) == 4
    with MDF(version="4.10") as mdf:
        mdf.header.start_time = START.replace(tzinfo=UTC)
        counts = Signal(np.arange(30, dtype="i2"), times_s, "bar", "p", conversion={"a": 0.5, "b": 1.0})
        mdf.append([counts, Signal(VALUES, times_s, "g", "acc", invalidation_bits=invalid)])
        mdf.append([Signal(VALUES[:6], 5 * times_s[:6], "rpm", "speed")])
        mdf.append([Signal(VALUES, 12.0 * np.arange(30), "bar", "by_angle", master_metadata=("crank", 2))])
        mdf.save(tmp_path / "run.mf4")
    recording = read(tmp_path / "run.mf4")
    described = [(c.name, c.unit, c.rate_hz) for c in recording.channels]
    assert described == [("p", "Pa", 500), ("acc", "m/s^2", 500), ("speed", "rad/s", 100)]
    assert (recording["p"].values[2], recording.start_time) == (2e5, START.replace(tzinfo=UTC))
    np.testing.assert_array_equal(np.isnan(recording["acc"].values), invalid)
    assert "not of time: 'by_angle'" in recording.warnings[0]


def test_an_mdf_file_that_the_logger_left_open_is_incomplete_and_stays_as_it_is(load, tmp_path):
    with MDF(version="4.10") as mdf:
        mdf.append([Signal(VALUES, np.arange(30) / 500, "V", "u")])
        content = bytearray(mdf.save(tmp_path / "whole.mf4").read_bytes())
    content[:8], content[60] = b"UnFinMF ", 1  # the flag says that the samples have not been counted
    recording = load(bytes(content), "run.mf4")
    assert (recording["u"].values.tolist(), recording.complete) == (VALUES.tolist(), False)
    assert (tmp_path / "run.mf4").read_bytes() == content


@pytest.mark.parametrize(
    ("extra", "library", "start"),
    [("excel", "xlrd", b"\xd0\xcf\x11\xe0"), ("parquet", "pyarrow", b"PAR1\x15"), ("mdf", "asammdf", b"MDF     4.10")],
)
def test_a_missing_library_is_named_with_its_extra(load, monkeypatch, extra, library, start):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"rigscope.acquisition.readers.{extra}", raising=False)
    with pytest.raises(InputError, match=rf"needs {library}.*pip install 'rigscope\[{extra}\]'"):
        load(start + bytes(100))


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["data/run.csv", "../../escaped.csv", "{}/escaped.csv"])
def test_a_zip_gives_its_one_recording_and_leaves_nothing_behind(load, tmp_path, monkeypatch, name):
    (scratch := tmp_path / "deep/scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    members = {name.format(tmp_path): TEXT, "README.txt": "notes", "__MACOSX/._run.csv": "junk"}
    assert load(zipped(members), "run.zip")["p"].values.tolist() == VALUES.tolist()
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["run.zip"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "2 files: 'a.csv', 'b.csv'"),
        (gzip.compress(TEXT)[:-30], "damaged or cut short"),
        (zipped({"a.csv": TEXT})[:-30], "damaged or cut short"),
        (gzip.compress(gzip.compress(gzip.compress(TEXT))), "packed more than 2 times"),
        (gzip.compress(b"0\n" * 2_000_000), "unpacks to over"),
        (zipped({"a.csv": b"0\n" * 2_000_000}), "unpacks to over"),
        (zipped({"xl/workbook.xml": b" " * 4_000_000}), "unpacks to over"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "Office document"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_archives_that_are_refused(load, monkeypatch, content, message):
    monkeypatch.setattr(contents, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match=message):
        load(content, rate_hz=1)

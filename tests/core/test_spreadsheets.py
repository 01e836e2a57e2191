"""No CSV file hands a user's text to a spreadsheet as a formula."""

import csv
import io

import numpy as np
import pytest

from rigscope.archives.rows import Row
from rigscope.core.spreadsheets import guarded
from rigscope.monitoring.folder import Folder
from rigscope.monitoring.history import History
from rigscope.reports.archive import write_table
from rigscope.viewer.page import _as_csv


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


@pytest.mark.parametrize("text", ["=1+1", "@SUM(A1)", "+1+1", "-1+1", "\t=1", "\r=1"])
def test_text_is_guarded_and_numbers_are_not(text):
    assert guarded([text, f"a{text}", -1.5, None]) == [f"'{text}", f"a{text}", -1.5, None]


def test_the_table_of_a_batch(tmp_path):
    row = Row(file="=1+1.csv", status="fault", rig="@rig", place="-end", metrics={"=a_rms": -2.5})
    (cells,) = rows_of(write_table(tmp_path / "summary.csv", [row]))
    assert [cells[key] for key in ("file", "rig", "place", "'=a_rms", "score")] == [
        "'=1+1.csv",
        "'@rig",
        "'-end",
        "-2.5",
        "",
    ]


def test_the_hours_of_a_monitor(tmp_path):
    finding = {"fault": "=1+1", "score": 1, "severity": 1, "alternatives": []} | dict.fromkeys(
        ["channel", "bearing", "advice"], ""
    )
    line = {"snapshot": 1, "time": "2025-01-01", "running_h": 0, "status": "fault", "state": "watch", "levels": {}}
    History(Folder(tmp_path)).add(line | {"findings": [finding], "alarm": None, "excess": None})
    assert rows_of(tmp_path / "hours.csv")[0]["finding"] == "'=1+1"


def test_the_numbers_of_a_panel():
    assert _as_csv({"=1+1": np.array([-2.0])}) == "'=1+1\n-2\n"

"""The README's table of scores holds, row by row."""

from pathlib import Path

import pytest

from benchmarks.labelled_sets import BEARING_FAULTS, SETS, SHAFT_FAULTS, cases_of
from benchmarks.real_data import runs_of, scores

FOLDERS = {
    **{"CWRU": "cwru", "CWRU, fan end": "cwru-fan", "IMS": "ims", "WHU": "whu", "ADI, shaft": "adi-shaft"},
    **{"ADI, bearing": "adi-bearing", "UESTC": "uestc", "HIT": "hit", "Phone": "phone", "Cincinnati": "cincinnati"},
    **{"Gearbox, spur": "gearbox-spur", "Gearbox, helical": "gearbox-helical"},
    **{"ROSS, made up": "ross", "Fans, made up": "made-up/fans"},
}
COLUMNS = (
    *("healthy, said so alone", "healthy, said so with a baseline"),
    *("clear bearing, right alone", "clear shaft, right with a baseline"),
)
README = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
TABLE = README[README.index("| Set |") :].split("\n\n")[0].splitlines()[2:]
ROWS = {name: cells for name, *cells in ([cell.strip() for cell in line.split("|")[1:-1]] for line in TABLE)}


def is_in_table(case, mode):
    if case.fault == "healthy":
        return mode != "no geometry"
    if mode == "alone":
        return case.clear and case.fault in BEARING_FAULTS
    return mode == "baseline" and case.clear and bool(case.faults & set(SHAFT_FAULTS))


def test_every_set_has_a_row():
    assert sorted(FOLDERS[name] for name in ROWS) == sorted(SETS)


@pytest.mark.parametrize("name", ROWS)
def test_a_set_scores_at_least_as_published(data, name):
    runs = list(runs_of(cases_of(data / FOLDERS[name]), is_in_table))
    measured = scores(runs)
    for column, published in zip(COLUMNS, ROWS[name], strict=True):
        right, count = map(int, published.split(" of ")) if published else (0, 0)
        now_right, now_count = map(int, measured[column].split("/")) if measured[column] != "-" else (0, 0)
        assert (now_count, min(now_right, right)) == (count, right), column
    assert measured["healthy or stopped, given a name"].startswith("0/")
    firsts = [(run, run.findings[0]) for run in runs if run.findings and len(run.case.faults) == 1]
    assert not [run.case.path.name for run, first in firsts if first.is_strong and not run.allows(first.fault)]

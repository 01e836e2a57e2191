"""The table and the index page of an archive."""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from rigscope.archives.rows import FAILED, Row
from rigscope.core.files import whole_file
from rigscope.reports.page import write_page


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """A CSV file with a column for every metric of any record. Its byte-order mark tells Excel that it is UTF-8."""
    columns = [column.name for column in fields(Row) if column.name != "metrics"]
    columns += sorted({key for row in rows for key in row.metrics}.difference(columns))
    with (
        whole_file(path, overwrite=True) as scratch,
        scratch.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        table = csv.DictWriter(file, columns, extrasaction="ignore")
        table.writeheader()
        table.writerows({**row.metrics, **vars(row)} for row in rows)


def write_index(path: Path, rows: Sequence[Row], *, archive: str, table: str) -> None:
    """The page that lists the rows and links to their reports."""
    write_page(
        path,
        "index.html",
        archive=archive,
        table=table,
        rows=[row for row in rows if row.status != FAILED],
        failed=[row for row in rows if row.status == FAILED],
        counts=Counter(row.status for row in rows),
    )

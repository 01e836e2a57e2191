"""The table and the index page of an archive."""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from rigscope.archives.rows import FAILED, Row
from rigscope.core.errors import InputError
from rigscope.core.files import whole_file
from rigscope.core.spreadsheets import guarded
from rigscope.reports.page import write_page

_MOST_TABLES = 20


def write_table(path: Path, rows: Sequence[Row]) -> Path:
    """Write the table and say where: at `path`, or beside it under a number while a program such as Excel locks it."""
    *firsts, last = path, *(path.with_stem(f"{path.stem}-{number}") for number in range(2, _MOST_TABLES + 1))
    for target in firsts:
        try:
            return _write_csv(target, rows)
        except InputError as error:
            if not (isinstance(error.__cause__, PermissionError) and target.exists()):
                raise
    return _write_csv(last, rows)


def _write_csv(path: Path, rows: Sequence[Row]) -> Path:
    """A column for every metric of any record. The byte-order mark tells Excel that the file is UTF-8."""
    columns = [column.name for column in fields(Row) if column.name != "metrics"]
    columns += sorted({key for row in rows for key in row.metrics}.difference(columns))
    with (
        whole_file(path, overwrite=True) as scratch,
        scratch.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        table = csv.writer(file)
        table.writerow(guarded(columns))
        table.writerows(guarded(map({**row.metrics, **vars(row)}.get, columns)) for row in rows)
    return path


def write_index(path: Path, rows: Sequence[Row], *, archive: str, table: str) -> None:
    """The page that lists the rows and links to their reports."""
    write_page(
        path,
        "index.html",
        archive=archive,
        table=table,
        rows=[row for row in rows if row.status != FAILED],
        failed=[row for row in rows if row.status == FAILED],
        counts=Counter(row.state or row.status for row in rows),
    )

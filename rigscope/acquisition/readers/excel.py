"""Excel workbooks. One sheet is written out as text, so that it is understood just as its CSV would be."""

import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import partial
from io import StringIO
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rigscope.acquisition.readers.contents import (
    BYTES_A_VALUE,
    MAX_HEADER_LINES,
    Contents,
    check_unpacked_size,
    folded,
    left_out,
    listing,
    merged,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.text import delimited
from rigscope.acquisition.readers.text.cells import NUMBER, kind
from rigscope.acquisition.readers.text.decoding import open_text
from rigscope.core.errors import InputError

Sheets = dict[str, Callable[[], Iterable[Sequence[Any]]]]

_MOST_ROWS = 1 << 20
_FEWEST_ROWS = 8  # a sheet with fewer rows of numbers holds notes or settings


def read(path: Path, hints: Hints) -> Contents:
    """The table on the sheet that the user names, or on the only sheet that has one."""
    opened = _new_workbook if zipfile.is_zipfile(path) else _old_workbook
    with opened(path) as sheets, TemporaryDirectory(prefix="rigscope-") as scratch:
        rows = _Rows(sheets, path.stat().st_size)
        name = _choose(list(sheets), rows, hints.sheet)
        with Path(scratch, "sheet.txt").open("w", encoding="utf-8", errors="replace") as file:
            file.writelines("\t".join(row) + "\n" for row in rows.of(name))
        table = delimited.read(open_text(Path(file.name), "utf-8"), hints)
        others = left_out([other for other in sheets if other != name], "being another sheet")
    return replace(merged(table, replace(others, warnings=())), metadata={"sheet": name})


@dataclass
class _Rows:
    """The sheets' rows as texts. Empty cells and rows take no room in the file, so they are counted as they come."""

    sheets: Sheets
    file_bytes: int
    size: int = 0

    def of(self, name: str) -> Iterator[list[str]]:
        for count, row in enumerate(self.sheets[name](), 1):
            if count > _MOST_ROWS:
                raise InputError(f"The sheet '{name}' has over {_MOST_ROWS:,} rows, Excel's limit. Save it as CSV.")
            texts = ["" if value is None else _text(value) for value in row]
            if texts:
                self.size += BYTES_A_VALUE * len(texts) + len("".join(texts))
                check_unpacked_size(self.size, self.file_bytes)
            yield texts


def _choose(names: list[str], rows: _Rows, asked: str | int | None) -> str:
    if asked is not None:
        by_number = [name for place, name in enumerate(names, 1) if str(place) == str(asked)]
        by_name = [name for name in names if isinstance(asked, str) and folded(name) == folded(asked)]
        if not (found := by_name or by_number):
            raise InputError(f"The workbook has no sheet '{asked}'. Give --sheet with one of {listing(names)}.")
        return found[0]
    counts = {name: _rows_of_numbers(rows.of(name)) for name in names}
    tables = [name for name in names if counts[name] >= _FEWEST_ROWS] or [name for name in names if counts[name]]
    if len(tables) > 1:
        raise InputError(f"The workbook has numbers on several sheets: {listing(tables)}. Choose one with --sheet.")
    return (tables or names)[0]


def _rows_of_numbers(rows: Iterable[list[str]]) -> int:
    """How many rows hold mostly numbers, counted only as far as it matters."""
    cells = (list(filter(None, row)) for row in islice(rows, MAX_HEADER_LINES + _FEWEST_ROWS))
    numeric = (row for row in cells if row and (kind(row[-1]) == NUMBER or kind(row[0]) == NUMBER))
    return sum(1 for _ in islice((row for row in numeric if not _is_setting(row)), _FEWEST_ROWS))


def _is_setting(row: list[str]) -> bool:
    return len(row) == 2 and row[0][0].isalpha() and kind(row[0]) != NUMBER


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        return f"{value.days} days {(datetime.min + value % timedelta(days=1)).time():%H:%M:%S.%f}"
    return " ".join(str(value).replace('"', "'").split())


@contextmanager
def _new_workbook(path: Path) -> Iterator[Sheets]:
    import openpyxl

    def rows(sheet: Any) -> Iterable[Sequence[Any]]:
        sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
        values: Iterable[Sequence[Any]] = sheet.iter_rows(values_only=True)
        return values

    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(sum(member.file_size for member in archive.infolist()), path.stat().st_size)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no samples
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
            yield {sheet.title: partial(rows, sheet) for sheet in book.worksheets}


@contextmanager
def _old_workbook(path: Path) -> Iterator[Sheets]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError):
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(name: str) -> Iterable[Sequence[Any]]:
        return (list(map(value, row)) for row in book.sheet_by_name(name).get_rows())

    with xlrd.open_workbook(file_contents=path.read_bytes(), on_demand=True, logfile=StringIO()) as book:
        yield {name: partial(rows, name) for name in book.sheet_names()}

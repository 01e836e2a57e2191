"""Columns of numbers as people, spreadsheets and instruments save them."""

from dataclasses import replace

from rigscope.acquisition.readers.contents import Column, Contents, listing
from rigscope.acquisition.readers.table import table_contents
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, WORDS, kind
from rigscope.acquisition.readers.text.decoding import Text
from rigscope.acquisition.readers.text.header import read_header
from rigscope.acquisition.readers.text.layout import find_layout
from rigscope.acquisition.readers.text.rows import read_body

_MANY_COLUMNS = 64


def read(text: Text, decimal: str | None) -> Contents:
    """The signals in a table with or without a header and a time column."""
    layout = find_layout(text.head, decimal)
    header = read_header(text.head, layout)
    body = read_body(text, layout, ours=header.provenance is not None)
    columns = []
    for place, values in body.numbers.items():
        heading = header.headings[place]
        columns.append(
            Column(
                heading.name,
                values,
                unit=heading.unit,
                rate_hz=heading.rate_hz,
                aliases=(heading.label,),
                number=place + 1,
            )
        )
    clock = body.stamps.clock()
    table = table_contents(columns, clock_s=clock.times_s if clock else None)
    warnings = [*header.warnings, *body.warnings, *table.warnings, *(clock.warnings if clock else ())]
    if len(table.columns) == len(columns) and not clock:
        warnings += _untimed_warnings(columns, body.empty_lines)
    # A heading with a number below it, and nothing below that, is a setting.
    unused = [header.headings[place] for place in layout.columns(EMPTY)]
    if blank := [heading.label for heading in unused if heading.label and kind(heading.unit or "") != NUMBER]:
        warnings.append(f"Columns that are empty in the first rows are left out: {listing(blank)}.")
    if worded := [label for place in layout.columns(WORDS) if (label := header.headings[place].label)]:
        warnings.append(f"Columns that hold text are left out: {listing(worded)}.")
    return replace(
        table,
        start_time=(clock.start if clock else None) or table.start_time or header.start_time,
        complete=body.complete,
        warnings=(*warnings, *text.encoding_warnings([column.name for column in table.columns])),
        provenance=header.provenance,
    )


def _untimed_warnings(columns: list[Column], empty_lines: list[int]) -> list[str]:
    """What may be amiss in a table that has no time column to show it."""
    warnings = []
    rows = max(len(column.samples) for column in columns)
    if 0 < len(empty_lines) < rows - 1:  # one after each row is only double spacing
        warnings.append(
            f"Empty lines amid the rows are skipped: {listing([str(at) for at in empty_lines], quote='', most=3)}. "
            "If they stand for lost readings, write NaN there, or the later samples come too early."
        )
    if len(columns) > max(rows, _MANY_COLUMNS):
        warnings.append(
            f"The table has more columns ({len(columns):,}) than rows ({rows:,}), and each is read as a channel. "
            "If the samples run along the rows, save it transposed."
        )
    return warnings

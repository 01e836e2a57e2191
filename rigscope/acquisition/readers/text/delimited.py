"""Columns of numbers as people, spreadsheets and instruments save them."""

from dataclasses import replace

from rigscope.acquisition.readers.contents import Column, Contents, listing
from rigscope.acquisition.readers.table import table_contents
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, WORDS, kind
from rigscope.acquisition.readers.text.decoding import Text
from rigscope.acquisition.readers.text.header import read_header
from rigscope.acquisition.readers.text.layout import find_layout
from rigscope.acquisition.readers.text.rows import read_body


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

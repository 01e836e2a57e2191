"""Columns of numbers as people, spreadsheets and instruments save them."""

from dataclasses import replace

from rigscope.acquisition.readers.contents import Aside, Column, Contents, left_out, listing, merged, texts_left_out
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.stacking import Labels
from rigscope.acquisition.readers.table import our_table_contents, table_contents
from rigscope.acquisition.readers.text.affixes import find_affixes
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, WORDS, kind
from rigscope.acquisition.readers.text.decoding import Text
from rigscope.acquisition.readers.text.header import Header, read_header
from rigscope.acquisition.readers.text.layout import find_layout
from rigscope.acquisition.readers.text.rows import Body, read_body
from rigscope.acquisition.readers.text.stamps import Stamps
from rigscope.core.channel import Samples

_MANY_COLUMNS = 64


def read(text: Text, hints: Hints) -> Contents:
    """The signals in a table with or without a header and a time column."""
    affixes = find_affixes(text.head)
    text = text.rewritten(affixes.removed) if affixes else text
    layout = find_layout(text.head, hints.decimal)
    header = read_header(text.head, layout, affixes.by_column(layout.delimiter) if affixes else {})
    body = read_body(text, layout, ours=header.provenance is not None)
    columns = [_column(header, place, values) for place, values in body.numbers.items()]
    stamps = merged(*(_stamps(header, places, each) for places, each in body.stamps.items()))
    texts = [Labels(header.headings[place].name, *words.result()) for place, words in body.words.items()]
    every = sorted((*columns, *stamps.columns), key=lambda column: column.number or 0)
    if header.provenance:
        table = our_table_contents(every)
    else:
        table = table_contents(every, hints, texts=texts, time_unit=header.stated.time_unit)
    rows, declared = max(len(column.samples) for column in columns), header.stated.declared_rows or 0
    warnings = [*header.stated.warnings, *body.warnings]
    if rows < declared:
        warnings.append(f"The header declares {declared:,} rows, but the file holds only {rows:,}.")
    if len(table.columns) == len(columns) and not stamps.columns:
        warnings += _untimed_warnings(columns, body)
    # A heading with a number below it, and nothing below that, is a setting.
    unused = [header.headings[place] for place in layout.columns(EMPTY)]
    blank = [heading.label for heading in unused if heading.label and kind(heading.unit or "") != NUMBER]
    worded = {place: header.headings[place] for place in layout.columns(WORDS)}
    beside = [heading.name for place, heading in worded.items() if place < layout.lead > 1 and not heading.label]
    contents = merged(
        Contents((), warnings=tuple(warnings), complete=body.complete and rows >= declared),
        table,
        replace(stamps, columns=()),
        left_out(blank, "being empty in the first rows"),
        texts_left_out([heading.name for heading in worded.values() if heading.name not in beside], table),
        Contents((), aside=tuple(Aside(name, "settings beside the rows") for name in beside)),
        Contents((), warnings=tuple(text.encoding_warnings([column.name for column in table.columns]))),
    )
    return replace(
        contents,
        start_time=table.start_time or header.stated.start_time,
        metadata={"layout": header.instrument} if header.instrument else {},
        provenance=header.provenance,
    )


def _column(header: Header, place: int, values: Samples) -> Column:
    heading = header.headings[place]
    return Column(
        heading.name,
        values,
        unit=heading.unit,
        rate_hz=heading.rate_hz,
        aliases=(heading.label,),
        number=place + 1,
        named=bool(heading.label),
        unit_from=heading.unit_from,
        rate_from="the header",
        rate_doubt=header.stated.rate_doubt,
    )


def _stamps(header: Header, places: tuple[int, ...], stamps: Stamps) -> Contents:
    """Date and time stamps that stand side by side, as one column of seconds."""
    clock = stamps.clock()
    if clock is None:
        return Contents(())
    first, *others = (_column(header, place, clock.times_s) for place in places)
    aliases = (*first.aliases, *(name for other in others[:1] for name in (other.name, str(other.number))))
    return Contents(
        (replace(first, unit="s", is_time=True, epoch=clock.start, start_s=clock.undated_s, aliases=aliases),),
        aside=tuple(Aside(other.name, f"stamps beside '{first.name}'") for other in others),
        warnings=clock.warnings,
    )


def _untimed_warnings(columns: list[Column], body: Body) -> list[str]:
    """What may be amiss in a table that has no time column to show it."""
    warnings, empty_lines = [], body.empty_lines
    rows = max(len(column.samples) for column in columns)
    if 0 < len(empty_lines) < rows - 1:  # one after each row is only double spacing
        warnings.append(
            f"Empty lines amid the rows are skipped: {listing([str(at) for at in empty_lines], quote='', most=3)}. "
            "If they stand for lost readings, write NaN there, or the later samples come too early."
        )
    elif body.ends_apart:
        warnings.append("The last rows, below an empty line, are read as samples. Remove them if they are totals.")
    if len(columns) > max(rows, _MANY_COLUMNS):
        warnings.append(
            f"The table has more columns ({len(columns):,}) than rows ({rows:,}), and each is read as a channel. "
            "If the samples run along the rows, save it transposed."
        )
    return warnings

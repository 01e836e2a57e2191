"""What the lines above a table say: the columns' names and units, and perhaps a sample rate and a start time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.contents import listing
from rigscope.acquisition.readers.labels import is_time_name, is_unit, plain, rate_key, seconds_in, split_label
from rigscope.acquisition.readers.text.cells import NUMBER, STAMP, WHITESPACE, WORDS, kind, split
from rigscope.acquisition.readers.text.layout import Layout, may_number_the_columns
from rigscope.acquisition.readers.text.stamps import parse_stamp
from rigscope.acquisition.readers.text.stated_rate import stated_rate
from rigscope.core.errors import InputError

_OUR_TIME = re.compile(rf"time.\[s\].[(（]({MARK}=.*)[)）]", re.IGNORECASE)
_OUR_CHANNEL = re.compile(r"'?(.*) \[([^\[\]]*)\]")
_NAME_KEYS = ("source", "channel", "channelname", "tracename", "name")
_UNIT_KEYS = ("verticalunits", "verticalunit", "yunitlabel", "vunit", "unit", "units")
_START_KEYS = ("date", "time", "datetime", "starttime", "start", "triggertime")
_COMMENT_MARK = re.compile(r"^\s*(#+(?![,;\t])|%|//) *")
_RULE = re.compile(r'[-=_*\s,;|"]*')
_IN_BRACKETS = re.compile(r"^[\[(](.*)[\])]$")
_SIDE_LINES = 30
_REMARK_LINES = 60


@dataclass(frozen=True)
class Heading:
    """One column's name and unit, its heading as written, and the rate that is stated for it."""

    name: str
    unit: str | None = None
    label: str = ""
    rate_hz: float | None = None


@dataclass(frozen=True)
class Header:
    """A heading for each column, and what else the header states."""

    headings: tuple[Heading, ...]
    start_time: datetime | None = None
    provenance: Provenance | None = None
    warnings: tuple[str, ...] = ()


def read_header(head: Sequence[str], layout: Layout) -> Header:
    """Make sense of the lines above the first row, and of settings that stand to the left of the first rows."""
    lines = [_COMMENT_MARK.sub("", line) for line in head[: layout.header_lines] if not _RULE.fullmatch(line)]
    rows = [_cells(line, layout) for line in lines]
    for row in rows[-2:]:
        if provenance := our_provenance(row):
            ours = (heading_of(label, place, ours=True) for place, label in enumerate(layout.padded(row), 1))
            return Header(tuple(ours), provenance=provenance)
    side_lines = head[layout.header_lines :][:_SIDE_LINES] if layout.lead > 1 else ()
    beside = [split(line, layout.delimiter)[: layout.lead] for line in side_lines]
    settings = {plain(row[0]): row for row in rows + beside if len(row) > 1}
    labels, units = _labels_and_units([row for row in rows if not _is_numbers(row)], layout)
    if "tracename" in settings:  # each row of such a header is a setting, with a cell for each channel
        labels = units = layout.padded([])
    if not any(units[1:]):
        units = [unit or stated for unit, stated in zip(units, _setting(settings, _UNIT_KEYS, layout), strict=True)]
    labels = labels if any(labels) else _setting(settings, _NAME_KEYS, layout)
    warnings = _doubts(head, rows, labels, layout)
    if "verticalscale" in settings and settings.get("mode", [])[1:2] == ["Fast"]:
        units = layout.padded([])
        warnings.append("The oscilloscope saved converter counts (Fast CSV), so the channels are uncalibrated.")
    rate_hz = stated_rate(lines + [layout.delimiter.join(row) for row in beside], rows, layout.delimiter)
    headings = []
    for place, (label, unit) in enumerate(zip(labels, units, strict=True), 1):
        heading = heading_of(label, place)
        headings.append(replace(heading, unit=_IN_BRACKETS.sub(r"\1", unit) or heading.unit, rate_hz=rate_hz))
    return Header(tuple(headings), _start_time(settings), warnings=tuple(warnings))


def _doubts(head: Sequence[str], rows: list[list[str]], labels: list[str], layout: Layout) -> list[str]:
    """Warnings for samples that may have been taken for a part of the header, and the reverse."""
    doubts = []
    if stray := [layout.delimiter.join(row) for row in rows if _is_numbers(row)]:
        doubts.append(f"Lines of numbers above the table are left out: {listing(stray, most=3)}.")
    if any(re.fullmatch(r"[-+]?\d+[.,]\d+", label) for label in labels) and not is_time_name(labels[0], short=True):
        doubts.append(f"The heading has numbers as names, and may be a damaged row: {listing(labels, most=3)}.")
    first_rows = [split(line, layout.delimiter) for line in head[layout.header_lines :][:_SIDE_LINES] if line]
    if not rows and may_number_the_columns(first_rows):
        doubts.append(
            f"The first line, '{head[layout.header_lines]}', is read as samples. Remove it if it is a heading."
        )
    return doubts


def _is_numbers(row: list[str]) -> bool:
    return all(kind(cell) == NUMBER for cell in row) and any(map(str.isdigit, "".join(row)))


def _start_time(settings: dict[str, list[str]]) -> datetime | None:
    values = [settings[key][1] for key in _START_KEYS if key in settings]
    return next(filter(None, (parse_stamp(text) for text in (*values, " ".join(values[:2])) if ":" in text)), None)


def our_provenance(labels: Sequence[str]) -> Provenance | None:
    """The provenance in the heading of a time column that rigscope wrote, if there is one."""
    return next((Provenance.parse(time[1]) for label in labels if (time := _OUR_TIME.fullmatch(label))), None)


def heading_of(label: str, place: int, *, ours: bool = False) -> Heading:
    """The name and unit in one label. In our own files the unit is always in the last brackets."""
    if provenance := our_provenance([label]):
        return Heading("time", "s", rate_hz=provenance.rate_hz)
    parts = _OUR_CHANNEL.fullmatch(label) if ours else None
    name, unit = parts.groups() if parts else split_label(label)
    return Heading(name or f"column_{place}", unit, label)


def _cells(line: str, layout: Layout) -> list[str]:
    """A header line's cells. Between spaces, a unit in brackets belongs to the name before it."""
    if layout.delimiter != WHITESPACE:
        return split(line, layout.delimiter)
    for pattern in (r"\s+", r"\s+(?![\[(])", r"\s{2,}|\t", r"\s*[,;]\s*"):
        cells = re.split(pattern, line.strip())
        if len(cells) == len(layout.kinds) and '"' not in line:
            return cells
    return split(line, WHITESPACE)


def _labels_and_units(rows: list[list[str]], layout: Layout) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, which are the last rows of the header, if it has them."""
    nothing = layout.padded([])
    if len(layout.kinds) == 1:
        rows = [[", ".join(filter(None, row))] for row in rows]
    if found := _names_above_units(rows, layout):
        labels, units = map(layout.padded, found)
        labels[0] = "" if plain(labels[0]) in _NAME_KEYS else labels[0]
        return labels, ["" if plain(unit) in ("", "value", *_UNIT_KEYS) else unit for unit in units]
    last = rows[-1] if rows else []
    # In `seconds,a`, the letter is a name and no ampere.
    if len(last) > 1 and seconds_in(last[0]) and all(is_unit(cell) and cell not in ("a", "n", "v") for cell in last):
        return nothing, layout.padded(rows[-1])
    if rows and _is_names(rows[-1], layout):
        return layout.padded(rows[-1]), nothing
    if rows and layout.delimiter == "," and 2 * len(rows[-1]) == len(layout.kinds) > 2 and _is_words(rows[-1]):
        raise InputError(
            f"The heading has {len(rows[-1])} names but the rows have {len(layout.kinds)} cells, as if commas marked "
            "both columns and decimals. Export the file with semicolons or tabs between columns, or name every column."
        )
    # A word such as `Data` may stand between the names and the first row.
    if len(rows) > 1 and len(list(filter(None, rows[-1]))) == 1 and _is_words(rows[-2]) and _is_names(rows[-2], layout):
        return layout.padded(rows[-2]), nothing
    return nothing, nothing


def _names_above_units(rows: list[list[str]], layout: Layout) -> tuple[list[str], list[str]] | None:
    """A row of units and the names that go with it. Rows of remarks on each channel may stand between and below."""
    if not rows or (_is_names(rows[-1], layout) and is_time_name(split_label(rows[-1][0])[0], short=True)):
        return None
    for place in reversed(range(max(1, len(rows) - _REMARK_LINES), len(rows))):
        if _is_units(rows[place], layout):
            above = [row for row in rows[max(0, place - 3) : place][::-1] if _is_names(row, layout)]
            timed = next((row for row in above if is_time_name(row[0])), None)
            # Away from the table, a row of units is told from a setting by the unit of time that leads it.
            if (
                above
                and (place == len(rows) - 1 or seconds_in(rows[place][0]))
                and (timed or above[0] is rows[place - 1])
            ):
                return timed or above[0], rows[place]
    return None


def _is_words(row: list[str]) -> bool:
    return all(kind(cell) == WORDS for cell in row)


def _is_names(row: list[str], layout: Layout) -> bool:
    """Whether a row names most columns, and is neither a title nor a setting."""
    numeric = layout.columns(NUMBER)
    if len(row) <= numeric[-1] or (layout.delimiter == WHITESPACE and len(row) != len(layout.kinds)):
        return False
    if re.search(r"\w\s*=|:\s*$|:\s+\d", row[0]) or plain(row[0]) in _UNIT_KEYS:
        return False
    if len(row) > 1 and kind(row[1]) in (NUMBER, STAMP) and (rate_key(row[0]) or kind(row[1]) == STAMP):
        return False
    named = sum(bool(row[place]) for place in numeric) + (not row[0])
    return named > len(numeric) / 2


def _is_units(row: list[str], layout: Layout) -> bool:
    cells = [cell for place in layout.columns(NUMBER) if (cell := layout.padded(row)[place])]
    if all(kind(cell) == NUMBER for cell in cells) or any(is_time_name(cell, short=True) for cell in row):
        return False
    known = sum(is_unit(cell) or bool(_IN_BRACKETS.match(cell)) for cell in cells)
    return 2 * known > len(cells) or seconds_in(cells[0]) is not None


def _setting(settings: dict[str, list[str]], keys: Sequence[str], layout: Layout) -> list[str]:
    """An oscilloscope's setting for each column, from a row of `key,value,key,value` or `key,value,value`."""
    row = next((settings[key] for key in keys if key in settings), [""])
    values = [re.sub(r"^CH\d+:", "", cell) for cell in row[1:] if cell and cell != row[0]]
    numeric = layout.columns(NUMBER)
    spread = layout.padded([])
    for places in (numeric, numeric[1:], numeric[1::2]):
        if len(places) == len(values):
            for place, value in zip(places, values, strict=True):
                spread[place] = value
            break
    return spread

"""What the lines above a table say: the columns' names and units, and perhaps a sample rate and a start time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.contents import listing
from rigscope.acquisition.readers.labels import (
    hertz_in,
    is_time_name,
    plain,
    seconds_in,
    split_label,
    unit_clashes,
    words_in,
)
from rigscope.acquisition.readers.text.headings import IN_BRACKETS, find_headings, is_numbers
from rigscope.acquisition.readers.text.instruments import find_instrument
from rigscope.acquisition.readers.text.layout import Layout, may_number_the_columns
from rigscope.acquisition.readers.text.preamble import Preamble, Stated, read_preamble
from rigscope.acquisition.readers.text.stamps import parse_stamp
from rigscope.acquisition.readers.text.stated_rate import stated_rates
from rigscope.core.errors import InputError

_OUR_TIME = re.compile(rf"time.\[s\].[(（]({MARK}=.*)[)）]", re.IGNORECASE)
_OUR_CHANNEL = re.compile(r"'?(.*) \[([^\[\]]*)\]")
_START_KEYS = ("date", "time", "datetime", "starttime", "starttimes", "start", "triggertime")
_AXIS_UNIT_KEY = r"(?:time(?:stamps?)?|x(?:.?axis)?|h|horizontal)[ _]?(?:units?|scale)|zeiteinheit|единицы времени"


@dataclass(frozen=True)
class Heading:
    """One column's name and unit, its heading as written, and the rate that is stated for it."""

    name: str
    unit: str | None = None
    label: str = ""
    rate_hz: float | None = None
    unit_from: str = "the heading"


@dataclass(frozen=True, kw_only=True)
class Header:
    """A heading for each column, what else the header states, and the instrument whose layout it has."""

    headings: tuple[Heading, ...]
    stated: Stated
    instrument: str | None = None
    provenance: Provenance | None = None


def read_header(head: Sequence[str], layout: Layout, in_cells: Mapping[int, tuple[str, str]]) -> Header:
    """Make sense of the lines above the first row, and of settings that stand to the left of the first rows.

    `in_cells` has the name and the unit that the cells of a column bear.
    """
    preamble = read_preamble(head, layout)
    for row in preamble.rows[-2:]:
        if provenance := our_provenance(row):
            ours = (heading_of(label, place, ours=True) for place, label in enumerate(layout.padded(row), 1))
            return Header(headings=tuple(ours), stated=Stated(), provenance=provenance)
    instrument = find_instrument(preamble)
    known = instrument.read(preamble) if instrument else Stated()
    general = Stated() if known.labels else find_headings(preamble)
    labels = layout.padded(list(known.labels or general.labels))
    units = layout.padded(list(known.units or general.units))
    rates = known if any(known.rates_hz) else stated_rates(preamble, labels)
    rates_hz = [*rates.rates_hz, *[None] * len(labels)]
    headings, clashes = [], []
    for place, (label, unit, rate_hz) in enumerate(zip(labels, units, rates_hz, strict=False), 1):
        cell_name, cell_unit = in_cells.get(place - 1, ("", ""))
        heading = replace(heading_of(cell_name or label, place), rate_hz=rate_hz)
        unit = IN_BRACKETS.sub(r"\1", unit)
        if used := cell_unit or unit:
            clashes += unit_clashes(heading.name, used, (unit, heading.unit))
            heading = replace(heading, unit=used, unit_from="its cells" if cell_unit else "the header's units")
        headings.append(heading)
    stated = replace(
        known,
        time_unit=known.time_unit or _time_unit(preamble, labels),
        start_time=known.start_time or _start_time(preamble),
        rate_doubt=known.rate_doubt or rates.rate_doubt,
        warnings=(*_doubts(preamble, labels), *general.warnings, *known.warnings, *clashes),
    )
    return Header(headings=tuple(headings), stated=stated, instrument=instrument.name if instrument else None)


def _doubts(preamble: Preamble, labels: list[str]) -> list[str]:
    """Warnings for samples that may have been taken for a part of the header, and the reverse."""
    doubts, join = [], preamble.layout.delimiter.join
    # An empty cell and then 0, 1, 2 is how pandas heads columns that have no names.
    if stray := [join(row) for row in preamble.rows if is_numbers(row) and row[:2] != ["", "0"]]:
        doubts.append(f"Lines of numbers above the table are left out: {listing(stray, most=3)}.")
    if any(re.fullmatch(r"[-+]?\d+[.,]\d+", label) for label in labels) and not is_time_name(labels[0], short=True):
        doubts.append(f"The heading has numbers as names, and may be a damaged row: {listing(labels, most=3)}.")
    if not preamble.rows and may_number_the_columns(preamble.first_rows):
        doubts.append(
            f"The first line, '{join(preamble.first_rows[0])}', is read as samples. Remove it if it is a heading."
        )
    return doubts


def _time_unit(preamble: Preamble, labels: list[str]) -> str | None:
    """The unit that a setting gives to the horizontal axis. One of frequency marks a spectrum, which is refused."""
    beside = replace(preamble, lines=[*preamble.lines, *map(",".join, preamble.beside)])
    unit = re.split(r'[,;\t"]', beside.value(_AXIS_UNIT_KEY))[0]
    if hertz_in(unit):
        raise InputError(
            f"The file holds a spectrum and no time signal: its horizontal axis is in {unit}. "
            "Give a file of samples in time."
        )
    # A remark such as `All times are in milliseconds`.
    names = plain("".join(labels))
    remarks = (words_in(line) for line in preamble.lines if not (names and plain(line).endswith(names)))
    phrases = (
        words[-1]
        for words in remarks
        if any(map(is_time_name, words)) and len(words[-1]) > 1 and not any(map(str.isdigit, words))
    )
    return next(filter(seconds_in, (unit, *phrases)), None)


def _start_time(preamble: Preamble) -> datetime | None:
    settings = {plain(row[0]): list(filter(None, row[1:])) for row in preamble.rows + preamble.beside}
    values = [settings[key] for key in _START_KEYS if settings.get(key)]
    texts = [cells[0] for cells in values] + [" ".join(cells[:2]) for cells in values]
    texts.append(" ".join(cells[0] for cells in values[:2]))
    return next(filter(None, (parse_stamp(text) for text in texts if ":" in text)), None)


def our_provenance(labels: Sequence[str]) -> Provenance | None:
    """The provenance in the heading of a time column that rigscope wrote, if there is one."""
    return next((Provenance.parse(time[1]) for label in labels if (time := _OUR_TIME.fullmatch(label))), None)


def heading_of(label: str, place: int, *, ours: bool = False) -> Heading:
    """The name and unit in one label. In our own files the unit is always in the last brackets."""
    if provenance := our_provenance([label]):
        return Heading("time", "s", "time", provenance.rate_hz)
    parts = _OUR_CHANNEL.fullmatch(label) if ours else None
    name, unit = parts.groups() if parts else split_label(label)
    return Heading(name or f"column_{place}", unit, label)

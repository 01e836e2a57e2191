"""What the lines above a table say: the columns' names and units, and perhaps a sample rate and a start time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.labels import hertz_in, is_unit, plain, rate_key, seconds_in, split_label
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, WORDS, kind, number, split
from rigscope.acquisition.readers.text.layout import Layout
from rigscope.acquisition.readers.text.stamps import parse_stamp
from rigscope.acquisition.readers.timing import rate_of_printed_step
from rigscope.core.errors import InputError

_OUR_TIME = re.compile(rf"time \[s\] \(({MARK}=.*)\)", re.IGNORECASE)
_OUR_CHANNEL = re.compile(r"'?(.*) \[([^\[\]]*)\]")
_NAME_KEYS = ("source", "channel", "channelname", "name")
_UNIT_KEYS = ("verticalunits", "verticalunit", "yunitlabel", "unit", "units")
_START_KEYS = ("time", "date", "datetime", "starttime", "start", "triggertime")
_SETTING = re.compile(
    r"([^\W\d][\w ()\[\]/.]{0,50}?)[\s\"]*[:=,;\t ][\s\",;:=]*(\d+(?: \d{3})*(?:[.,]\d+)?(?:[eE][-+]?\d+)?)[ \t,;\"]*([^\W\d][\w/]*)?"
)
_SIDE_LINES = 30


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
    lines = [re.sub(r"^\s*(#+(?![,;\t])|%|//) *", "", line) for line in head[: layout.header_lines]]
    lines = [line for line in lines if re.search(r"[^-=_*\s,;|\"]", line)]
    rows = [_cells(line, layout) for line in lines]
    if rows and (provenance := our_provenance(rows[-1])):
        ours = (heading_of(label, place, ours=True) for place, label in enumerate(_padded(rows[-1], layout), 1))
        return Header(tuple(ours), provenance=provenance)
    lead = min(layout.columns(NUMBER) + layout.columns(STAMP))
    beside = [split(line, layout.delimiter)[:lead] for line in head[layout.header_lines :][:_SIDE_LINES] if lead > 1]
    settings = {plain(row[0]): row for row in rows + beside if len(row) > 1}
    labels, units = _labels_and_units(rows, layout)
    units = units if any(units) else _setting(settings, _UNIT_KEYS, layout)
    labels = labels if any(labels) else _setting(settings, _NAME_KEYS, layout)
    warnings = []
    if settings.get("mode", ["", ""])[1].lower() == "fast" and "verticalscale" in settings:
        units = [""] * len(units)
        warnings.append("The oscilloscope saved converter counts (Fast CSV), so the channels are uncalibrated.")
    rate_hz = _rate_below_key(rows) or _stated_rate(lines + [",".join(row) for row in beside], layout)
    headings = []
    for place, (label, unit) in enumerate(zip(labels, units, strict=True), 1):
        heading = heading_of(label, place)
        stated = re.sub(r"^[\[(](.*)[\])]$", r"\1", unit) or heading.unit
        headings.append(replace(heading, unit=stated, rate_hz=rate_hz))
    stamps = (settings[key][1] for key in _START_KEYS if key in settings)
    start_time = next(
        (parse_stamp(text) for text in stamps if kind(text) == STAMP and " " in text.replace("T", " ")), None
    )
    return Header(tuple(headings), start_time, warnings=tuple(warnings))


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


def _padded(cells: list[str], layout: Layout) -> list[str]:
    return (cells + [""] * len(layout.kinds))[: len(layout.kinds)]


def _labels_and_units(rows: list[list[str]], layout: Layout) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, which are the last rows of the header, if it has them."""
    numeric = layout.columns(NUMBER)
    nothing = _padded([], layout)
    if len(layout.kinds) == 1:
        rows = [[", ".join(filter(None, row))] for row in rows]

    def is_names(row: list[str]) -> bool:
        cells = [_padded(row, layout)[place] for place in numeric]
        is_setting = bool(re.search(r"[:=]\s*\d|:$", row[0])) or (
            rate_key(row[0]) and len(row) == 2 and kind(row[1]) == NUMBER
        )
        fits = layout.delimiter != WHITESPACE or len(row) == len(layout.kinds)
        return (
            fits
            and len(row) > numeric[-1]
            and sum(map(bool, cells)) > len(cells) // 2 - (not row[0])
            and not is_setting
        )

    def is_units(row: list[str]) -> bool:
        cells = [cell for place in numeric if (cell := _padded(row, layout)[place])]
        known = [is_unit(cell) or bool(re.fullmatch(r"\[.*\]|\(.*\)", cell)) for cell in cells]
        return 2 * sum(known) >= len(cells) > 0 and not all(kind(cell) == NUMBER for cell in cells)

    if len(rows) > 1 and is_units(rows[-1]) and is_names(rows[-2]):
        units = ["" if unit.lower() in _UNIT_KEYS or unit == "-" else unit for unit in _padded(rows[-1], layout)]
        labels = _padded(rows[-2], layout)
        return ["" if plain(label) in _NAME_KEYS and not at else label for at, label in enumerate(labels)], units
    for row in rows[:-4:-1]:
        if is_names(row) and (row is rows[-1] or all(kind(cell) in (WORDS, EMPTY) for cell in row)):
            if plain(row[0]) in _UNIT_KEYS or len(set(row[::2])) == 1 < len(row) // 2 and len(rows) > 4:
                break
            return _padded(row, layout), nothing
        if len(row) > 1 and kind(row[1]) != EMPTY and row is rows[-1] and len(row) <= numeric[-1]:
            return _short_names(row, layout), nothing
        if len(row) > numeric[-1]:
            break
    return nothing, nothing


def _short_names(row: list[str], layout: Layout) -> list[str]:
    """A heading with too few names is a title, unless it shows that commas have cut the numbers in two."""
    if layout.delimiter == "," and 2 * len(row) == len(layout.kinds) and layout.decimal == ".":
        raise InputError(
            f"The heading has {len(row)} names but the rows have {len(layout.kinds)} cells, as if commas marked both "
            "columns and decimals. Export the file with semicolons or tabs between the columns, or name every column."
        )
    return _padded([], layout)


def _setting(settings: dict[str, list[str]], keys: Sequence[str], layout: Layout) -> list[str]:
    """An oscilloscope's setting for each column, from a row of `key,value,key,value` or `key,value,value`."""
    row = next((settings[key] for key in keys if key in settings), [""])
    values = [cell for cell in row[1:] if cell and cell != row[0]]
    numeric = layout.columns(NUMBER)
    spread = _padded([], layout)
    for places in (numeric, numeric[1:], numeric[1::2]):
        if len(places) == len(values):
            for place, value in zip(places, values, strict=True):
                spread[place] = value
            break
    return spread


def _rate(key: str, text: str, unit: str | None) -> float | None:
    meaning = rate_key(key)
    if meaning is None:
        return None
    is_step, factor = meaning
    text = text.replace(" ", "")
    if is_step:
        return rate_of_printed_step(text.replace(",", "."), seconds_in(unit) or factor)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) and (hertz_in(unit) or factor) == 1:
        return None  # 51,200 Hz and 51.200 Hz each have two readings
    return float(text.replace(",", ".")) * (hertz_in(unit) or factor) or None


def _stated_rate(lines: Sequence[str], layout: Layout) -> float | None:
    """The rate in a line such as `Sample rate: 50 kHz` or `Sampling Period,2.000E-05`."""
    for line in lines:
        for key, text, unit in _SETTING.findall(line[:300]):
            if layout.delimiter == "," and f",{text}" in line:
                text = text.partition(",")[0]
            words = key.split()
            for start in range(len(words)):
                if rate_hz := _rate(" ".join(words[start:]), text, unit):
                    return rate_hz
    return None


def _rate_below_key(rows: list[list[str]]) -> float | None:
    """The rate where a key such as `Increment` stands above its value."""
    for keys, values in zip(rows[-4:], rows[-4:][1:], strict=False):
        for key, value in zip(keys[1:], values[1:], strict=False):
            if re.fullmatch(r"[\d.eE+-]+", value) and number(value, ".") and (rate_hz := _rate(key, value, None)):
                return rate_hz
    return None

"""LabVIEW measurement files: a file header, then segments of rows, each perhaps with a header of its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rigscope.acquisition.readers.contents import Aside, Column, Contents, check_channel_count, listing
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import hertz_in, split_label
from rigscope.acquisition.readers.table import table_contents
from rigscope.acquisition.readers.text.cells import NUMBER, WORDS, number, split
from rigscope.acquisition.readers.text.decoding import Text
from rigscope.acquisition.readers.text.layout import Layout
from rigscope.acquisition.readers.text.rows import read_body
from rigscope.acquisition.readers.text.stamps import parse_stamp
from rigscope.acquisition.readers.timing import rate_of_printed_step
from rigscope.core.errors import InputError

_SEGMENT_HEADER = re.compile(r'^"?(?!nan|inf)[a-z*].*$', re.MULTILINE | re.IGNORECASE)
_SEGMENT_SETTING = re.compile(r"^(Delta_X|Y_Unit_Label)\b(.*)", re.MULTILINE)
_HEADING = re.compile(r'^\s*"?x_value"?[ ]*([\t,;]).*$', re.MULTILINE | re.IGNORECASE)


def is_lvm(head: Sequence[str]) -> bool:
    """Whether these first lines are those of an LVM file with its headers."""
    return any("labview measurement" in line.lower() for line in head[:10]) and any(map(_HEADING.match, head))


def read(text: Text, hints: Hints) -> Contents:
    """The channels of all segments, end to end. Where the time column and the header disagree, the column counts."""
    place, heading = next((place, found) for place, line in enumerate(text.head) if (found := _HEADING.match(line)))
    delimiter = heading[1]
    labels = split(heading[0].rstrip(f" {delimiter}"), delimiter)
    check_channel_count(len(labels))
    settings = {
        row[0].lower(): row + [""] * len(labels) for row in (split(line, delimiter) for line in text.head[:place])
    }

    def setting(key: str, column: int = 1) -> str:
        return settings[key][column] if key in settings else ""

    if setting("x_dimension").lower() == "frequency" or hertz_in(setting("x_unit_label")):
        raise InputError("The file holds a spectrum and no time signal. Give a file of samples in time.")
    changes = _check_segments(text, labels, delimiter)
    commented = labels[-1].lower() == "comment"
    kinds = NUMBER * (len(labels) - commented) + WORDS
    layout = Layout(
        delimiter=delimiter,
        decimal=hints.decimal or _decimal(text.head[place + 1 :], delimiter, len(kinds) - 1),
        kinds=kinds,
        header_lines=place + 1,
        ignored=_SEGMENT_HEADER,
    )
    body = read_body(text, layout)
    columns, doubts = [], []
    timed, x_columns = len(body.numbers[0]) > 1, [label.lower() for label in labels].count("x_value")
    for column, values in body.numbers.items():
        label = labels[column]
        is_time = label.lower() == "x_value"
        # The header has each channel's settings above its values, and those of a time column above the next.
        own = min(column + is_time, len(labels) - 1)
        step = setting("delta_x", own).replace(",", ".")
        rate_hz = rate_of_printed_step(step) if (number(step, ".") or 0) > 0 else None
        if not timed and not is_time:
            doubts += _coarse_step_warnings(step)
        # With an X column for each channel, those columns tell the starts.
        start_s = None if is_time or (timed and x_columns > 1) else number(setting("x0", own).replace(",", "."), ".")
        name, unit = split_label(label)
        unit = "s" if is_time else setting("y_unit_label", column) or unit
        columns.append(
            Column(
                name or f"column_{column + 1}",
                values,
                unit=unit,
                rate_hz=rate_hz,
                aliases=(label,),
                number=column + 1,
                is_time=is_time,
                epoch=parse_stamp(f"{setting('date', own)} {setting('time', own)}"),
                start_s=start_s,
                rate_from="the header's Delta_X",
                unit_from="the header",
            )
        )
    table = table_contents(columns, hints)
    comments = [Aside(labels[-1], "comments")] * commented
    return replace(
        table,
        aside=(*table.aside, *comments),
        start_time=parse_stamp(f"{setting('date')} {setting('time')}"),
        complete=body.complete,
        warnings=(
            *body.warnings,
            *changes,
            *table.warnings,
            *dict.fromkeys(doubts),
            *text.encoding_warnings([column.name for column in table.columns]),
        ),
        metadata={key: setting(key) for key in ("operator", "project", "description", "notes") if setting(key)},
    )


def _coarse_step_warnings(step: str) -> list[str]:
    """LabVIEW prints six decimals, so 0.000020 s may be 50 kHz or 51.2 kHz."""
    if not re.fullmatch(r"0\.0000[1-9]\d", step):
        return []
    low_hz, high_hz = (1 / (float(step) + half_digit) for half_digit in (5e-7, -5e-7))
    return [
        f"The file has no times, and its Delta_X of {step} s fits any rate from {low_hz:.0f} to {high_hz:.0f} Hz. "
        "Give the exact one with --rate."
    ]


def _decimal(rows: Sequence[str], delimiter: str, width: int) -> str:
    """The rows tell the mark more surely than the header, which older files lack and spreadsheets leave as it was."""
    cells = (cell for line in rows[:100] if not _SEGMENT_HEADER.match(line) for cell in split(line, delimiter)[:width])
    return "," if any("," in cell for cell in cells) else "."


def _check_segments(text: Text, labels: list[str], delimiter: str) -> list[str]:
    """Refuse segments with other channels, and warn of those with another time step or unit."""
    settings: dict[str, dict[str, None]] = {}
    for piece in text.pieces(0):
        for key, cells in _SEGMENT_SETTING.findall(piece.text) if "Delta_X" in piece.text else ():
            settings.setdefault(key, {})[" ".join(filter(None, split(cells, delimiter)))] = None
        for heading in _HEADING.finditer(piece.text) if "X_Value" in piece.text else ():
            if (other := split(heading[0].strip("\n").rstrip(f" {delimiter}"), delimiter)) != labels:
                raise InputError(
                    f"The segments hold different channels: first {', '.join(labels[1:9])}, then "
                    f"{', '.join(other[1:9])}. Save each set of channels in a file of its own."
                )
    return [
        f"The segments differ in their {key}: {listing(list(values), most=3)}. All are read as the first is, so the "
        "later ones are wrong. Save each in a file of its own."
        for key, values in settings.items()
        if len(values) > 1
    ]

"""The lines above a table as rows of cells, and how a row of settings is laid over the table's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, pairwise

from rigscope.acquisition.readers.labels import (
    is_names_key,
    is_time_name,
    is_unit,
    is_unit_key,
    plain,
    rate_key,
    seconds_in,
    split_label,
)
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, kind, number, split
from rigscope.acquisition.readers.text.layout import Layout

Row = list[str]

_COMMENT_MARK = re.compile(r"^\s*(#+(?![,;\t])|%|//) *")
_RULE = re.compile(r'[-=_*\s,;|"]*')
_KEY_IN_CELL = re.compile(r"([^\W\d][\w ]{1,30}?) *[:=,;|\t][\s,;|]*(\S.*)")
_ANY_DELIMITER = re.compile(r"[;|\t]|,(?! )(?![^\[(]{0,40}[\])])")  # a comma in a name has a space or brackets
_FIRST_ROWS = 30
_MOST_FOLDED = 200


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What a header says. Each row has a cell for every column, or is empty where the header is silent."""

    labels: Sequence[str] = ()
    units: Sequence[str] = ()
    rates_hz: Sequence[float | None] = ()
    time_unit: str | None = None
    start_time: datetime | None = None
    declared_rows: int | None = None
    rate_doubt: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Preamble:
    """`beside` are settings to the left of the first rows. `axes` are the columns whose first values could be times."""

    layout: Layout
    lines: list[str]
    rows: list[Row]
    beside: list[Row]
    first_rows: list[Row]
    axes: frozenset[int]

    @property
    def width(self) -> int:
        """How many columns the table has, without empty ones at its end."""
        return len(self.layout.kinds.rstrip(EMPTY))

    def value(self, key: str) -> str:
        """The rest of the first line that begins with a key, which is a pattern, or nothing."""
        found = (re.match(rf'\W*(?:{key})[\s"]*[:=,;\t][\s",;]*(.*)', line, re.IGNORECASE) for line in self.lines)
        return next((match[1].strip(' \t",;') for match in found if match), "")

    def count(self, key: str) -> int | None:
        """A setting that is a whole number."""
        return int(text) if re.fullmatch(r"[0-9]{1,15}", text := self.value(key)) else None

    def row(self, key: str) -> Row:
        """The values in the last row that this key begins."""
        return next((row[1:] for row in reversed(self.rows + self.beside) if plain(row[0]) == plain(key)), [])

    def spread(self, values: Sequence[str]) -> Row:
        """Values for all columns, or for all but the times, each at its column. Empty if they fit in no way."""
        numeric, every = self.layout.columns(NUMBER), list(range(self.width))
        ways = [every, numeric]
        if not (values and (seconds_in(values[0]) or is_time_name(split_label(values[0])[0]))):
            ways += [every[1:]] * (0 in self.axes) + [numeric[1:], numeric[1::2]] * (numeric[0] in self.axes)
        held = trimmed(values)
        fits = [(way, held) for way in ways if len(way) == len(held)]
        fits += [(way, held) for way in ways if len(held) < len(way) == len(values)]
        fits += [(way, full) for way in ways if len(way) == len(full := list(filter(None, values)))]
        if not held or not fits:
            return []
        placed = dict(zip(*fits[0], strict=False))
        return [placed.get(place, "") for place in range(len(self.layout.kinds))]


def trimmed(row: Sequence[str]) -> Row:
    """The row without the empty cells at its end."""
    return list(row[: max((place + 1 for place, cell in enumerate(row) if cell), default=0)])


def is_key(cell: str) -> bool:
    """Whether a cell says that the columns' names, units or rates follow."""
    return is_names_key(cell) or is_unit_key(cell) or rate_key(cell.rstrip(": ")) is not None


def read_preamble(head: Sequence[str], layout: Layout) -> Preamble:
    """The header among a file's first lines."""
    lines = [
        _COMMENT_MARK.sub("", line.replace("\xa0", " "))
        for line in head[: layout.header_lines]
        if not _RULE.fullmatch(line)
    ]
    lines = [line.lstrip(";") if layout.delimiter != ";" else line for line in lines]
    body = islice(filter(str.strip, head[layout.header_lines :]), _FIRST_ROWS)
    first_rows = [split(line, layout.delimiter) for line in body]
    axes = [place for place in layout.columns(NUMBER) if _keeps_its_way(first_rows, place, layout.decimal)]
    return Preamble(
        layout=layout,
        lines=lines,
        rows=_folded([row for line in lines if (row := _cells(line, layout))]),
        beside=[row[: layout.lead] for row in first_rows if layout.lead > 1 and row],
        first_rows=first_rows,
        axes=frozenset((*axes, *layout.columns(STAMP))),
    )


def _keeps_its_way(rows: Sequence[Row], place: int, decimal: str) -> bool:
    values = [value for row in rows if place < len(row) and (value := number(row[place], decimal)) is not None]
    steps = [after - before for before, after in pairwise(values)]
    return not (any(step > 0 for step in steps) and any(step < 0 for step in steps))


def _cells(line: str, layout: Layout) -> Row:
    """A header line's cells. A key of names or units gets a cell of its own, as in `Columns: time, a, b`."""
    keyed = _KEY_IN_CELL.fullmatch(line.strip()) if len(line) < 10_000 else None
    key, rest = keyed.groups() if keyed else ("", line)
    apart = len(layout.kinds) == 1 or re.match(r" *[:=]", line.strip()[len(key) :])
    if apart and (is_names_key(key) or is_unit_key(key)):
        return [key, *_split(rest, layout)]
    return _split(line, layout)


def _split(line: str, layout: Layout) -> Row:
    """Between spaces, a unit in brackets belongs to the name before it. Names may have another delimiter than rows."""
    cells, width = split(line, layout.delimiter), len(layout.kinds)
    if width == 1:
        parts = cells if '"' in line else [part.strip() for part in _ANY_DELIMITER.split(line)]
        parts = list(filter(None, parts))
        return [", ".join(parts)] if len(parts) == 2 and is_unit(parts[1]) and not is_key(parts[0]) else parts
    if '"' in line or (layout.delimiter != WHITESPACE and len(cells) > 1):
        return cells
    ways = [re.split(pattern, line.strip()) for pattern in (r"\s+", r"\s+(?![\[(])", r"\s{2,}|\t", r"\s*[,;]\s*")]
    if layout.delimiter != WHITESPACE:
        return next((way for way in ways[2:] if len(way) == width and is_time_name(split_label(way[0])[0])), cells)
    fitting = (way for way in ways if len(way) == width + is_key(way[0]))
    return next(fitting, next((way for way in ways if len(way) == width), cells))


def _folded(rows: list[Row]) -> list[Row]:
    """A key that stands alone on its line, such as `dt:`, joined with the values on the next."""
    folded: list[Row] = []
    for row in rows:
        key = " ".join(folded[-1]).strip() if folded and len(folded[-1]) < _MOST_FOLDED else ""
        opens = key.endswith(":") and (is_key(key) or kind(row[0]) == STAMP) and key.count(":") == 1
        if opens and not is_key(row[0]) and not row[0].endswith(":"):
            folded[-1] = [key, *row]
        else:
            folded.append(row)
    return folded

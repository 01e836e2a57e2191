"""Finding how a table is laid out: its delimiter, its decimal mark, its columns and its first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rigscope.acquisition.readers.contents import MAX_HEADER_LINES, check_channel_count
from rigscope.acquisition.readers.labels import is_unit
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, WORDS, kind, number, split
from rigscope.core.errors import InputError

COMMENT = re.compile(r'^[ \t]*"?(?:#(?![Nn]/[Aa]|NUM!|DIV/|VALUE!)|%|//).*$', re.MULTILINE)

_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 20_000


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A table's form. `kinds` has one letter of `cells` for each column; `ignored` matches lines that are no rows."""

    delimiter: str
    decimal: str
    kinds: str
    header_lines: int
    ignored: re.Pattern[str] = COMMENT

    def columns(self, wanted: str) -> list[int]:
        """The places, from 0, of the columns of one kind."""
        return [place for place, found in enumerate(self.kinds) if found == wanted]


def find_layout(head: Sequence[str], decimal: str | None) -> Layout:
    """The layout that makes the most numbers of the last of these lines, which lie below any header."""
    sample = _sample(head)
    fits = {
        delimiter: _fit(sample, delimiter) for delimiter in _DELIMITERS if any(delimiter in line for line in sample)
    }
    fits.setdefault(WHITESPACE, _fit(sample, WHITESPACE))
    delimiter = max(fits, key=lambda candidate: fits[candidate][0])
    if not fits[delimiter][0]:
        raise InputError(
            f"There are no rows of numbers in the first {MAX_HEADER_LINES:,} lines, and this is no other format that "
            "rigscope reads. Give a TDMS, LVM, UFF, MAT, WAV, NumPy or HDF5 file, or columns of numbers as text."
        )
    if delimiter == "," and fits[","][1] == 2 * NUMBER and _is_one_column(head, decimal):
        delimiter, decimal = ";", ","
    elif delimiter == WHITESPACE and fits[delimiter][1] == NUMBER:
        delimiter = ";"  # one column, whose heading may have spaces
    shape = _fit(sample, delimiter)[1]
    first = _first_row(head, delimiter, shape)
    body = [line for line in head[first:] if line.strip() and not COMMENT.match(line)]
    rows = [split(line, delimiter) for line in dict.fromkeys(_sample(body[:_SAMPLE_LINES]) + _sample(body))]
    kinds = _kinds(rows, shape, [split(line, delimiter) for line in body[:1]])
    numbers = [row[place] for row in rows for place in range(min(len(row), len(kinds))) if kinds[place] == NUMBER]
    return Layout(delimiter=delimiter, decimal=decimal or _decimal(numbers, delimiter), kinds=kinds, header_lines=first)


def _sample(lines: Sequence[str]) -> list[str]:
    sample: list[str] = []
    size = 0
    for line in reversed(lines):
        if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 2):
            break
        if line.strip(' \t,;|"') and not COMMENT.match(line):
            check_channel_count(max(len(line.split()), *(line.count(mark) + 1 for mark in ";|"), line.count(",") // 2))
            sample.append(line)
            size += len(line)
    return sample


def _fit(sample: Sequence[str], delimiter: str) -> tuple[float, str]:
    """How well a delimiter turns the lines into numbers, and the kinds of cell in the typical row."""
    shapes = Counter("".join(map(kind, split(line, delimiter))).rstrip(EMPTY) for line in sample)

    def score(shape: str) -> float:
        # A space inside a date stamp, or a comma inside a number, must not win by making more cells.
        count, words = shape.count(NUMBER), shape.count(WORDS)
        if not count:
            return 0.0
        weight = {WHITESPACE: 0.2, ",": 0.5}.get(delimiter, 1.0)
        return shapes[shape] * weight * (count / (count + words)) ** 2 * (0.1 if shape[0] == WORDS else 1)

    best = max(shapes, key=score, default="")
    return (score(best) if best else 0.0), best


def _is_one_column(head: Sequence[str], decimal: str | None) -> bool:
    """Whether rows such as 1,5 are one number with a decimal comma rather than two whole numbers."""
    lines = [line.strip() for line in head if line.strip()]
    first = next((place for place, line in enumerate(lines) if re.match(r"[-+]?\d+,[-+ ]?\d", line)), None)
    rows = [line for line in lines[first or 0 :] if re.match(r"[-+\d]", line)]
    if first is None or not all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", row) for row in rows):
        return False
    if decimal is not None:
        return decimal == ","
    heading = next((split(line, ",") for line in reversed(lines[:first]) if kind(line) == WORDS), [])
    if len(heading) == 2 and not is_unit(heading[1]):
        return False
    if len(heading) == 1 or any(re.search(r",0\d|^-0,|[eE]|^[^,]*$", row) for row in rows):
        return True
    raise InputError(
        f"It is unclear whether '{rows[0]}' is one number with a decimal comma or two whole numbers. "
        "Give --decimal , for one column or --decimal . for two."
    )


def _first_row(head: Sequence[str], delimiter: str, shape: str) -> int:
    """The place of the first line that has numbers where the typical row has them, and is followed by another."""
    wanted = [place for place, found in enumerate(shape) if found in (NUMBER, STAMP)]

    def matches(line: str) -> list[bool]:
        cells = split(line, delimiter)
        return [place < len(cells) and kind(cells[place]) in (shape[place], EMPTY) for place in wanted]

    lines = [(place, line) for place, line in enumerate(head) if line.strip(' \t,;|"') and not COMMENT.match(line)]
    for index, (place, line) in enumerate(lines):
        cells = split(line, delimiter)
        if len(cells) <= wanted[0] or not any(cells[at] for at in wanted if at < len(cells)):
            continue
        if cells == ["", *map(str, range(len(cells) - 1))] and wanted[0] == 0:
            continue  # the heading of a DataFrame whose columns are numbered
        found = matches(line)
        led = found[0] and bool(cells[wanted[0]]) and len(cells) > wanted[-1]
        following = [matches(other) for _, other in lines[index + 1 : index + 4]]
        if (all(found) or led) and (
            not following
            or following[0][0]
            or sum(map(all, following)) == 2
            or index == 0
            and all(found)
            and len(wanted) > 1
        ):
            return place
    return next(place for place, line in lines if all(matches(line)))


def _kinds(rows: Sequence[list[str]], shape: str, first: Sequence[list[str]]) -> str:
    """The kind of each column. One that is mostly empty is of the kind of what it does hold."""
    widths = Counter(len(row) for row in rows)
    width = max(len(shape), widths.most_common(1)[0][0], *map(len, first))
    check_channel_count(width)
    kinds = list(shape.ljust(width, EMPTY))
    lead = len(shape) - len(shape.lstrip(EMPTY))
    for place in range(lead, width):
        if kinds[place] == EMPTY:
            held = Counter(kind(row[place]) for row in rows if place < len(row) and row[place])
            kinds[place] = held.most_common(1)[0][0] if held else EMPTY
    # Some oscilloscopes put their settings to the left of the first rows.
    return WORDS * lead + "".join(kinds[lead:]) if lead and any(any(row[:lead]) for row in rows) else "".join(kinds)


def _decimal(cells: Sequence[str], delimiter: str) -> str:
    votes = Counter((number(cell, ".") is not None, number(cell, ",") is not None) for cell in cells)
    if votes[True, False] or votes[False, True]:
        return "." if votes[True, False] >= votes[False, True] else ","
    doubtful = next((cell for cell in cells if "," in cell), None)
    if doubtful is None:
        return "."
    if delimiter == ";" and not any("." in cell for cell in cells):
        return ","
    raise InputError(
        f"It is unclear whether the comma in '{doubtful}' marks decimals or thousands. "
        "Give --decimal , for decimals or --decimal . for thousands."
    )

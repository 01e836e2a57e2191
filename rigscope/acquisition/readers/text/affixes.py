"""What every row repeats around its numbers: a terminal's `09:00:00.000 -> `, names as in `X:0.5`, units as in `2 V`.

These are taken out of the rows, which leaves an ordinary table.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rigscope.acquisition.readers.labels import is_unit
from rigscope.acquisition.readers.text.cells import DATE_OR_TIME, WHITESPACE, split
from rigscope.core.errors import InputError

_PREFIX = re.compile(rf"(\[)?(?P<stamp>{DATE_OR_TIME})(?(1)\]| *(?:-?>|→|(?=: ))):? *")
_WORD = r"[^\W\d][\w./]{0,40}"
_FIELD = re.compile(
    rf"""(?<![^\s,;|"])
    (?:(?P<name>{_WORD}(?:\ {_WORD})?(?:\ ?[\[(][^\[\]()]{{1,20}}[\])])?)\ ?[:=]\ *)?
    (?P<number>[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[Nn][Aa][Nn])
    (?:\ ?(?P<unit>[^-+\d\s,;|".:=][^\s,;|":=]{{0,15}})(?!\ ?[:=]|\ \d+:))?
    (?![^\s,;|"])""",
    re.VERBOSE,
)
_POINT = re.compile(r"\d\d?[A-Z]")  # 1A and 1V are points of measurement
_SAMPLE_LINES, _LONGEST_LINE = 40, 4000
_MOSTLY = 0.75
_is_unit = lru_cache(maxsize=256)(is_unit)


class _Bare(NamedTuple):
    """A line without its affixes. `ends` are the places at which the numbers that had one end."""

    text: str
    names: tuple[str, ...]
    units: tuple[str, ...]
    ends: tuple[int, ...]

    @property
    def shape(self) -> tuple[tuple[str, bool], ...]:
        return tuple(zip(map(str.casefold, self.names), map(bool, self.units), strict=True))


@dataclass(frozen=True)
class Affixes:
    """A typical row, and the delimiter that takes the place of a terminal's mark after its stamp."""

    typical: _Bare
    delimiter: str | None

    def removed(self, text: str, first_line: int) -> str:
        """The text with its rows bare. Lines of another shape stay as they are."""
        return "\n".join(self._line(line, at) for at, line in enumerate(text.split("\n"), first_line))

    def by_column(self, delimiter: str) -> dict[int, tuple[str, str]]:
        """The name and the unit of each column that has either, by its place."""
        text, names, units, ends = self.typical
        places = (len(split(text[:end], delimiter)) - 1 for end in ends)
        return dict(zip(places, zip(names, units, strict=True), strict=True))

    def _line(self, line: str, at: int) -> str:
        line = _unprefixed(line, self.delimiter)
        if not self.typical.ends or (bare := _bare(line)).shape != self.typical.shape:
            return line
        for own, usual in zip(bare.units, self.typical.units, strict=True):
            if own != usual:
                raise InputError(
                    f"Line {at:,} has a value in {own} where other rows have {usual}. Save each column in one unit."
                )
        return bare.text


def find_affixes(head: Sequence[str]) -> Affixes | None:
    """The affixes that most of the last of these lines share, if there are any."""
    lines = [line for line in head if line.strip()][-_SAMPLE_LINES:]
    if len(lines) < 2 or max(map(len, lines)) > _LONGEST_LINE:
        return None
    rests = [line[prefix.end() :] for line in lines if (prefix := _PREFIX.match(line))]
    delimiter = _delimiter(rests[len(rests) // 2]) if len(rests) >= _MOSTLY * len(lines) else None
    rows = [_bare(_unprefixed(line, delimiter)) for line in lines]
    shape, count = Counter(row.shape for row in rows).most_common(1)[0]
    typical = next(row for row in reversed(rows) if row.shape == shape)
    # Between spaces, a lone letter such as A may as well be a column of its own.
    spaced = _delimiter(typical.text) == WHITESPACE and not any(typical.names)
    if shape and count >= _MOSTLY * len(lines) and not (spaced and len(_FIELD.findall(typical.text)) > len(shape)):
        return Affixes(typical, delimiter)
    return Affixes(_Bare("", (), (), ()), delimiter) if delimiter else None


def _delimiter(line: str) -> str:
    return next((mark for mark in "\t;|," if mark in line), WHITESPACE)


def _unprefixed(line: str, delimiter: str | None) -> str:
    """A terminal also stamps the heading, whose stamp becomes the name of its column."""
    if delimiter is None or (prefix := _PREFIX.match(line)) is None:
        return line
    rest = line[prefix.end() :]
    return (prefix["stamp"] if _FIELD.search(rest) else "time") + delimiter + rest if rest else ""


def _bare(line: str) -> _Bare:
    text, taken, names, units, ends = "", 0, [], [], []
    for field in _FIELD.finditer(line):
        is_measure = field["unit"] and _is_unit(field["unit"]) and not _POINT.fullmatch(field[0])
        if field["name"] or is_measure:
            text += line[taken : field.start()] + field["number"]
            taken = field.end("unit" if is_measure else "number")
            names.append(field["name"] or "")
            units.append(field["unit"] if is_measure else "")
            ends.append(len(text))
    return _Bare(text + line[taken:], tuple(names), tuple(units), tuple(ends))

"""Reading the body of a table. pandas parses clean stretches; an untidy one is gone through cell by cell."""

import io
import math
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, number, split
from rigscope.acquisition.readers.text.decoding import Text
from rigscope.acquisition.readers.text.layout import Layout
from rigscope.acquisition.readers.text.stamps import Stamps
from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError

_EMPTY_ROW = re.compile(r'^(?:[ \t,;|]+|(?:""[\t,;|])+(?:"")?)$', re.MULTILINE)
_MISSING = ["", "NaN", "nan", "NAN", "NA", "N/A", "#N/A"]


@dataclass
class Body:
    """A table's columns of numbers by their place, its date stamps, and what was amiss."""

    numbers: dict[int, Floats] = field(default_factory=dict)
    stamps: Stamps = field(default_factory=Stamps)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True


def read_body(text: Text, layout: Layout, *, exact: bool = False) -> Body:
    """All rows below the header. `exact` rounds every number correctly, where the quicker way may miss the last bit."""
    reader = _Reader(layout, exact, {line.strip() for line in text.head[: layout.header_lines]})
    for line_number, piece in text.pieces(layout.header_lines):
        reader.add(line_number, piece)
    return reader.finish()


class _Reader:
    def __init__(self, layout: Layout, exact: bool, header: set[str]) -> None:
        self._layout, self._exact, self._header = layout, exact, header
        self._numeric, self._stamped = layout.columns(NUMBER), layout.columns(STAMP)
        self._blocks: dict[int, list[Floats]] = {place: [] for place in self._numeric}
        self._body = Body()
        self._footer: tuple[int, str] | None = None
        self._last_row: list[str] = []

    def add(self, line_number: int, piece: str) -> None:
        piece = self._without_cut_line(line_number, piece)
        frame = self._parse(piece)
        if frame is None or frame[self._numeric].isna().any(axis=None):
            piece = _EMPTY_ROW.sub("", self._layout.ignored.sub("", piece))
            frame = self._parse(piece)
        ragged = (
            self._layout.delimiter == WHITESPACE and frame is not None and frame[self._numeric].isna().any(axis=None)
        )
        if frame is None or ragged or self._footer:
            frame = self._parse_slowly(line_number, piece)
        for place in self._numeric:
            self._blocks[place].append(frame[place].to_numpy(dtype=np.float64))
        if self._stamped and len(frame):
            self._body.stamps.add([frame[place].fillna("").tolist() for place in self._stamped])
        if len(frame) and not self._footer:
            self._last_row = split(piece.rstrip("\n").rpartition("\n")[2], self._layout.delimiter)

    def finish(self) -> Body:
        for place in self._numeric:
            values = np.concatenate(self._blocks.pop(place) or [np.empty(0)])
            # A column that ends in several empty cells is shorter than the others; one empty cell is a lost reading.
            if self._last_row and not any(self._last_row[place : place + 1]) and np.isnan(values[-2:]).all():
                held = np.flatnonzero(~np.isnan(values))
                values = values[: held[-1] + 1 if len(held) else 0]
            values.flags.writeable = False
            self._body.numbers[place] = values
        if self._footer:
            self._body.warnings.append(
                f"The text from line {self._footer[0]:,} on is left out: '{self._footer[1][:60]}'."
            )
        return self._body

    def _without_cut_line(self, line_number: int, piece: str) -> str:
        """The piece without a last line that breaks off before its last number."""
        rest, _, last = piece.rpartition("\n")
        cells = split(last, self._layout.delimiter)
        if (
            not (rest and re.match(r"\s*[-+\d]", last))
            or len(self._numeric) + len(self._stamped) < 2
            and not re.search(r"[-+eE]$", last)
        ):
            return piece
        before = split(rest.rpartition("\n")[2], self._layout.delimiter)
        if len(cells) >= min(len(before), self._numeric[-1] + 1) and not re.fullmatch(
            r"[-+]|[-+\d.,]+[eE][-+]?", cells[-1]
        ):
            return piece
        self._body.complete = False
        self._body.warnings.append(
            f"The file is cut off in line {line_number + piece.count(chr(10)):,}, which is left out."
        )
        return rest + "\n"

    def _parse(self, piece: str) -> pd.DataFrame | None:
        layout = self._layout
        width = len(layout.kinds)
        if '"' in piece and any(line.count('"') % 2 for line in piece.split("\n")):
            return None  # an open quote would swallow the rows that follow
        # The first row is a ruler: with it, pandas refuses every row that is too wide.
        ruler = ("0" + layout.delimiter) * width + "0\n"
        try:
            frame = pd.read_csv(
                io.BytesIO((ruler + piece).encode()),
                sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
                decimal=layout.decimal,
                header=None,
                dtype={
                    place: np.float64 if found in (NUMBER, EMPTY) else object
                    for place, found in enumerate(layout.kinds + EMPTY)
                },
                na_values=_MISSING,
                keep_default_na=False,
                skipinitialspace=layout.delimiter != "\t",
                float_precision="round_trip" if self._exact else None,
                low_memory=False,
            ).iloc[1:]
        except ValueError:
            return None
        return frame if frame[width].isna().all() else None

    def _parse_slowly(self, line_number: int, piece: str) -> pd.DataFrame:
        rows = []
        for at, line in enumerate(piece.split("\n"), line_number):
            if line.strip() and line.strip() not in self._header and (row := self._row(at, line)):
                rows.append(row)
        return pd.DataFrame(rows, columns=self._numeric + self._stamped)

    def _row(self, at: int, line: str) -> list[float | str] | None:
        """The numbers and stamps of a line, or None for words below the table."""
        layout = self._layout
        cells = split(line, layout.delimiter)
        padded = cells + [""] * (len(layout.kinds) - len(cells))
        values = [number(padded[place], layout.decimal) for place in self._numeric]
        lead = min(self._numeric + self._stamped)
        if not re.match(r"[-+\u2212.,']*\d", padded[lead]) and (
            values[0] is None or lead in self._stamped or any(cells[:lead]) and None in values
        ):
            self._footer = self._footer or (at, line.strip())
            return None
        if self._footer:
            raise InputError(
                f"Line {self._footer[0]:,} has text amid the numbers: '{self._footer[1][:60]}'. "
                "Correct or remove the line, or save each table in a file of its own."
            )
        if None in values:
            place = self._numeric[values.index(None)]
            raise InputError(
                f"Line {at:,}, column {place + 1}: '{padded[place][:60]}' is not a number with the decimal mark "
                f"'{layout.decimal}'. Correct it, or give the mark with --decimal."
            )
        spare = any(cells[len(layout.kinds) :]) and layout.kinds[-1] in (NUMBER, EMPTY)
        if spare or (layout.delimiter == WHITESPACE and len(cells) <= self._numeric[-1]):
            raise InputError(
                f"Line {at:,} has {len(cells)} cells where the other rows have {len(layout.kinds)}: '{line[:60]}'. "
                "Correct or remove the line."
            )
        return [
            *(math.nan if value is None else value for value in values),
            *(padded[place] for place in self._stamped),
        ]

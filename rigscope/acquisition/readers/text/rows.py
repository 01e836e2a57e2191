"""Reading the body of a table. pandas parses clean stretches; an untidy one is gone through cell by cell."""

import io
import math
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rigscope.acquisition.readers.contents import MAX_LINE_CHARACTERS, listing
from rigscope.acquisition.readers.stacking import MOST_SENSORS
from rigscope.acquisition.readers.table import MOST_TOTALS
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, WORDS, kind, number, split
from rigscope.acquisition.readers.text.decoding import Piece, Text, rows_joined
from rigscope.acquisition.readers.text.layout import Layout
from rigscope.acquisition.readers.text.stamps import Stamps
from rigscope.core.arrays import Floats, Ints
from rigscope.core.errors import InputError

_EMPTY_ROW = re.compile(r'^(?:[ \t,;|]+|(?:""[\t,;|])+(?:"")?)$', re.MULTILINE)
_BROKEN_NUMBER = re.compile(r"[-+]|[-+\d.,]+[eE][-+]?")
_BEGINS_AS_NUMBER = re.compile(r"[-+\u2212.,']*\d")
# From version 3.1, pandas always rounds correctly and warns of this option.
_TO_THE_LAST_BIT = {"float_precision": "round_trip"} if re.match(r"2\.|3\.0", pd.__version__) else {}
_ALIKE_ROWS = 50
_SLOW_CHARACTERS = 1 << 16
_MISSING = ["", "NaN", "nan", "NAN", "NA", "N/A", "#N/A"]
_STAMP_BYTES = "S40"  # as plain bytes, stamps need no Python object for each row
_DTYPES = {NUMBER: np.float64, EMPTY: "S1", STAMP: _STAMP_BYTES, WORDS: object}
_MOST_WORD_COLUMNS = 8


@dataclass
class Words:
    """A column of text that repeats a few words, gathered as their numbers."""

    numbers: dict[str, int] = field(default_factory=dict)
    blocks: list[Ints] = field(default_factory=list)

    def add(self, cells: pd.Series) -> bool:
        """Take the next rows. False says that the words have become too many."""
        codes, words = pd.factorize(cells.fillna(""))
        known = [self.numbers.setdefault(word.strip(), len(self.numbers)) for word in words]
        self.blocks.append(np.array(known, dtype=np.intp)[codes])
        return len(self.numbers) <= MOST_SENSORS

    def result(self) -> tuple[list[str], Ints]:
        """The words, and the number of each row's."""
        return list(self.numbers), np.concatenate(self.blocks or [np.empty(0, np.intp)])


@dataclass
class Body:
    """A table's columns of numbers and words by place, its stamps, its lines of empty cells, and what was amiss."""

    numbers: dict[int, Floats] = field(default_factory=dict)
    words: dict[int, Words] = field(default_factory=dict)
    stamps: dict[tuple[int, ...], Stamps] = field(default_factory=dict)
    empty_lines: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True
    ends_apart: bool = False  # its last few rows stand below an empty line


def read_body(text: Text, layout: Layout, *, ours: bool = False) -> Body:
    """All rows below the header. Our own files are parsed to the last bit, which the quicker way may miss."""
    reader = _Reader(layout, ours, {line.strip() for line in text.head[: layout.header_lines]})
    for piece in text.pieces(layout.header_lines):
        reader.add(reader.without_cut(piece))
    return reader.finish()


class _Reader:
    def __init__(self, layout: Layout, ours: bool, header: set[str]) -> None:
        self._layout, self._ours, self._header = layout, ours, header
        self._numeric, self._stamped = layout.columns(NUMBER), layout.columns(STAMP)
        self._lead = layout.lead
        self._blocks: dict[int, list[Floats]] = {place: [] for place in self._numeric}
        self._worded = layout.columns(WORDS)[:_MOST_WORD_COLUMNS]
        self._body = Body(words={place: Words() for place in self._worded})
        self._body.stamps = {places: Stamps() for places in layout.clocks}
        self._notes: list[str] = []
        self._footer: tuple[int, str] | None = None
        self._last_row: list[str] = []

    def without_cut(self, piece: Piece) -> Piece:
        """The piece without its last line, if the file ends in mid-row."""
        if piece.text.endswith("\n") or not self._is_cut(piece.text):
            return piece
        self._body.complete = False
        self._body.warnings.append(
            f"The file is cut off in line {piece.first_line + piece.breaks:,}, which is left out."
        )
        return Piece.of(piece.text[: piece.text.rfind("\n") + 1], piece.first_line)

    def add(self, piece: Piece) -> None:
        frame = None if self._footer else self._parse(piece.encoded, tidy=True)
        # An open quote swallows the rows that follow, so the rows must be as many as the lines.
        lines = piece.breaks + (not piece.text.endswith("\n"))
        if frame is not None and len(frame) == lines and not self._has_blanks(frame):
            self._keep(frame, piece.text)
        else:
            self._add_untidy(piece.first_line, rows_joined(piece.text))

    def _add_untidy(self, line_number: int, text: str) -> None:
        self._note_empty_lines(line_number, text)
        self._add_rows(line_number, _EMPTY_ROW.sub("", self._layout.ignored.sub("", text)))

    def _add_rows(self, line_number: int, text: str) -> None:
        """Halve the text until the line that pandas cannot read is in a small piece."""
        open_quote = '"' in text and any(line.count('"') % 2 for line in text.split("\n"))
        frame = None if open_quote or self._footer else self._parse(text.encode(errors="replace"))
        # Between spaces, a missing cell shifts the others, so such a row has to be found and refused.
        if frame is not None and not (self._layout.delimiter == WHITESPACE and self._has_blanks(frame)):
            self._keep(frame, text)
        elif len(text) > _SLOW_CHARACTERS and (middle := text.find("\n", len(text) // 2, -1) + 1):
            self._add_rows(line_number, text[:middle])
            self._add_rows(line_number + text.count("\n", 0, middle), text[middle:])
        else:
            self._keep(self._parse_slowly(line_number, text), text)

    def _keep(self, frame: pd.DataFrame, text: str) -> None:
        if not len(frame):
            return
        for place in self._numeric:
            self._blocks[place].append(frame[place].to_numpy(dtype=np.float64))
        for places, stamps in self._body.stamps.items():
            stamps.add([np.asarray(frame[place].to_numpy(), _STAMP_BYTES) for place in places])
        self._body.words = {place: words for place, words in self._body.words.items() if words.add(frame[place])}
        if not self._footer and not self._ours:
            self._last_row = split(text[-MAX_LINE_CHARACTERS:].rstrip("\n").rpartition("\n")[2], self._layout.delimiter)

    def finish(self) -> Body:
        last_row = self._layout.padded(self._last_row)
        for place in self._numeric:
            values = np.concatenate(self._blocks.pop(place) or [np.empty(0)])
            # A column that ends in several empty cells is shorter than the others; one empty cell is a lost reading.
            if self._last_row and not last_row[place] and np.isnan(values[-2:]).all():
                held = np.flatnonzero(~np.isnan(values))
                values = values[: held[-1] + 1 if len(held) else 0]
            values.flags.writeable = False
            self._body.numbers[place] = values
        if self._notes:
            self._body.warnings.append(f"Notes beside the table are left out: {listing(self._notes, most=4)}.")
        if self._footer:
            self._body.warnings.append(f"The text from line {self._footer[0]:,} on is left out: '{self._footer[1]}'.")
        return self._body

    def _note_empty_lines(self, line_number: int, piece: str) -> None:
        """Where there is one column, a blank line is what an empty cell looks like."""
        lone = len(self._layout.kinds) == 1
        lines = piece.rstrip(" \t,;|\n").split("\n")
        blank = [not line.strip() for line in lines[-3 * MOST_TOTALS :]]
        self._body.ends_apart = any(blank[-MOST_TOTALS:]) and not any(blank[:-MOST_TOTALS])
        for at, line in enumerate(lines, line_number):
            if not line.strip(" \t,;|") and (lone or self._layout.delimiter in line.strip(" ")):
                self._body.empty_lines.append(at)

    def _has_blanks(self, frame: pd.DataFrame) -> bool:
        return any(np.isnan(frame[place].to_numpy()).any() for place in self._numeric)

    def _is_cut(self, piece: str) -> bool:
        """Whether the file ends in mid-row: within a number, or with fewer cells than the row before."""
        rest, _, last = piece.rpartition("\n")
        if not rest or not re.match(r"\s*[-+\d]", last):
            return False
        cells, before = (split(line, self._layout.delimiter) for line in (last, rest.rpartition("\n")[2]))
        too_few = len(cells) < min(len(before), self._numeric[-1] + 1)
        return too_few or bool(_BROKEN_NUMBER.fullmatch(cells[-1])) or self._lacks_digits(piece)

    def _lacks_digits(self, piece: str) -> bool:
        """Where every row ends in as many digits, the last must too: 1.250e-05 cut short is 1.25."""
        ends = ["".join(split(line, self._layout.delimiter)[-1:]) for line in piece.rsplit("\n", _ALIKE_ROWS + 1)[1:]]
        *widths, last = (len(end.partition(self._layout.decimal)[2]) for end in ends)
        alike = len(widths) == _ALIKE_ROWS and len(set(widths)) == 1
        return alike and last < widths[0] > 2 and bool(_BEGINS_AS_NUMBER.match(ends[-1]))

    def _parse(self, encoded: bytes, *, tidy: bool = False) -> pd.DataFrame | None:
        """The rows, or None if pandas cannot read them. It is far quicker on `tidy` rows, with no cell missing."""
        layout = self._layout
        width = len(layout.kinds)
        # The first row is a ruler: with it, pandas refuses every row that is too wide, and pads a short one.
        ruler = "" if tidy else ("0" + layout.delimiter) * width + "0\n"
        try:
            frame = pd.read_csv(
                io.BytesIO(ruler.encode() + encoded),
                sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
                decimal=layout.decimal,
                header=None,
                dtype={place: _DTYPES[found] for place, found in enumerate(layout.kinds + EMPTY)},
                na_filter=not tidy,
                na_values=_MISSING,
                keep_default_na=False,
                skipinitialspace=layout.delimiter != "\t" and (not tidy or WORDS in layout.kinds),
                low_memory=False,
                **(_TO_THE_LAST_BIT if self._ours else {}),
            ).iloc[1 if ruler else 0 :]
        except ValueError:
            return None
        if frame.shape[1] != width + bool(ruler):
            return None
        ends = (cell.decode(errors="replace") for place in self._stamped for cell in frame[place].to_numpy()[-5:])
        if any(kind(cell.strip()) not in (STAMP, EMPTY) for cell in ends):
            return None  # words below the table
        return None if ruler and np.asarray(frame[width].to_numpy(), "S1").view(np.uint8).any() else frame

    def _parse_slowly(self, line_number: int, piece: str) -> pd.DataFrame:
        rows = []
        for at, line in enumerate(piece.split("\n"), line_number):
            if line.strip() and line.strip() not in self._header and (row := self._row(at, line)):
                rows.append(row)
        return pd.DataFrame(rows, columns=self._numeric + self._stamped + self._worded)

    def _row(self, at: int, line: str) -> list[float | bytes | str] | None:
        """The numbers, stamps and words of a line, or None for words below the table."""
        layout = self._layout
        cells = split(line, layout.delimiter)
        padded = layout.padded(cells)
        values = [number(padded[place], layout.decimal) for place in self._numeric]
        lead = padded[self._lead]
        unreadable = None in values if not lead else kind(lead) != layout.kinds[self._lead]
        if unreadable and not _BEGINS_AS_NUMBER.match(lead):
            self._footer = self._footer or (at, line.strip()[:60])
            return None
        if self._footer:
            raise InputError(
                f"Line {self._footer[0]:,} has text amid the numbers: '{self._footer[1]}'. "
                "Correct or remove the line, or save each table in a file of its own."
            )
        if None in values:
            place = self._numeric[values.index(None)]
            raise InputError(
                f"Line {at:,}, column {place + 1}: '{padded[place][:60]}' is not a number with the decimal mark "
                f"'{layout.decimal}'. Correct it, or give the mark with --decimal."
            )
        beyond = cells[len(layout.kinds) :] if layout.kinds[-1] in (NUMBER, EMPTY) else []
        # A number right after the last column is a fault of the row. After a gap or a word, it is a note.
        spare = any(beyond) and bool(_BEGINS_AS_NUMBER.match(beyond[0]))
        self._notes += filter(None, beyond)
        if spare or (layout.delimiter == WHITESPACE and len(cells) <= self._numeric[-1]):
            raise InputError(
                f"Line {at:,} has {len(cells)} cells where the other rows have {len(layout.kinds)}: '{line[:60]}'. "
                "Correct or remove the line."
            )
        return [
            *(math.nan if value is None else value for value in values),
            *(padded[place].encode() for place in self._stamped),
            *(padded[place] for place in self._worded),
        ]

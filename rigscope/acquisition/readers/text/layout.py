"""Finding how a table is laid out: its delimiter, its decimal mark, its columns and its first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rigscope.acquisition.readers.contents import MAX_HEADER_LINES, READABLE, check_channel_count
from rigscope.acquisition.readers.labels import is_unit
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, WORDS, kind, number, split
from rigscope.core.errors import InputError

COMMENT = re.compile(r'^[ \t]*"?(?:#(?![Nn]/[Aa]|NUM!|DIV/|VALUE!)|%|//).*$', re.MULTILINE)

# Commas and spaces also occur within numbers and dates, so they count for less as signs of a delimiter.
_DELIMITERS = {"\t": 1.0, ";": 1.0, "|": 1.0, ",": 0.5, WHITESPACE: 0.2}
# A line that begins with a word is more likely a setting in the header than a row.
_SETTING_WEIGHT = 0.1
_DATA_MARK = re.compile(r"\W*(data|values|samples|daten|данные)\W*", re.IGNORECASE)
_SETTING_LINES = 12
_FEW_NOTES = 3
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

    @property
    def lead(self) -> int:
        """The place of the first column of numbers or stamps."""
        return min(self.columns(NUMBER) + self.columns(STAMP))

    def padded(self, cells: list[str]) -> list[str]:
        """Exactly one cell for each column."""
        return (cells + [""] * len(self.kinds))[: len(self.kinds)]

    def columns(self, wanted: str) -> list[int]:
        """The places, from 0, of the columns of one kind."""
        return [place for place, found in enumerate(self.kinds) if found == wanted]

    @property
    def clocks(self) -> list[tuple[int, ...]]:
        """The places of the stamps, with those that stand side by side together."""
        return [tuple(range(*run.span())) for run in re.finditer(f"{STAMP}+", self.kinds)]


def find_layout(head: Sequence[str], decimal: str | None) -> Layout:
    """The layout that makes the most numbers of the last of these lines, which lie below any header."""
    sample = _sample(head)
    fits = {delimiter: _fit(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter = max(fits, key=lambda candidate: fits[candidate][0])
    if not fits[delimiter][0]:
        raise InputError(f"There are no rows of numbers in the first {MAX_HEADER_LINES:,} lines. {READABLE}")
    shape = fits[delimiter][1]
    if delimiter == "," and shape in (NUMBER, 2 * NUMBER) and _is_one_column(head, decimal):
        delimiter, shape, decimal = ";", NUMBER, ","
    elif delimiter == WHITESPACE and shape == NUMBER:
        delimiter = ";"  # one column, whose heading may have spaces
    first = _first_row(head, delimiter, shape)
    if start := _after_data_mark(head, first):
        first = start + _first_row(head[start:], delimiter, shape)
    body = list(filter(_has_cells, head[first:]))
    rows = [split(line, delimiter) for line in dict.fromkeys(_sample(body) + _sample(body[::-1]))]
    kinds = _kinds(rows, shape)
    numbers = [cell for row in rows for cell, found in zip(row, kinds, strict=False) if found == NUMBER]
    return Layout(delimiter=delimiter, decimal=decimal or _decimal(numbers, delimiter), kinds=kinds, header_lines=first)


def _after_data_mark(head: Sequence[str], first: int) -> int:
    """The place after a line such as `data:`, if the few numbers above it are only the values of settings."""
    following = head[first : first + _SETTING_LINES]
    mark = next((place for place, line in enumerate(following, first) if _DATA_MARK.fullmatch(line)), None)
    return 0 if mark is None or not any(map(_has_cells, head[mark + 1 :])) else mark + 1


def _has_cells(line: str) -> bool:
    return bool(line.strip(' \t,;|"')) and not COMMENT.match(line)


def _sample(lines: Sequence[str]) -> list[str]:
    """The last few lines that hold anything."""
    sample: list[str] = []
    size = 0
    for line in reversed(lines):
        if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 2):
            break
        if _has_cells(line):
            check_channel_count(max(len(line.split()), *(line.count(mark) + 1 for mark in ";|"), line.count(",") // 2))
            sample.append(line)
            size += len(line)
    return sample


def _fit(sample: Sequence[str], delimiter: str) -> tuple[float, str]:
    """How well a delimiter turns the lines into numbers, and the kinds of cell in the typical row."""
    lines = (line for line in sample if delimiter in line or delimiter == WHITESPACE)
    shapes = Counter("".join(map(kind, split(line, delimiter))).rstrip(EMPTY) for line in lines)

    def score(shape: str) -> float:
        numbers, words = shape.count(NUMBER), shape.count(WORDS)
        purity = numbers / (numbers + words) if numbers else 0.0
        return shapes[shape] * _DELIMITERS[delimiter] * purity**3 * (_SETTING_WEIGHT if shape[:1] == WORDS else 1)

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
    """The place of the first line that looks like the typical row. A lone number amid the header does not count."""
    wanted = [place for place, found in enumerate(shape) if found in (NUMBER, STAMP)]
    places = [place for place, line in enumerate(head) if _has_cells(line)]

    def fitting(place: int) -> list[bool]:
        """For each column of numbers or stamps, whether this line has one there."""
        cells = split(head[place], delimiter)
        if len(cells) <= wanted[-1] or _is_heading_of_numbers(cells) or not any(cells[at].strip("-") for at in wanted):
            return [False] * len(wanted)
        if shape[0] == EMPTY and wanted[0] == 1 and kind(cells[0]) == WORDS:
            return [False] * len(wanted)  # a setting, above rows that leave the place of its key empty
        return [kind(cells[at]) in (shape[at], EMPTY) for at in wanted]

    def starts_table(index: int) -> bool:
        following = places[index + 1 : index + 4 : 2] if len(wanted) == 1 else []
        if shape[0] == WORDS:  # such a row looks like a setting, so the next must be a row too
            following = places[index + 1 : index + 2]
        return all(fitting(places[index])) and (not following or any(all(fitting(place)) for place in following))

    def is_faulty_row(place: int) -> bool:
        fits = fitting(place)
        if len(shape) == 1 and re.fullmatch(r"\s*[-+]?\d*[.,]\d\S*\s*", head[place]):
            return kind(head[place].strip()) != STAMP  # it begins as a fraction, which no name does
        lead = split(head[place], delimiter)[wanted[0]] if any(fits) else ""
        return bool(lead.strip("-")) and (fits[0] or (all(fits[1:]) and bool(re.search(r"\d[.,]\d+$", lead))))

    first = next(filter(starts_table, range(len(places))), len(places) - 1)
    # A row with a bad cell is still a row, so that the fault is reported and no sample is taken for a name.
    while first and is_faulty_row(places[first - 1]):
        first -= 1
    if not first and _numbers_the_columns([split(head[place], delimiter) for place in places[:_SAMPLE_LINES]]):
        return places[1]
    return places[first]


def _numbers_the_columns(rows: Sequence[list[str]]) -> bool:
    """A first row such as 0,1 could also be samples, from a writer that drops trailing zeros."""
    keeps_zeros = any(re.search(r"[.,]\d*0$", cell) for row in rows for cell in row)
    return may_number_the_columns(rows) and (keeps_zeros or len(rows[0]) > 2)


def may_number_the_columns(rows: Sequence[list[str]]) -> bool:
    """Whether the first of these rows counts 0, 1, 2 or 1, 2, 3, while the others hold only fractions."""
    counts = len(rows) > 2 and any(rows[0] == [str(start + at) for at in range(len(rows[0]))] for start in (0, 1))
    return counts and all(re.search("[.,eE]", cell) for row in rows[1:] for cell in row)


def _is_heading_of_numbers(cells: list[str]) -> bool:
    """How pandas heads columns that have no names."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _kinds(rows: Sequence[list[str]], shape: str) -> str:
    """The kind of each column. One that is mostly empty is of the kind of what it does hold."""
    width = max(len(shape), Counter(map(len, rows)).most_common(1)[0][0])
    check_channel_count(width)
    kinds = list(shape.ljust(width, EMPTY))
    for place in range(width):
        if kinds[place] == EMPTY:
            held = Counter(kind(row[place]) for row in rows if place < len(row) and row[place])
            kinds[place] = held.most_common(1)[0][0] if held else EMPTY
            if held and place >= len(shape) and kinds[place - 1] in (EMPTY, WORDS):
                kinds[place] = WORDS if held[WORDS] or _are_notes(rows, place) else kinds[place]
    # Some oscilloscopes put their settings to the left of the first rows.
    beside = len(shape) - len(shape.lstrip(EMPTY)) if kinds[0] == WORDS else 0
    return WORDS * beside + "".join(kinds[beside:])


def _are_notes(rows: Sequence[list[str]], place: int) -> bool:
    """Whether the numbers in a column beside the table are results: very few, or each after a word of its own."""
    before = [row[place - 1] for row in rows if place < len(row) and row[place]]
    return len(before) <= _FEW_NOTES or len({cell for cell in before if kind(cell) == WORDS}) == len(before)


def _decimal(cells: Sequence[str], delimiter: str) -> str:
    if not any("," in cell for cell in cells):
        return "."
    votes = Counter((number(cell, ".") is not None, number(cell, ",") is not None) for cell in cells)
    if votes[True, False] or votes[False, True]:
        return "." if votes[True, False] >= votes[False, True] else ","
    doubtful = next(cell for cell in cells if "," in cell)
    if delimiter == ";" and not any("." in cell for cell in cells):
        return ","
    raise InputError(
        f"It is unclear whether the comma in '{doubtful}' marks decimals or thousands. "
        "Give --decimal , for decimals or --decimal . for thousands."
    )

"""Which rows of a header name the columns and give their units, and which are only settings."""

import re
from collections.abc import Callable
from itertools import pairwise, takewhile

from rigscope.acquisition.readers.contents import listing
from rigscope.acquisition.readers.labels import (
    is_counter_name,
    is_names_key,
    is_time_name,
    is_unit,
    is_unit_key,
    plain,
    rate_key,
    seconds_in,
    split_label,
)
from rigscope.acquisition.readers.text.cells import EMPTY, NUMBER, STAMP, WHITESPACE, WORDS, kind
from rigscope.acquisition.readers.text.preamble import Preamble, Row, Stated, is_key, trimmed
from rigscope.core.errors import InputError

IN_BRACKETS = re.compile(r"^[\[(](.*)[\])]$")
_MOST_ROWS = 60
_NEVER_A_NAME = re.compile(
    r"operator|author|user|model|serial(no|number)?|title|comments?|notes?|remarks?|description|firmware|version"
    r"|project|coupling|filter|sensitivity|onoff|instrument|kommentar|bediener|оператор|комментарий"
)
# These begin a setting only where they stand above the times.
_NO_NAME_OF_TIME = re.compile(r"gain|range|offset|scale|probe|sensor|mode|type|device|location|direction|status")
_STATE = re.compile(r"on|off|yes|no|true|false|ac|dc|iepe|icp|none|auto|nofilter|(en|dis)abled")
_ASSIGNMENT = re.compile(r"\w\s*=|:\s+[-+]?\d")
_QUANTITY = re.compile(r"[-+±]?\d[\d.,]*(?:[eE][-+]?\d+)? ?(\D\S*)")


def find_headings(preamble: Preamble) -> Stated:
    """The names and the units, each at its column, with a warning where their places are in doubt."""
    rows = [_without_settings(row, preamble) for row in preamble.rows if not is_numbers(row)]
    keyed = [row for row in rows if _is_keyed(row, preamble)] + [row for row in preamble.beside if is_key(row[0])]
    keyed_names, keyed_units = (_keyed_values(keyed, test, preamble) for test in (is_names_key, is_unit_key))
    rows = rows[-_MOST_ROWS:]
    if rows:
        _check_commas(trimmed(rows[-1]), preamble)
    placed = {at: cells for at, row in enumerate(rows) if row not in keyed and (cells := _placed(row, preamble))}
    has_names = bool(keyed_names) and not _may_be_a_remark(keyed_names, preamble)
    named, units_at = _candidates(placed, len(rows), has_names, preamble)
    at = _choose(named, placed, units_at, rows, keyed_names, preamble)
    labels, units = keyed_names if at is None else placed[at], _units_below(at, placed, units_at, preamble)

    warnings = _unused_warnings(rows, placed, at, labels, preamble)
    warnings += [
        f"The row '{row[0]}' has {len(trimmed(row)) - 1} values for {preamble.width} columns, and is not used."
        for row in keyed
        if len(trimmed(row)) > 2
        if (is_names_key(row[0]) and not any(labels)) or (is_unit_key(row[0]) and not keyed_units)
    ]
    if named and not any(labels) and preamble.width > 1 + (0 in preamble.axes):
        warnings.append(
            f"A row far above the table may name the columns, but is not used: {listing(placed[named[-1]])}."
        )
    if at is not None:
        warnings += _fit_warnings(rows[at], labels, preamble)
        if at - 1 in named and not (units or _is_timed(labels, preamble) or is_names_key(rows[at - 1][0])):
            warnings.append(
                f"Two rows could name the columns. The lower one is used, and not {listing(placed[at - 1], most=4)}."
            )
    padded = preamble.layout.padded
    units = [_unit(own) or _unit(other) for own, other in zip(padded(units), padded(keyed_units), strict=True)]
    return Stated(labels=padded(labels), units=units, warnings=tuple(warnings))


def _may_be_a_remark(keyed_names: Row, preamble: Preamble) -> bool:
    """Whether there is only one name for several columns, as in `Source: bench 2`."""
    return preamble.width > 2 and sum(map(bool, keyed_names)) == 1


def _candidates(placed: dict[int, Row], count: int, has_names: bool, preamble: Preamble) -> tuple[list[int], list[int]]:
    """The rows that could be names, and those that could be units. Letters such as A and V may be either."""
    named = [at for at, cells in placed.items() if _is_names(cells, preamble, is_last=at + 2 >= count)]
    below_timed = {at + 1 for at in named if _is_timed(placed[at], preamble)}
    units_at = [at for at, cells in placed.items() if _is_units(cells, preamble, is_below_timed=at in below_timed)]
    if units_at and (has_names or min(named, default=count) < units_at[-1] or _only_units(placed[units_at[-1]])):
        return [at for at in named if at not in units_at or at + 1 in units_at], units_at
    return named, []


def _units_below(at: int | None, placed: dict[int, Row], units_at: list[int], preamble: Preamble) -> Row:
    """The first row of units below the names. Right below names that are sure, one known unit is enough."""
    if below := [row for row in units_at if at is None or row > at]:
        return placed[below[0]]
    following = placed.get(at + 1, []) if at is not None and _is_timed(placed[at], preamble) else []
    return following if any(is_unit(cell) and kind(cell) == WORDS for cell in following[1:]) else []


def _unit(cell: str) -> str:
    return "" if (plain(cell) in ("", "value") and cell != "%") or is_unit_key(cell) else cell


def is_numbers(row: Row) -> bool:
    """Whether a row holds numbers and nothing else."""
    return all(kind(cell) in (NUMBER, EMPTY) for cell in row) and any(map(str.isdigit, "".join(row)))


def _without_settings(row: Row, preamble: Preamble) -> Row:
    """The row without cells such as `fs=1000` beyond the last column."""
    extra = [at for at, cell in enumerate(row) if at >= preamble.width and _ASSIGNMENT.search(cell)]
    return row[: extra[0]] if extra and not _ASSIGNMENT.search(row[extra[0] - 1]) else row


def _is_keyed(row: Row, preamble: Preamble) -> bool:
    """Whether a row's first cell is a key with no column of its own, or one that stands in the place of the times."""
    if len(row) < 2 or not is_key(row[0]):
        return False
    spare = len(trimmed(row)) != preamble.width or row[0].endswith(":") or not is_names_key(row[0])
    return spare or 0 in preamble.axes or preamble.layout.kinds[0] == EMPTY


def _keyed_values(keyed: list[Row], is_wanted: Callable[[str], bool], preamble: Preamble) -> Row:
    for row in reversed(keyed):
        values = [re.sub(r"^CH\d+:", "", cell) for cell in row[1:] if cell != row[0]]
        if is_wanted(row[0]) and not is_numbers(values) and (spread := preamble.spread(values)):
            return spread
    return []


def _says_axis(cell: str) -> bool:
    name, unit = split_label(cell)
    return bool(is_time_name(name, short=True) or seconds_in(unit or cell) or plain(cell) in ("x", "date"))


def _is_timed(cells: Row, preamble: Preamble) -> bool:
    return any(place < len(cells) and _says_axis(cells[place]) for place in preamble.axes)


def _axes_named(cells: Row, preamble: Preamble) -> int:
    """How many of the columns that could be times or row numbers have such a name or unit above them."""
    above = [cells[place] for place in preamble.axes if place < len(cells) and cells[place]]
    return sum(_says_axis(cell) or is_counter_name(cell) for cell in above)


def _placed(row: Row, preamble: Preamble) -> Row:
    """The row's cells from the first column on. With too many or too few, the place of the times tells the shift."""
    cells, kinds, width = trimmed(row), preamble.layout.kinds, preamble.width
    spare = len(cells) - width
    spaced = preamble.layout.delimiter == WHITESPACE
    if spare > 0:
        if spaced:
            return cells[1:] if spare == 1 and _is_timed(cells[1:], preamble) else []
        is_key_cell = spare == 1 and (cells[0].endswith(":") or not cells[0])
        fits_better = _axes_named(cells[1:], preamble) > _axes_named(cells, preamble)
        return cells[1:] if (is_key_cell or fits_better) and not _NEVER_A_NAME.fullmatch(plain(cells[0])) else cells
    if spare == 0 or len(row) > preamble.layout.columns(NUMBER)[-1]:
        return row
    if spare == -1 and kinds.startswith(2 * STAMP) and _says_axis(cells[0]):
        return [cells[0], "", *cells[1:]]
    if spare == -1 and _has_row_numbers(preamble) and not is_counter_name(cells[0]) and (width > 2 or not spaced):
        return ["", *cells] if len(cells) > 1 or " " not in cells[0] else []
    if spaced or len(cells) < 2:
        return []
    return cells if _is_timed(cells, preamble) else ["", *cells] if spare == -1 and 0 in preamble.axes else []


def _has_row_numbers(preamble: Preamble) -> bool:
    firsts = [row[0] for row in preamble.first_rows if row]
    whole = len(firsts) > 2 and all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in firsts)
    return whole and all(int(after) - int(before) == 1 for before, after in pairwise(firsts))


def _is_value(cell: str) -> bool:
    """Whether a cell is the value of a setting: a number, a date, a quantity, a state or `key=value`."""
    quantity = _QUANTITY.fullmatch(cell)
    if kind(cell) in (NUMBER, STAMP) or (quantity and is_unit(quantity[1].partition("/")[0])):
        return True
    return bool(_STATE.fullmatch(plain(cell)) or _ASSIGNMENT.search(cell))


def _is_setting_key(cell: str, preamble: Preamble) -> bool:
    key = plain(re.split("[:,]", cell)[0])
    if _ASSIGNMENT.search(cell) or cell.endswith(":"):
        return True
    known = _NEVER_A_NAME.fullmatch(key) or (0 in preamble.axes and _NO_NAME_OF_TIME.fullmatch(key))
    return bool(known) and preamble.layout.kinds[0] != WORDS


def _is_names(cells: Row, preamble: Preamble, *, is_last: bool) -> bool:
    """Whether a row names most columns, and is neither a title nor a setting."""
    numeric = preamble.layout.columns(NUMBER)
    held = [cells[place] for place in numeric if place < len(cells) and cells[place]]
    if len(held) + (not cells[0]) <= len(numeric) / 2 or _is_setting_key(cells[0], preamble):
        return False
    values = [cell for cell in cells[1 : max(2, preamble.width)] if cell] or held
    if is_last and is_time_name(split_label(cells[0])[0], short=True):  # channels may be numbered
        return not any(kind(cell) == STAMP for cell in values)
    return 2 * sum(map(_is_value, values)) <= len(values) and not rate_key(cells[0])


def _is_units(cells: Row, preamble: Preamble, *, is_below_timed: bool) -> bool:
    """A row with a name of time holds names, unless the row above has one too."""
    held = [cells[place] for place in preamble.layout.columns(NUMBER) if place < len(cells) and cells[place]]
    names_time = not is_below_timed and any(is_time_name(cell, short=True) for cell in cells)
    if names_time or all(kind(cell) == NUMBER for cell in held):
        return False
    known = sum((is_unit(cell) and not cell.isdigit()) or bool(IN_BRACKETS.match(cell)) for cell in held)
    return 2 * known > len(held) or seconds_in(held[0]) is not None


def _only_units(cells: Row) -> bool:
    """Whether units with no names above them cannot be names. In `seconds,a`, the letter is no ampere."""
    held = list(filter(None, cells))
    if len(held) < 2 or not all(is_unit(cell) and cell not in ("a", "n", "v") for cell in held):
        return False
    return bool(seconds_in(held[0])) or len(set(held)) < len(held)


def _choose(
    named: list[int], placed: dict[int, Row], units_at: list[int], rows: list[Row], keyed: Row, preamble: Preamble
) -> int | None:
    """The row that has a name for the times, else the one above the units, else the last if it is near the table."""
    timed = [at for at in named if _is_timed(placed[at], preamble)]
    if _is_timed(keyed, preamble) and not (timed and timed[-1] >= len(rows) - 2):
        return None
    if found := timed or [at for at in named if at + 1 in units_at]:
        return found[-1]
    varied = [at for at in named if len(set(placed[at][1:] if 0 in preamble.axes else placed[at])) > 1]
    last = (varied if varied and preamble.width > 1 + (0 in preamble.axes) else named)[-1:]
    if not last:
        return None
    below = rows[last[0] + 1 :]
    if keyed and (below or (preamble.width > 2 and not _may_be_a_remark(keyed, preamble))):
        return None
    # Over the times and one signal, any pair of a key and a value would pass for names.
    by_channel = preamble.width > 1 + (0 in preamble.axes)
    strays = [row for row in below if not (by_channel and len(trimmed(row)) >= min(3, preamble.width))]
    return last[0] if not strays or (len(strays) == 1 and len(trimmed(strays[0])) == 1 < preamble.width) else None


def _fit_warnings(row: Row, labels: Row, preamble: Preamble) -> list[str]:
    """Every name should have a column, and every column a name."""
    extra = takewhile(bool, labels[len(preamble.layout.kinds) :])
    spare = [cell for cell, after in pairwise([*extra, ""]) if cell and not (_is_value(cell) or _is_value(after))]
    if spare and not any(rate_key(cell) for cell in spare):
        return [
            f"The heading has more names than the rows have cells. They are matched from the left, which leaves "
            f"{listing(spare)} over. Check that each channel has its right name."
        ]
    if len(row) <= preamble.layout.columns(NUMBER)[-1] and not _has_row_numbers(preamble) and labels[1:2] != [""]:
        side = "left" if labels[0] else "right"
        return [
            f"The heading has {len(row)} names for {preamble.width} columns. They are matched from the {side}: check "
            "that each channel has its right name."
        ]
    return []


def _unused_warnings(
    rows: list[Row], placed: dict[int, Row], at: int | None, labels: Row, preamble: Preamble
) -> list[str]:
    """A warning if the last row of the header, which is not used, may be a damaged row or may be meant as names."""
    last = trimmed(rows[-1]) if rows and at != len(rows) - 1 else []
    if len(last) < 2 or is_key(last[0]) or _is_setting_key(last[0], preamble):
        return []
    if len(last) == preamble.width and is_numbers(last[1:]) and _may_be_a_row(last):
        return [f"The line above the table is taken for a setting, but may be a damaged row: {listing(last, most=3)}."]
    if any(labels) or len(rows) - 1 in placed or preamble.layout.delimiter == WHITESPACE or any(map(_is_value, last)):
        return []
    return [f"The heading has {len(last)} names for {preamble.width} columns, so they are not used: {listing(last)}."]


def _may_be_a_row(cells: Row) -> bool:
    """Settings are mostly whole numbers after a word."""
    return any(map(str.isdigit, cells[0])) or any(re.search(r"\d[.,]\d", cell) for cell in cells[1:])


def _check_commas(names: Row, preamble: Preamble) -> None:
    """Refuse a table of whole numbers with two cells for each name."""
    if not names or any(map(_is_value, names)) or _is_setting_key(names[0], preamble):
        return
    whole = not any("." in cell for row in preamble.first_rows for cell in row)
    if preamble.layout.delimiter == "," and 2 * len(names) == preamble.width > 2 and whole:
        raise InputError(
            f"The heading has {len(names)} names but the rows have {preamble.width} cells, as if commas marked "
            "both columns and decimals. Export the file with semicolons or tabs between columns, or name every column."
        )

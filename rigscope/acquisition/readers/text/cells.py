"""Splitting a line into cells, and telling what each holds."""

import csv
import math
import re
import unicodedata

WHITESPACE = " "
NUMBER, STAMP, EMPTY, WORDS = "n", "t", "e", "x"

# How instruments, C runtimes and spreadsheets write a missing reading.
_MISSING = re.compile(
    r"-{0,3}|[-+]?nan(\(\w*\))?|n/?a|null|none|#(n/a|num!|div/0!|value!)|-?1[.,]#(ind|qnan|snan)\d*|\+{3,}|[-+]over"
)
_SPACING = "[ '’]"
_DATE = r"(?:\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|\d{1,2}[-/ ][A-Za-z]{3,9}[-/ ,]+\d{2,4}|[A-Za-z]{3,9} \d{1,2},? \d{4})"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[AaPp][Mm])?(?: ?(?:[Zz]|UTC|[-+]\d\d(?::?\d\d)?))?"
DATE_OR_TIME = rf"{_DATE}(?:(?:[Tt_]|,? +){_CLOCK})?|(?:\d+ days )?{_CLOCK}"
_STAMP = re.compile(DATE_OR_TIME)


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}|{_SPACING})\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:[ed][-+]?\d+)?", re.ASCII)


_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")
_NUMBERS = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes and the spaces around them."""
    if '"' in line and len(line) < csv.field_size_limit():
        spaced = line.replace("\t", " ").strip() if delimiter == WHITESPACE else line
        cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == WHITESPACE else delimiter)
    return [cell.strip() for cell in cells]


def number(cell: str, decimal: str) -> float | None:
    """The value of a cell, NaN where it says that the reading is missing, or None if it is no number."""
    if decimal == "." and _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    text = unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-").replace("\u2013", "-").removeprefix("'")
    if _NUMBERS[decimal].fullmatch(text):
        digits = re.sub(r"[^-+\de,]" if decimal == "," else r"[^-+\de.]", "", text.replace("d", "e"))
        return float(digits.replace(",", "."))
    if _MISSING.fullmatch(text):
        return math.nan
    if re.fullmatch(r"[-+]?(inf|infinity|∞|1[.,]#inf\d*)", text):
        return -math.inf if text.startswith("-") else math.inf
    return None


def kind(cell: str) -> str:
    """Whether a cell holds a number with either decimal mark, a date or time stamp, nothing, or words."""
    if not cell:
        return EMPTY
    if len(cell) > 400:
        return WORDS
    if _PLAIN_NUMBER.fullmatch(cell):
        return NUMBER
    if number(cell, ".") is not None or number(cell, ",") is not None:
        return NUMBER
    return STAMP if _STAMP.fullmatch(cell) else WORDS

"""Date and time stamps, as seconds from the first and a start time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigscope.acquisition.readers.text.cells import STAMP, kind
from rigscope.core.arrays import Floats, Ints
from rigscope.core.errors import InputError

Texts = NDArray[np.bytes_]

_DAY_S = 86_400
_NO_STAMP = ("NAN", "NAT", "NA", "N/A", "#N/A")
_NANOSECOND_PLACES = 9
_ZERO = np.uint8(ord("0"))
_FRACTION = re.compile(rb"^[.,:]\d*")
# A stamp as its text up to the minute, its seconds, their fraction, and what follows them.
_PARTS = re.compile(r"^(?:([^:\n]*:\d\d)(?::(\d\d)(?:[.,:](\d+))?)?)?(.*)$", re.MULTILINE)


class Clock(NamedTuple):
    """The times of the rows. `start` is None where the stamps have no date, or one that can be read in two ways."""

    times_s: Floats
    start: datetime | None
    warnings: tuple[str, ...] = ()
    undated_s: float = 0.0  # the first time on its clock, where there is no date


class Stamps:
    """Gathers stamps piece by piece. Only each new hour is parsed as a date, so millions of rows are quick."""

    def __init__(self) -> None:
        self._bases: dict[str, int] = {}
        self._codes: list[Ints] = []
        self._seconds: list[Floats] = []

    def add(self, columns: Sequence[Texts]) -> None:
        """Take the next rows: one column of stamps, or one of dates and one of times."""
        texts = columns[0]
        if len(columns) > 1 and (b":" in texts[0]) != (b":" in columns[1][0]):
            dates, clocks = map(_narrowed, columns[:2] if b":" in columns[1][0] else columns[1::-1])
            texts = np.strings.add(np.strings.add(dates, b" "), clocks)
        if b" days " in texts[0]:  # a duration as pandas writes it; `clock` counts the days itself
            texts = np.array([text.rpartition(b" ")[2] for text in texts.tolist()])
        bases, counts, seconds = _split_aligned(texts) or _split(texts)
        self._codes.append(np.repeat([self._bases.setdefault(text, len(self._bases)) for text in bases], counts))
        self._seconds.append(seconds)

    def clock(self) -> Clock | None:
        """The times of all rows so far, or None if there were no stamps."""
        texts = ["" if text.strip().upper() in _NO_STAMP else text.strip() for text in self._bases]
        first = next(filter(None, texts), None)
        if first is None:
            return None
        codes, seconds = np.concatenate(self._codes), np.concatenate(self._seconds)
        if re.fullmatch(r"\d+:\d\d([.,]\d+)?", first) and any(re.search("[.,]", text) for text in texts):
            elapsed = np.array([_minutes_and_seconds(text) for text in texts])[codes]
            return Clock(np.unwrap(elapsed, period=3600) - elapsed[0], None, undated_s=elapsed[0])
        dated = not re.match(r"\d+:", first)
        readings = [
            [_moment(text if dated or not text else f"2000-01-01 {text}", day_first) for text in texts]
            for day_first in _day_orders(first)
        ]
        offsets = [_offsets_s(reading) for reading in readings]
        spans = [np.nanmax(offset) - np.nanmin(offset) for offset in offsets]
        best = int(np.argmin(spans))
        times_s = offsets[best][codes] + seconds
        origin = int(np.flatnonzero(np.isfinite(times_s))[0])
        times_s -= times_s[origin]
        starts = [reading[codes[origin]] for reading, span in zip(readings, spans, strict=True) if span == spans[best]]
        of_day_s = float(seconds[origin]) + (3600 * starts[0].hour + 60 * starts[0].minute if starts[0] else 0)
        if not dated:
            return Clock(times_s + _DAY_S * np.cumsum(np.diff(times_s, prepend=0) < -_DAY_S / 2), None, (), of_day_s)
        if len(set(starts)) > 1 or starts[0] is None:
            return Clock(times_s, None, (_unclear_date(first),), of_day_s)
        try:
            return Clock(times_s, starts[0] + timedelta(seconds=float(seconds[origin])))
        except OverflowError as error:
            raise _no_stamp(first) from error


def _characters(texts: Texts) -> NDArray[np.uint8]:
    """A row of bytes for each text, as wide as the longest."""
    rows = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
    width = len(texts[0])
    while width < rows.shape[1] and rows[:, width].any():
        width += 1
    return rows[:, : max(1, width)]


def _narrowed(texts: Texts) -> Texts:
    return texts.astype(f"S{_characters(texts).shape[1]}")


def _split(texts: Texts) -> tuple[list[str], Ints, Floats]:
    """The stamps without their seconds, how many rows in a run have each, and the seconds of every row."""
    parts = _PARTS.findall(b"\n".join(texts.tolist()).decode(errors="replace"))
    seconds = np.array([float(f"0{part[1]}.{part[2]}") for part in parts])
    return [part[0] + part[3] for part in parts], np.ones(len(parts), dtype=np.intp), seconds


def _split_aligned(texts: Texts) -> tuple[list[str], Ints, Floats] | None:
    """As `_split`, but at the hour and on all rows at once. It needs `:MM:SS` in the same place of every stamp."""
    rows, colon = _characters(texts), texts[0].find(b":")
    end = colon + len(":MM:SS")
    if colon < 0 or rows.shape[1] < end:
        return None
    characters = rows.T.copy()
    digits = characters[[colon + 1, colon + 2, colon + 4, colon + 5]] - _ZERO
    if (characters[[colon, colon + 3]] != ord(":")).any() or (digits > 9).any() or (digits[0] > 5).any():
        return None
    minutes = (10 * digits[0] + digits[1]).astype(np.uint16)
    seconds = (60 * minutes + (10 * digits[2] + digits[3])) + _take_fraction(characters[end:])
    # What is left after the fraction is a zone, or AM or PM.
    rest = characters[end:].sum(axis=0, dtype=np.uint16)
    changed = (characters[:colon, 1:] != characters[:colon, :-1]).any(axis=0) | (rest[1:] != rest[:-1])
    runs = np.flatnonzero(np.concatenate(([True], changed)))
    hours = [text[:colon] + b":00" + _FRACTION.sub(b"", text[end:]) for text in texts[runs].tolist()]
    return [hour.decode(errors="replace") for hour in hours], np.diff(runs, append=len(texts)), seconds


def _take_fraction(characters: NDArray[np.uint8]) -> Floats:
    """The fractions of a second, of any length, that begin these characters by place. They are blanked there."""
    nanoseconds = np.zeros(characters.shape[1], np.uint32)
    within = np.ones(characters.shape[1], dtype=bool)
    for place, column in enumerate(characters):
        digit = column - _ZERO
        within &= digit <= 9 if place else (column == ord(".")) | (column == ord(",")) | (column == ord(":"))
        if not within.any():
            break
        if 0 < place <= _NANOSECOND_PLACES:
            nanoseconds += digit * within * np.uint32(10 ** (_NANOSECOND_PLACES - place))
        column *= ~within
    return nanoseconds / 1e9


def parse_stamp(text: str) -> datetime | None:
    """The moment that one stamp with a date names, or None if it is unclear."""
    if kind(text) != STAMP:
        return None
    stamps = Stamps()
    stamps.add([np.array([text.encode()])])
    try:
        clock = stamps.clock()
    except InputError:
        return None
    return clock.start if clock else None


def _unclear_date(text: str) -> str:
    return (
        f"It is unclear whether the day or the month comes first in '{text}', so the start time is unknown. The rate "
        "is not affected. Write dates as year-month-day, or set time_from_name in the rig file."
    )


def _day_orders(text: str) -> tuple[bool, ...]:
    """Whether the day comes before the month: with dots or a month's name it does, with slashes it may."""
    if re.match(r"\d{4}|\d+:", text):
        return (False,)
    return (True, False) if re.match(r"\d+[-/]\d", text) else (True,)


def _moment(text: str, day_first: bool) -> datetime | None:
    import pandas as pd

    if not text:
        return None
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    try:
        moment: datetime = pd.to_datetime(
            text.replace("_", " ").upper(), dayfirst=day_first, format="mixed"
        ).to_pydatetime()
    except (ValueError, OverflowError) as error:
        raise _no_stamp(text) from error
    if moment is pd.NaT:
        raise _no_stamp(text)
    return moment


def _offsets_s(moments: Sequence[datetime | None]) -> Floats:
    first = next(filter(None, moments))
    if any(moment and bool(moment.tzinfo) != bool(first.tzinfo) for moment in moments):
        raise InputError("Some stamps in the time column have a time zone and some have none. Write them all alike.")
    return np.array([np.nan if moment is None else (moment - first).total_seconds() for moment in moments])


def _minutes_and_seconds(text: str) -> float:
    """A stamp as a spreadsheet shortens it, such as 15:19.474."""
    minutes, _, seconds = text.partition(":")
    try:
        return 60 * float(minutes) + float(seconds.replace(",", ".")) if text else np.nan
    except ValueError as error:
        raise _no_stamp(text) from error


def _no_stamp(text: str) -> InputError:
    return InputError(f"'{text[:60]}' in the time column is no date or time. Correct or remove that row.")

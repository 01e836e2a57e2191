"""Date and time stamps, as seconds from the first and a start time."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from rigscope.acquisition.readers.text.cells import STAMP, kind
from rigscope.core.arrays import Floats, Ints
from rigscope.core.errors import InputError

_DAY_S = 86_400
# A stamp as its text up to the minute, its seconds, their fraction, and what follows them.
_PARTS = re.compile(r"^(?:([^:\n]*:\d\d)(?::(\d\d)(?:[.,:](\d+))?)?)?(.*)$", re.MULTILINE)


class Clock(NamedTuple):
    """The times of the rows. `start` is None where the stamps have no date, or one that can be read in two ways."""

    times_s: Floats
    start: datetime | None
    warnings: tuple[str, ...] = ()


class Stamps:
    """Gathers stamps piece by piece. Only each new minute is parsed as a date, which makes millions of rows quick."""

    def __init__(self) -> None:
        self._minutes: dict[str, int] = {}
        self._codes: list[Ints] = []
        self._seconds: list[Floats] = []

    def add(self, columns: Sequence[list[str]]) -> None:
        """Take the next rows: one column of stamps, or one of dates and one of times."""
        if len(columns) > 1 and (":" in columns[0][0]) != (":" in columns[1][0]):
            dates, clocks = columns[:2] if ":" in columns[1][0] else columns[1::-1]
            texts = [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]
        else:
            texts = columns[0]
        if " days " in texts[0]:  # a duration as pandas writes it; `clock` counts the days itself
            texts = [text.rpartition(" ")[2] for text in texts]
        minutes, counts, seconds = _split_aligned(texts) or _split(texts)
        self._codes.append(np.repeat([self._minutes.setdefault(text, len(self._minutes)) for text in minutes], counts))
        self._seconds.append(seconds)

    def clock(self) -> Clock | None:
        """The times of all rows so far, or None if there were no stamps."""
        texts = [text.strip() for text in self._minutes]
        first = next(filter(None, texts), None)
        if first is None:
            return None
        codes, seconds = np.concatenate(self._codes), np.concatenate(self._seconds)
        if re.fullmatch(r"\d+:\d\d([.,]\d+)?", first) and any(re.search("[.,]", text) for text in texts):
            elapsed = np.array([_minutes_and_seconds(text) for text in texts])[codes]
            return Clock(np.unwrap(elapsed, period=3600) - elapsed[0], None)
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
        if not dated:
            return Clock(times_s + _DAY_S * np.cumsum(np.diff(times_s, prepend=0) < -_DAY_S / 2), None)
        starts = [reading[codes[origin]] for reading, span in zip(readings, spans, strict=True) if span == spans[best]]
        if len(set(starts)) > 1 or starts[0] is None:
            return Clock(times_s, None, (_unclear_date(first),))
        return Clock(times_s, starts[0] + timedelta(seconds=float(seconds[origin])))


def _split(texts: Sequence[str]) -> tuple[list[str], Ints, Floats]:
    """The stamps without their seconds, how many rows in a run have each, and the seconds of every row."""
    parts = _PARTS.findall("\n".join(texts))
    seconds = np.array([float(f"0{part[1]}.{part[2]}") for part in parts])
    return [part[0] + part[3] for part in parts], np.ones(len(parts), dtype=np.intp), seconds


def _split_aligned(texts: Sequence[str]) -> tuple[list[str], Ints, Floats] | None:
    """As `_split`, but on all rows at once. It needs the seconds in the same columns of every stamp."""
    first, joined = _PARTS.match(texts[0]), "".join(texts)
    if not (first and first[2] and joined.isascii() and len(set(map(len, texts))) == 1):
        return None
    characters = np.frombuffer(joined.encode(), np.uint8).reshape(len(texts), -1)
    start, stop = first.end(1), first.start(4)
    digits = characters[:, [*range(*first.span(2)), *range(*first.span(3))]] - np.uint8(ord("0"))
    if (digits > 9).any() or (characters[:, start] != ord(":")).any():
        return None
    rest = np.delete(characters, slice(start, stop), axis=1)
    runs = np.flatnonzero(np.concatenate(([True], (rest[1:] != rest[:-1]).any(axis=1))))
    seconds = np.einsum("ij,j->i", digits, 10.0 ** np.arange(1, 1 - digits.shape[1], -1))
    return [texts[row][:start] + texts[row][stop:] for row in runs.tolist()], np.diff(runs, append=len(texts)), seconds


def parse_stamp(text: str) -> datetime | None:
    """The moment that one stamp with a date names, or None if it is unclear."""
    if kind(text) != STAMP:
        return None
    stamps = Stamps()
    stamps.add([[text]])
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
    try:
        moment: datetime = pd.to_datetime(
            text.replace("_", " ").upper(), dayfirst=day_first, format="mixed"
        ).to_pydatetime()
    except (ValueError, OverflowError) as error:
        raise InputError(f"'{text[:60]}' in the time column is no date or time. Correct or remove that row.") from error
    return moment


def _offsets_s(moments: Sequence[datetime | None]) -> Floats:
    first = next(filter(None, moments))
    return np.array([np.nan if moment is None else (moment - first).total_seconds() for moment in moments])


def _minutes_and_seconds(text: str) -> float:
    """A stamp as a spreadsheet shortens it, such as 15:19.474."""
    minutes, _, seconds = text.partition(":")
    return 60 * float(minutes) + float(seconds.replace(",", ".")) if text else np.nan

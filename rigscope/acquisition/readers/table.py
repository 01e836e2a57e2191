"""Columns side by side, as in a text file, a matrix or a DataFrame: which are time, and what rate they give."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from rigscope.acquisition.readers.contents import Column, Contents, listing
from rigscope.acquisition.readers.labels import is_counter_name, is_time_name, seconds_in
from rigscope.acquisition.readers.timing import Timing, timing_of
from rigscope.core.arrays import Floats
from rigscope.core.units import parse_unit

_UNIX_TIMES_S = (6e8, 4.2e9)  # the years 1989 to 2103
_SPREADSHEET_DAYS = (36_526, 55_000)  # the years 2000 to 2050
_UNTELLING_NAME = re.compile(r"column_\d+|t", re.IGNORECASE)
_PROBE_ROWS = 4096


def table_contents(columns: Sequence[Column], *, clock_s: Floats | None = None, named: bool = True) -> Contents:
    """The signals among the columns, each with the rate of the time column to its left.

    A column's own `rate_hz` is what a header states. `clock_s`, the times of a column of date stamps, serves where
    there is no time column. Columns that are not `named` can show themselves as time only by rising evenly.
    """
    columns = columns[1:] if columns and _is_counter(columns[0], columns, named) else columns
    axes = [column for column in columns if _is_time(column, columns, named, clock_s is None)]
    groups: dict[Column | None, list[Column]] = {}
    axis = axes[0] if axes else None
    for column in columns:
        if column in axes:
            axis = column
        elif len(column.samples):
            groups.setdefault(axis, []).append(column)
    empty = [column.name for column in columns if not len(column.samples) and column not in axes]
    warnings = [f"Columns that hold no samples are left out: {listing(empty)}."] * bool(empty)
    signals, doubt = [], None
    for axis, members in groups.items():
        times_s = _seconds(axis) if axis else clock_s
        if axis and times_s is None:
            times_s = clock_s
            doubt = f"The unit of the time column '{axis.name}' is unclear; a heading such as 'time [ms]' settles it."
        stated_hz = (axis.rate_hz if axis else None) or members[0].rate_hz
        timing = Timing(None, even=True) if times_s is None else timing_of(times_s, stated_hz)
        warnings += timing.warnings
        if times_s is not None and timing.rate_hz is None:
            doubt = "The time column does not advance from row to row."
        for column in members:
            samples = _within(column, axis) if axis and len(axes) > 1 else column.samples
            # A signal with a rate and a length of its own does not belong to these times.
            apart = column.rate_hz not in (None, stated_hz) and times_s is not None and len(samples) != len(times_s)
            rate_hz = column.rate_hz if apart else timing.rate_hz or column.rate_hz
            signals.append(replace(column, samples=samples, rate_hz=rate_hz))
    start_time = _unix_start(axes[0]) if axes else None
    return Contents(tuple(signals), start_time=start_time, warnings=tuple(dict.fromkeys(warnings)), rate_doubt=doubt)


def _probe(column: Column) -> Floats:
    values = column.samples[:_PROBE_ROWS]
    return values[np.isfinite(values)]


def _whole(values: Floats) -> bool:
    return bool(np.all(values == np.round(values)))


def _is_counter(column: Column, columns: Sequence[Column], named: bool) -> bool:
    if not named or len(columns) < 2:
        return False
    alone_unnamed = column.name == "column_1" and columns[1].name != "column_2"
    if not (is_counter_name(column.name) or column.name == "X" or alone_unnamed):
        return False
    values = _probe(column)
    return len(values) > 1 and _whole(values) and float(np.median(np.diff(values))) == 1


def _is_time(column: Column, columns: Sequence[Column], named: bool, needed: bool) -> bool:
    """Whether a column is time: by its name, by its unit, or, where one is `needed`, by its values alone."""
    if len(columns) < 2 or (column.unit and parse_unit(column.unit)):
        return False
    if is_time_name(column.name):
        return True
    first, values = columns[0], _probe(column)
    if len(values) < 2 or np.mean(np.diff(values) < 0) > 0.05:
        return False
    if seconds_in(column.unit) or (column is first and is_time_name(column.name, short=True)):
        return True
    if not needed or _whole(values) or (named and not _UNTELLING_NAME.fullmatch(column.name)):
        return False
    if column is first:
        return _is_ramp(values) and timing_of(column.samples[:]).even
    return np.array_equal(values, _probe(first)) and _is_time(first, columns, named, needed)


def _is_ramp(values: Floats) -> bool:
    """The start of a slow sine also rises, but not along a straight line."""
    steps = np.diff(values)
    if len(values) <= 20:
        return len(values) > 2 and bool(np.allclose(steps, np.median(steps), rtol=0.05, atol=0))
    return timing_of(values).even and int(np.count_nonzero(steps)) > 10


def _seconds(axis: Column) -> Floats | None:
    """The times in seconds, or None where there is no unit and they may as well be milliseconds, a count or days."""
    times = np.asarray(axis.samples[:], dtype=np.float64)
    if axis.unit:
        unit_s = seconds_in(axis.unit)
        return None if unit_s is None else times * unit_s
    known = times[np.isfinite(times)]
    return None if _whole(known) or _SPREADSHEET_DAYS[0] < known[0] < _SPREADSHEET_DAYS[1] else times


def _within(column: Column, axis: Column) -> Floats:
    """The column up to the last of its own times, since channels with their own time columns may differ in length."""
    timed = np.flatnonzero(np.isfinite(axis.samples[:]))
    return column.samples[: int(timed[-1]) + 1] if len(timed) else column.samples[:]


def _unix_start(axis: Column) -> datetime | None:
    first = _probe(axis)[:1] * (seconds_in(axis.unit) or 1.0)
    return (
        datetime.fromtimestamp(first[0], UTC) if len(first) and _UNIX_TIMES_S[0] < first[0] < _UNIX_TIMES_S[1] else None
    )

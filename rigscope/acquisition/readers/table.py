"""Columns side by side, as in a text file, a matrix or a DataFrame: which are time, and what rate they give."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from rigscope.acquisition.readers.contents import Column, Contents
from rigscope.acquisition.readers.labels import is_counter_name, is_time_name, seconds_in
from rigscope.acquisition.readers.timing import Timing, timing_of
from rigscope.core.arrays import Floats
from rigscope.core.units import parse_unit

_UNIX_TIMES_S = (6e8, 4.2e9)  # the years 1989 to 2103
_PROBE_ROWS = 4096


def table_contents(columns: Sequence[Column], *, clock_s: Floats | None = None, named: bool = True) -> Contents:
    """The signals among the columns, each with the rate of the time column to its left.

    A column's own `rate_hz` is what a header states. `clock_s`, the times of a column of date stamps, serves where
    there is no time column. Columns that are not `named` can show themselves as time only by rising evenly.
    """
    columns = [column for place, column in enumerate(columns) if place or not _is_counter(column, columns, named)]
    axes = [column for column in columns if _is_time(column, columns, named, clock_s is None)]
    signals, warnings, doubt = [], [], None
    axis = axes[0] if axes else None
    timings: dict[Column | None, Timing] = {}
    for column in columns:
        if column in axes:
            axis = column
            continue
        if axis not in timings:
            stated_hz = (axis.rate_hz if axis else None) or column.rate_hz
            times_s = _seconds(axis) if axis else clock_s
            if axis and times_s is None:
                times_s, doubt = clock_s, f"The unit of the time column '{axis.name}' is unclear."
            timings[axis] = Timing(None, even=True) if times_s is None else timing_of(times_s, stated_hz)
            warnings += timings[axis].warnings
        samples = column.samples if axis is None or len(axes) == 1 else _within(column, axis)
        signals.append(replace(column, samples=samples, rate_hz=timings[axis].rate_hz or column.rate_hz))
    return Contents(
        tuple(signal for signal in signals if len(signal.samples)),
        start_time=_unix_start(axes[0]) if axes else None,
        warnings=tuple(dict.fromkeys(warnings)),
        rate_doubt=doubt,
    )


def _probe(column: Column) -> Floats:
    values = column.samples[:_PROBE_ROWS]
    return values[np.isfinite(values)]


def _whole(values: Floats) -> bool:
    return bool(np.all(values == np.round(values)))


def _is_counter(column: Column, columns: Sequence[Column], named: bool) -> bool:
    if not named or len(columns) < 2 or not (is_counter_name(column.name) or column.name in ("X", "column_1")):
        return False
    values = _probe(column)
    return len(values) > 1 and _whole(values) and float(np.median(np.diff(values))) == 1


def _is_time(column: Column, columns: Sequence[Column], named: bool, needed: bool) -> bool:
    if len(columns) < 2 or (column.unit and parse_unit(column.unit)):
        return False
    if is_time_name(column.name):
        return True
    first = columns[0]
    values = _probe(column)
    if len(values) < 2 or np.mean(np.diff(values) < 0) > 0.05:
        return False
    if seconds_in(column.unit) or (column is first and is_time_name(column.name, short=True)):
        return True
    unnamed = not named or column.name.startswith("column_") or column.name.casefold() in ("x", "t")
    if not (needed and unnamed and not _whole(values)):
        return False
    if column is not first:
        return np.array_equal(values, _probe(first)) and _is_time(first, columns, named, needed)
    steps = np.diff(values)
    timing = timing_of(values)
    # The start of a slow sine also rises, but not along a straight line.
    return (
        timing.even
        and (len(values) > 20 or np.allclose(steps, np.median(steps), rtol=0.05, atol=0))
        and (len(column.samples) <= _PROBE_ROWS or timing_of(column.samples[:]).even)
    )


def _seconds(axis: Column) -> Floats | None:
    """The times in seconds. Whole numbers without a unit may as well be milliseconds or a count, so they give None."""
    times = np.asarray(axis.samples[:], dtype=np.float64)
    if axis.unit:
        unit_s = seconds_in(axis.unit)
        return None if unit_s is None else times * unit_s
    return None if _whole(times[np.isfinite(times)]) else times


def _within(column: Column, axis: Column) -> Floats:
    """The column up to the last of its own times, since channels with their own time columns may differ in length."""
    timed = np.flatnonzero(np.isfinite(axis.samples[:]))
    return column.samples[: int(timed[-1]) + 1] if len(timed) else column.samples[:]


def _unix_start(axis: Column) -> datetime | None:
    first = _probe(axis)[:1] * (seconds_in(axis.unit) or 1.0)
    return (
        datetime.fromtimestamp(first[0], UTC) if len(first) and _UNIX_TIMES_S[0] < first[0] < _UNIX_TIMES_S[1] else None
    )

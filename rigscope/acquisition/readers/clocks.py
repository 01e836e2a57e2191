"""Which columns of a table are times or row numbers. A name alone never decides: the values must agree."""

import re
from collections.abc import Sequence

import numpy as np

from rigscope.acquisition.readers.contents import Column
from rigscope.acquisition.readers.labels import (
    hertz_in,
    is_counter_name,
    is_frequency_name,
    is_time_name,
    is_unit,
    mentions_time,
    plain,
    seconds_in,
)
from rigscope.acquisition.readers.timebase import direction, evident_unit, is_whole
from rigscope.acquisition.readers.timing import timing_of
from rigscope.core.arrays import Floats

_PROBE_ROWS = 4096
_FEW_ROWS = 20
_STRAY_STEPS = 0.05
_MOSTLY = 0.75
_IN_STEP = 0.005


def probe(column: Column) -> Floats:
    """The first readings."""
    values = np.asarray(column.samples[:_PROBE_ROWS], dtype=np.float64)
    return values[np.isfinite(values)]


def is_ramp(values: Floats) -> bool:
    """Whether values follow a straight line, up or down. The start of a slow sine also rises, but it bends."""
    values = values * direction(values, _STRAY_STEPS)
    steps = np.diff(values)
    if len(values) <= _FEW_ROWS:
        return len(values) > 2 and steps[0] > 0 and bool(np.allclose(steps, np.median(steps), rtol=0.05, atol=0))
    return int(np.count_nonzero(steps)) > _FEW_ROWS / 2 and timing_of(values).even


def rises_throughout(column: Column, sign: int = 1) -> bool:
    """Whether each value is above the one before, or with a sign of −1 below it."""
    start = probe(column)
    return (
        len(start) > 2
        and bool(np.all(sign * np.diff(start) > 0))
        and not np.any(sign * np.diff(column.samples[:]) <= 0)
    )


def counts(column: Column) -> bool:
    """Whether the values are whole numbers that mostly go up, or down, by one."""
    values = probe(column)
    return len(values) > 1 and is_whole(values) and any(np.mean(np.diff(values) == step) > _MOSTLY for step in (1, -1))


def find_counters(columns: Sequence[Column]) -> list[Column]:
    """The columns that only number the rows."""
    if len(columns) < 2:
        return []
    first, second = columns[:2]
    named = [column for column in columns if column.named and is_counter_name(column.name) and not column.is_time]
    if first.name == "X" or (not first.named and (second.named or _is_fractional_ramp(second))):
        named.append(first)
    return [column for column in named if not seconds_in(column.unit) and counts(column)]


def find_clocks(columns: Sequence[Column], *, unit_is_stated: bool = False) -> list[Column]:
    """The columns of times. `unit_is_stated` says that a header or the user speaks of a time column."""
    if len(columns) < 2:
        return [column for column in columns if column.is_time]
    first = columns[0]
    clocks = [column for column in columns if column.is_time or _says_time(column, column is first)]
    if clocks or not _looks_like_time(first, columns, unit_is_stated):
        return [column for column in columns if column in clocks or _has_evident_unit(column)]
    # Without names, each channel may still have its own time column on its left.
    return [first, *(column for column in columns[2:-1:2] if not column.named and _is_fractional_ramp(column))]


def is_frequency_axis(column: Column) -> bool:
    """Whether this is the axis of a spectrum."""
    name = column.name.rpartition(".")[2]
    says_so = hertz_in(column.unit) or (not column.unit and is_frequency_name(name))
    return bool(says_so) and rises_throughout(column)


def _has_other_unit(column: Column) -> bool:
    return bool(column.unit and plain(column.unit) and is_unit(column.unit) and not seconds_in(column.unit))


def _says_time(column: Column, is_first: bool) -> bool:
    """Whether its name or unit speaks of time, and its values bear that out. A vaguer name needs clearer values."""
    if _has_other_unit(column) or not column.named:
        return bool(seconds_in(column.unit)) and _runs_on(column, is_first)
    if is_time_name(column.name):
        values = probe(column)
        return bool(direction(values)) or not np.diff(values).any()
    if seconds_in(column.unit) or column.name == "t":
        return _runs_on(column, is_first)
    if mentions_time(column.name):
        return rises_throughout(column) or is_ramp(probe(column))
    return is_time_name(column.name, short=True) and is_first and is_ramp(probe(column))


def _runs_on(column: Column, is_first: bool) -> bool:
    values = probe(column)
    return bool(is_first and direction(values, _STRAY_STEPS)) or is_ramp(values)


def _looks_like_time(first: Column, columns: Sequence[Column], unit_is_stated: bool) -> bool:
    """Whether a first column is time by its values: a straight line, with a second clue or with no telling name."""
    values = probe(first)
    if first.unit or not direction(values, _STRAY_STEPS):
        return False
    if _has_evident_unit(first):
        return True
    # X is a direction where there is a Y beside it.
    is_x = plain(first.name) == "x" and not any(re.match(r"y\b", column.name, re.IGNORECASE) for column in columns)
    if first.named and not (is_x or unit_is_stated):
        return False
    if is_whole(values) and not is_x and (counts(first) or not unit_is_stated):
        return False
    return is_ramp(values) and timing_of(first.samples[:] * direction(values)).even


def _has_evident_unit(column: Column) -> bool:
    """Whether the values alone show time: they keep step with the stated rate, or are Unix times."""
    values = probe(column)
    if column.unit or column.own_rate or not direction(values, _STRAY_STEPS):
        return False
    stated_hz = None if column.named and counts(column) else column.rate_hz  # any count keeps step with 1 kHz
    evident = evident_unit(values[:: direction(values)], stated_hz, _IN_STEP)
    return bool(evident) and (is_ramp(values) or rises_throughout(column))


def _is_fractional_ramp(column: Column) -> bool:
    values = probe(column)
    return not column.unit and not is_whole(values) and is_ramp(values)

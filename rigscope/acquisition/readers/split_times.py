"""A time that is split over neighbouring columns, such as a stamp and its milliseconds, or hours, minutes, seconds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.acquisition.readers.clocks import probe
from rigscope.acquisition.readers.contents import Aside, Column
from rigscope.acquisition.readers.hints import NO_TIME, Hints
from rigscope.acquisition.readers.labels import mentions_time, seconds_in, time_unit_in
from rigscope.acquisition.readers.timebase import is_whole

_MOSTLY = 0.9


def with_times_joined(columns: Sequence[Column], hints: Hints) -> tuple[list[Column], list[Aside]]:
    """The columns with each split time as one, under the name of its first part, and the account of the other parts."""
    runs: list[list[Column]] = []
    for column in columns:
        if runs and hints.time_column != NO_TIME and not hints.is_time(column) and _refines(runs[-1][-1], column):
            runs[-1].append(column)
        else:
            runs.append([column])
    joined, aside = [], []
    for first, *finer in runs:
        if finer:
            times_s = sum(np.asarray(part.samples[:], dtype=np.float64) * _unit_s(part) for part in (first, *finer))
            first = replace(first, samples=np.asarray(times_s), unit="s", is_time=True)
            aside += [Aside(part.name, f"a part of the times in '{first.name}'", part) for part in finer]
        joined.append(first)
    return joined, aside


def _unit_s(column: Column) -> float:
    """The unit of a column that is named as a time or as a unit of time, else 0."""
    is_named = column.is_time or seconds_in(column.name) or mentions_time(column.name)
    return (is_named and seconds_in(column.unit or time_unit_in(column.name) or column.name)) or 0.0


def _refines(coarse: Column, fine: Column) -> bool:
    """Whether one column stays within the other's unit, and rises only while the other stands still."""
    if not 0 < _unit_s(fine) < _unit_s(coarse) or len(coarse.samples) != len(fine.samples):
        return False
    wholes, parts = probe(coarse), probe(fine)
    if len(wholes) != len(parts) or len(parts) < 2 or not is_whole(wholes):
        return False
    ticks, steps = np.diff(wholes) != 0, np.diff(parts)
    within = parts.min() >= 0 and parts.max() * _unit_s(fine) < _unit_s(coarse)
    return bool(within and np.mean(np.where(ticks, steps <= 0, steps >= 0)) > _MOSTLY and not np.any(steps[ticks] > 0))

"""Columns side by side, as in a text file, a matrix or a DataFrame: which are signals, and what rate each has."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rigscope.acquisition.readers.clocks import (
    counts,
    find_clocks,
    find_counters,
    is_frequency_axis,
    rises_throughout,
)
from rigscope.acquisition.readers.contents import Aside, Column, Contents, left_out, listing, merged
from rigscope.acquisition.readers.hints import NO_TIME, Hints
from rigscope.acquisition.readers.labels import is_time_name, plain, time_unit_in
from rigscope.acquisition.readers.split_times import with_times_joined
from rigscope.acquisition.readers.stacking import (
    Labels,
    are_names,
    changes_often,
    find_sensor_labels,
    holds_units,
    unstack,
)
from rigscope.acquisition.readers.timebase import Timebase, choose_timebase
from rigscope.acquisition.readers.timing import timing_of
from rigscope.core.errors import InputError

_SAME_RATE = 0.02
_ENOUGH_ROWS = 20
_FEWEST_SPARSE_VALUES = 4
MOST_TOTALS = 10  # rows of results below a table


class _Group(NamedTuple):
    """Signals, and the columns that give the times of their rows."""

    clocks: list[Column]
    signals: list[Column]


def table_contents(
    columns: Sequence[Column], hints: Hints, *, texts: Sequence[Labels] = (), time_unit: str | None = None
) -> Contents:
    """The signals among the columns, each with the rate of its time column.

    A column's own `rate_hz` is what a header states, and so is `time_unit`. `texts` are the columns of words.
    """
    counters = [column for column in find_counters(columns) if not hints.is_time(column)]
    rest, aside = with_times_joined([column for column in columns if column not in counters], hints)
    aside += [Aside(column.name, "row numbers", column) for column in counters]
    if key := find_sensor_labels(rest, texts):
        parts = [
            _of_sensor(name, table_contents(own, hints, texts=own_texts, time_unit=time_unit))
            for name, own, own_texts in unstack(key, rest, texts)
        ]
        aside += [Aside(each.name, "the unit of each row") for each in texts if holds_units(each)]
        return merged(*parts, Contents((), aside=(*aside, Aside(key.name, "the sensor of each row"))))
    found = find_clocks(rest, unit_is_stated=bool(time_unit or hints.time_unit))
    asked = [column for column in rest if hints.is_time(column)][:1]
    clocks = asked or ([] if hints.time_column == NO_TIME else found)
    unused = [column for column in found if column not in clocks and (asked or column.is_time)]
    empty = [column for column in rest if not len(column.samples) and column not in (*found, *asked)]
    rest = [column for column in rest if column not in unused and column not in empty]
    if time_unit:
        restated = {clock: replace(clock, unit=time_unit) for clock in clocks[:1] if not clock.unit}
        rest, clocks = ([restated.get(column, column) for column in each] for each in (rest, clocks))
    warnings: list[str] = []
    groups = [_without_totals(group, counters, warnings) for group in _groups(rest, clocks)]
    parts = [timed_contents(*group, hints) for group in groups]
    warnings += [*_doubts(rest, clocks, counters, hints), *_clashes(groups, parts), *_mixed_rows(texts)]
    aside += [Aside(column.name, "times that are not used", column) for column in unused]
    table = merged(
        left_out([column.name for column in empty], "holding no samples"),
        *parts,
        Contents((), aside=tuple(aside), warnings=tuple(warnings)),
    )
    return replace(table, columns=tuple(sorted(table.columns, key=lambda column: column.number or 0)))


def our_table_contents(columns: Sequence[Column]) -> Contents:
    """A table that rigscope wrote needs no guessing: each time column states its rate, and its signals follow it."""
    starts = [place for place, column in enumerate(columns) if column.unit == "s" and column.rate_hz]
    if starts[:1] != [0]:
        return table_contents(columns, Hints())
    parts = []
    for start, stop in pairwise((*starts, len(columns))):
        clock, *signals = columns[start:stop]
        timing = timing_of(clock.samples[:], clock.rate_hz)
        rows = np.flatnonzero(np.isfinite(clock.samples[:])).max(initial=-1) + 1 if starts[1:] else None
        timed = (
            replace(c, samples=c.samples[:rows], rate_hz=timing.rate_hz or clock.rate_hz, rate_from="its time column")
            for c in signals
        )
        aside = Aside(clock.name, "the time axis", replace(clock, is_time=True))
        parts.append(Contents(tuple(timed), aside=(aside,), warnings=timing.warnings))
    return merged(*parts)


def timed_contents(clocks: Sequence[Column], signals: Sequence[Column], hints: Hints) -> Contents:
    """Signals with the rate and the order of the best of these time columns."""
    if not clocks or not signals:
        return Contents(tuple(signals), aside=tuple(Aside(clock.name, "times of no signal", clock) for clock in clocks))
    alike = [column for column in signals if len(column.samples) == len(clocks[0].samples)]
    stated_hz = clocks[0].rate_hz or (alike or signals)[0].rate_hz
    base = choose_timebase(clocks, stated_hz, hints.time_unit)
    timed = [_timed(column, base, stated_hz) for column in signals]
    overruled = [
        f"The header states {old.rate_hz:g} Hz for '{old.name}', but the {new.rate_hz:g} Hz of its rows is used."
        for old, new in zip(signals, timed, strict=True)
        if old.rate_hz and new.rate_hz and old.rate_hz != stated_hz
        if not math.isclose(old.rate_hz, new.rate_hz, rel_tol=_SAME_RATE)
    ]
    aside = (
        Aside(
            clock.name,
            "the time axis" if clock is base.clock else "times that are not used",
            replace(clock, rate_hz=base.timing.rate_hz or stated_hz, is_time=True),
        )
        for clock in clocks
    )
    return Contents(tuple(timed), aside=tuple(aside), start_time=base.start_time, warnings=(*base.warnings, *overruled))


def _timed(column: Column, base: Timebase, stated_hz: float | None) -> Column:
    rows, rate_hz = len(base.clock.samples), base.timing.rate_hz
    if base.backwards:
        column = replace(column, samples=column.samples[:][::-1])
    if rate_hz is None:
        return column if column.rate_hz else replace(column, rate_hz=base.clock.rate_hz, rate_doubt=base.doubt)
    rate_from = f"the time column '{base.clock.name}', {base.unit_from or 'taken as seconds'}"
    timed = replace(column, rate_hz=rate_hz, rate_from=rate_from, rate_doubt=base.doubt, own_rate=False)
    if column.start_s is None:
        timed = replace(timed, start_s=base.start_s, epoch=base.clock.epoch)
    if sparse := _sparse(timed, rows, rate_hz):
        return sparse
    # A signal with a rate and a length of its own does not belong to these times.
    return column if column.rate_hz not in (None, stated_hz) and len(column.samples) != rows else timed


def _sparse(column: Column, rows: int, rate_hz: float) -> Column | None:
    """A slower signal that has a reading only in every so many rows."""
    if not np.isnan(column.samples[:2]).any():
        return None
    held = np.flatnonzero(~np.isnan(column.samples[:]))
    strides = np.unique(np.diff(held))
    if len(held) < _FEWEST_SPARSE_VALUES or len(strides) > 1 or not 1 < strides[0] >= max(held[0] + 1, rows - held[-1]):
        return None
    return replace(
        column,
        samples=column.samples[:][held],
        rate_hz=rate_hz / int(strides[0]),
        rate_from=f"one row in {strides[0]} of {column.rate_from}",
        delay_s=-int(held[0]) / rate_hz,
    )


def _groups(columns: Sequence[Column], clocks: Sequence[Column]) -> list[_Group]:
    """Each time column with the signals on its right, or on its left if the table is laid out so."""
    is_clock = [column in clocks for column in columns]
    if clocks and is_clock[-1] and not is_clock[0] and not all(is_clock[is_clock.index(True) :]):
        columns, is_clock = columns[::-1], is_clock[::-1]
    groups = [_Group([], [])]
    for place, column in enumerate(columns):
        if is_clock[place] and (own := groups[-1].clocks):
            amid_signals = not is_clock[place - 1] and not all(is_clock[place:])
            if not _same_length(column, own[0]) or (amid_signals and _is_a_peer(column, own[0])):
                groups.append(_Group([], []))
        (groups[-1].clocks if is_clock[place] else groups[-1].signals).append(column)
    if len(groups) == 1:
        return groups
    regrouped = [_Group(group.clocks, []) for group in groups]
    for group, home in zip(groups, regrouped, strict=True):
        for column in group.signals:
            fitting = next((each for each in (home, *regrouped) if _same_length(column, each.clocks[0])), home)
            fitting.signals.append(_within(column, fitting.clocks[0]) if not column.own_rate else column)
    return regrouped


def _without_totals(group: _Group, counters: Sequence[Column], warnings: list[str]) -> _Group:
    """The group without a few last rows that have no time or row number, where the rows before them all have one."""
    axes = [axis.samples for axis in group.clocks or counters]
    held = [np.flatnonzero(np.isfinite(values[-2 * MOST_TOTALS :])) for values in axes]
    if not axes or not all(len(places) == places.max(initial=0) + 1 for places in held):
        return group
    rows = max(max(0, len(values) - 2 * MOST_TOTALS) + len(places) for values, places in zip(axes, held, strict=True))
    longer = [c for c in group.signals if not c.own_rate and 0 < len(c.samples) - rows <= min(MOST_TOTALS, rows)]
    totals = [f"{value:g}" for column in longer for value in column.samples[rows:] if np.isfinite(value)]
    if totals:
        warnings.append(
            f"The rows after sample {rows:,} have no {'time' if group.clocks else 'row number'}, as a total below a "
            f"table has none, and are left out: {listing(totals, quote='', most=4)}."
        )
    cut = {column: replace(column, samples=column.samples[:rows]) for column in (*group.clocks, *longer) if longer}
    return _Group(*([cut.get(column, column) for column in each] for each in group))


def _same_length(one: Column, other: Column) -> bool:
    return abs(len(one.samples) - len(other.samples)) <= 1  # a last cell that is empty counts as a lost reading


def _is_a_peer(clock: Column, first: Column) -> bool:
    """Whether a later time column is another channel's own, and not just a second clock of the same rows."""
    stems = {re.sub(r"\d", "", plain(each.name)) for each in (clock, first)}
    return len(stems) == 1 or bool(clock.unit or time_unit_in(clock.name))


def _within(column: Column, clock: Column) -> Column:
    """The column up to the last of its own times, since channels with their own time columns may differ in length."""
    timed = np.flatnonzero(np.isfinite(clock.samples[:]))
    return replace(column, samples=column.samples[: int(timed[-1]) + 1]) if len(timed) > 1 else column


def _of_sensor(sensor: str, part: Contents) -> Contents:
    def named(column: Column) -> Column:
        full = f"{sensor}/{column.name}"
        return replace(column, name=sensor if len(part.columns) == 1 else full, aliases=(full,), number=None)

    return replace(part, columns=tuple(map(named, part.columns)))


def _doubts(columns: Sequence[Column], clocks: Sequence[Column], counters: Sequence[Column], hints: Hints) -> list[str]:
    """Warnings for columns whose names and values disagree. The table of a spectrum is refused."""
    if hints.time_column is not None or len(columns) + len(counters) < 2:
        return []
    doubts = [
        f"'{column.name}' is named as time but does not rise, so it is read as a signal. Sort the rows if it is time."
        for column in columns
        if column not in clocks and is_time_name(column.name) and not column.unit
    ]
    # Beside a time column, a ramp is most likely a signal, unless it leads the table.
    doubts += [
        f"'{column.name}' runs like a clock, but is read as a signal. If it is time, name it with --time-column."
        for column in (columns[:1] if clocks else columns)
        if column not in clocks and not (column.unit or column.own_rate) and len(column.samples) >= _ENOUGH_ROWS
        if (rises_throughout(column) or rises_throughout(column, -1)) and (column.named or not counts(column))
    ]
    if clocks:
        return doubts
    if len(columns) > 1 and is_frequency_axis(first := columns[0]):
        raise InputError(
            f"The table is a spectrum and no time signal: its first column, '{first.name}', holds rising frequencies. "
            f"Give a file of samples in time, or --time-column {NO_TIME} if '{first.name}' is a measured signal."
        )
    for counter in counters[:1]:
        if len(jumps := np.flatnonzero(np.abs(np.diff(counter.samples[:]) - 1) > 0)):
            doubts.append(
                f"The row numbers in '{counter.name}' jump after row {jumps[0] + 1:,}: rows are lost or out of order."
            )
    return doubts


def _clashes(groups: Sequence[_Group], parts: Sequence[Contents]) -> list[str]:
    """Time columns of one length should give one rate, unless the header says otherwise."""
    first: dict[int, Column] = {}
    for group, part in zip(groups, parts, strict=True):
        for column in part.columns[:1]:
            other = first.setdefault(len(column.samples), column)
            differ = not math.isclose(column.rate_hz or 0, other.rate_hz or 0, rel_tol=_SAME_RATE)
            if differ and column.rate_hz and other.rate_hz and not group.clocks[0].rate_hz:
                return [
                    f"'{other.name}' and '{column.name}' fill the same rows, but their time columns give "
                    f"{other.rate_hz:g} and {column.rate_hz:g} Hz. If one serves both, name it with --time-column."
                ]
    return []


def _mixed_rows(texts: Sequence[Labels]) -> list[str]:
    return [
        f"The rows take turns among {listing(labels.words, most=4)} in '{labels.name}', and are read as one series. "
        "If these are interleaved sensors, head that column 'sensor'."
        for labels in texts
        if len(labels.codes) >= max(_ENOUGH_ROWS, 2 * len(labels.words)) and are_names(labels) and changes_often(labels)
    ]

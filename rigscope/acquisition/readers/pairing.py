"""Which of a file's vectors are times, and which signals each of them serves."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rigscope.acquisition.readers.clocks import is_frequency_axis, is_ramp, probe, rises_throughout
from rigscope.acquisition.readers.contents import Column, Contents, left_out, merged
from rigscope.acquisition.readers.hints import NO_TIME, Hints
from rigscope.acquisition.readers.labels import is_time_name, mentions_time, plain, seconds_in, split_label, words_in
from rigscope.acquisition.readers.structs import NO_SIGNAL, Key
from rigscope.acquisition.readers.table import table_contents, timed_contents
from rigscope.acquisition.readers.timebase import direction
from rigscope.core.units import parse_unit


def paired_contents(arrays: Mapping[Key, list[Column]], pointers: Mapping[Key, Key], hints: Hints) -> Contents:
    """The signals of all arrays, each with its times. `pointers` lead to the times that a layout names for an array."""
    vectors = {key: columns[0] for key, columns in arrays.items() if len(columns) == 1}
    clocks = {key: clock for key, column in vectors.items() if (clock := _as_time(key, column, pointers, hints))}
    frequencies = {key: column for key, column in vectors.items() if key not in clocks and is_frequency_axis(column)}
    groups: dict[tuple[Key, ...], list[Column]] = {}
    parts, spectra = [], []
    for key, columns in arrays.items():
        if key in clocks:
            continue
        near = [] if hints.time_column == NO_TIME else _near(key, columns[0], clocks)
        asked = [each for each in near if hints.is_time(clocks[each])]
        own = asked or ([pointers[key]] if pointers.get(key) in clocks else _namesakes(key, near) or near)
        if own:
            groups.setdefault(tuple(own), []).extend(columns)
        elif _near(key, columns[0], frequencies) and hints.time_column is None:
            spectra.append(".".join(key))
        else:
            parts.append(table_contents(columns, hints) if len(columns) > 1 else Contents(tuple(columns)))
    longest = max((len(signals[0].samples) for signals in groups.values()), default=0)
    for keys, signals in groups.items():
        # A rate that is stated once, beside times of several lengths, is that of the fastest signals.
        stated = [c if c.own_rate or len(c.samples) == longest else replace(c, rate_hz=None) for c in signals]
        parts.append(timed_contents([replace(clocks[key], rate_hz=None) for key in keys], stated, hints))
    idle = [clock for key, clock in clocks.items() if not any(key in keys for keys in groups)]
    return merged(*parts, timed_contents(idle, [], hints), left_out(spectra, NO_SIGNAL))


def _as_time(key: Key, column: Column, pointers: Mapping[Key, Key], hints: Hints) -> Column | None:
    """The vector as a time axis, if the layout or the user says that it is one, or both its name and its values do."""
    name, unit = split_label(column.name.rpartition(".")[2])
    # A signal's unit is that of the struct, which the time vector shares with its signals.
    unit = unit or (None if parse_unit(column.unit or "") else column.unit)
    if key in pointers.values():
        return replace(column, unit=unit or "s")
    if hints.is_time(column):
        return replace(column, unit=unit)
    if hints.time_column == NO_TIME:
        return None
    if is_time_name(name) or plain(name) == "t":
        is_time = direction(probe(column), 0.05) > 0 or is_ramp(probe(column))
    elif mentions_time(name) or seconds_in(unit) or "t" in words_in(name) or is_time_name(name, short=name[:1] == "t"):
        is_time = is_ramp(probe(column)) or (not parse_unit(column.unit or "") and rises_throughout(column))
    else:
        return None
    return replace(column, unit=unit) if is_time else None


def _near(key: Key, column: Column, axes: Mapping[Key, Column]) -> list[Key]:
    """The axes of this length beside the array, else in the nearest struct above it, as Simulink has them."""
    fitting = [other for other, axis in axes.items() if len(axis.samples) == len(column.samples)]
    for depth in range(len(key) - 1, -1, -1):
        if found := [other for other in fitting if other[:-1] == key[:depth]]:
            return found
    return []


def _namesakes(key: Key, clocks: Sequence[Key]) -> list[Key]:
    """The time vectors that bear the signal's name, as `Data1_time_AI_1` does for `Data1_AI_1`, or `t2` for `x2`."""
    words = words_in(key[-1]) if key else []
    rests = {clock: [w for w in words_in(clock[-1]) if w != "t" and not mentions_time(w)] for clock in clocks}
    exact = [clock for clock, rest in rests.items() if rest == words]
    partial = (clock for clock, rest in rests.items() if rest and re.search(rf"\b{' '.join(rest)}\b", " ".join(words)))
    return exact or list(partial) or [clock for clock, rest in rests.items() if not rest]

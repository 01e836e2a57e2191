"""Signals among named arrays and values, as MAT, NumPy and HDF5 files hold them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigscope.acquisition.readers.contents import (
    MAX_CHANNELS,
    MAX_NESTING,
    MAX_VARIABLES,
    Column,
    Contents,
    as_floats,
    listing,
)
from rigscope.acquisition.readers.labels import hertz_in, is_time_name, plain, rate_key, seconds_in, split_label
from rigscope.acquisition.readers.table import table_contents
from rigscope.acquisition.readers.timing import rate_of_step
from rigscope.core.channel import Samples
from rigscope.core.errors import InputError
from rigscope.core.units import parse_unit

Key = tuple[str, ...]
_UNIT_KEYS = ("unit", "units", "unitstring")
_NAMES_KEYS = ("channelnames", "columnnames", "columns", "names", "labels", "channels")
_SCALE_KEYS = {"scale": 1, "scalefactor": 1, "conversion": 1, "addoffset": 0}  # each with its neutral value
_SINGLE_PRECISION = 1e-7


@dataclass(frozen=True)
class Array:
    """An array of real numbers. `line(axis, index)` gives the samples that run along `axis` at `index` of the other."""

    shape: tuple[int, ...]
    line: Callable[[int, int], Samples]


@dataclass
class Variables:
    """The arrays of a file and its single numbers and texts, each under its path."""

    arrays: dict[Key, Array] = field(default_factory=dict)
    values: dict[Key, float | str] = field(default_factory=dict)
    lists: dict[Key, list[str]] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    visited: int = 0

    def enter(self, key: Key) -> None:
        """Count one more variable or group, and refuse a file with too many or with too deep a nesting."""
        self.visited += 1
        if len(key) > MAX_NESTING:
            raise InputError(f"'{key[0]}' is nested over {MAX_NESTING} levels deep. Save the signals at the top level.")
        if self.visited > MAX_VARIABLES:
            raise InputError(f"The file has over {MAX_VARIABLES:,} variables. Save only the signals that you need.")

    def add(self, key: Key, value: NDArray[Any]) -> None:
        """File an array that is in memory as a signal, a single value or something that is neither."""
        if value.dtype.names:
            for name in value.dtype.names:
                self.enter((*key, name))
                self.add((*key, name), value[name])
        elif value.size == 1 and value.dtype.kind in "fiuSUO":
            item = value.item()
            if isinstance(item, bytes | str):
                self.values[key] = _text(item)
            elif isinstance(item, int | float):
                self.values[key] = float(item)
        elif value.size > 1 and value.dtype.kind in "fiub":
            flat = value.squeeze()
            self.arrays[key] = Array(flat.shape, lambda axis, index: as_floats(flat[along(flat.shape, axis, index)]))
        elif value.size > 1 and value.dtype.kind == "c":
            self.skipped.append(".".join(key))
        elif 1 < value.size <= MAX_CHANNELS and value.dtype.kind in "SUO":
            self.lists[(*key[:-1], plain(key[-1]))] = [_text(item).strip() for item in value.ravel()]


def _text(item: object) -> str:
    return item.decode("utf-8", "replace") if isinstance(item, bytes) else str(item)


def along(shape: tuple[int, ...], axis: int, index: int, span: slice = slice(None)) -> tuple[int | slice, ...]:
    """The index of one line of an array, where `axis` counts only the dimensions longer than 1."""
    long = [dimension for dimension, size in enumerate(shape) if size > 1]
    return tuple(span if at == long[axis] else index if size > 1 else 0 for at, size in enumerate(shape))


def variable_contents(variables: Variables) -> Contents:
    """Each vector as a signal, and each matrix as several that run along its longer side."""
    values = {(*key[:-1], plain(key[-1])): value for key, value in variables.values.items()}
    rates = _stated_rates(variables, values)
    skipped, unscaled = list(variables.skipped), []
    groups: dict[tuple[Key, int], list[Column]] = {}
    parts: list[Contents] = []
    for key, array in variables.arrays.items():
        if len(array.shape) > 2 or (len(array.shape) == 2 and min(array.shape) > MAX_CHANNELS):
            skipped.append(".".join(key))
            continue
        rate_hz = next((rates[key[:depth]] for depth in range(len(key), -1, -1) if key[:depth] in rates), None)
        columns = _columns(key, array, rate_hz, values, variables.lists)
        if any(values.get((*key, name), neutral) != neutral for name, neutral in _SCALE_KEYS.items()):
            unscaled.append(".".join(key))
            columns = [replace(column, unit=None) for column in columns]
        groups.setdefault((key[:-1], max(array.shape)), []).extend(columns)
    for (parent, length), columns in groups.items():
        # A time vector also serves the structs beside it, as in Simulink's `time` and `signals.values`.
        above = (c for depth in range(len(parent) - 1, -1, -1) for c in groups.get((parent[:depth], length), ()))
        parts.append(_timed(columns, above))
    order = {".".join(key): place for place, key in enumerate(variables.arrays)}
    found = sorted((c for part in parts for c in part.columns), key=lambda column: order[column.aliases[0]])
    if len(variables.arrays) > 1:  # a source's number then counts through all the signals, not one matrix's columns
        found = [replace(column, number=None) for column in found]
    warnings = [warning for part in parts for warning in part.warnings]
    if unscaled:
        warnings.append(f"Read as stored and uncalibrated, without the scale in their attributes: {listing(unscaled)}.")
    if skipped:
        warnings.append(f"Left out, being neither vectors nor matrices of real samples: {listing(skipped)}.")
    return Contents(
        tuple(found),
        start_time=next((part.start_time for part in parts if part.start_time), None),
        warnings=tuple(warnings),
        rate_doubt=next((part.rate_doubt for part in parts if part.rate_doubt), None),
    )


def _unit_beside(key: Key, values: Mapping[Key, float | str]) -> str | None:
    """The unit that a value or an array states: in its own attribute, or in a neighbour such as `dt_unit`."""
    places = [(*key, name) for name in _UNIT_KEYS] + [(*key[:-1], plain("".join(key[-1:])) + n) for n in _UNIT_KEYS]
    return next((text for place in places if isinstance(text := values.get(place), str) and text), None)


def _stated_rates(variables: Variables, values: Mapping[Key, float | str]) -> dict[Key, float]:
    """The rate that each group or array states, by a value such as `fs` or `dt`. A rate goes before a step."""
    rates: dict[Key, float] = {}
    for key, value in variables.values.items():
        # A bare `rate` may be the shaft's, unless it is an attribute of the signal itself.
        meaning = rate_key("fs" if plain(key[-1]) == "rate" and key[:-1] in variables.arrays else key[-1])
        try:
            number = float(value)
        except ValueError:
            continue
        if meaning is None or not 0 < number < math.inf:
            continue
        is_step, factor = meaning
        if unit := _unit_beside(key, values):
            factor = (seconds_in(unit) if is_step else hertz_in(unit)) or 0.0
        if factor and not is_step:
            rates[key[:-1]] = number * factor
        elif rate_hz := rate_of_step(number * factor, _SINGLE_PRECISION):
            rates.setdefault(key[:-1], rate_hz)
    # A struct of settings, such as `info.fs`, holds no signal itself and speaks for the whole file.
    if len(rates) == 1 and not any(key[: len(owner)] == owner for owner in rates for key in variables.arrays):
        return {(): rates.popitem()[1]}
    return rates


def _columns(
    key: Key, array: Array, rate_hz: float | None, values: Mapping[Key, float | str], lists: Mapping[Key, list[str]]
) -> list[Column]:
    path = ".".join(key)
    unit = _unit_beside(key, values) or _unit_beside(key[:-1], values)
    # A struct such as {Name, Unit, Data} describes one signal.
    title = values.get((*key[:-1], "name")) if len(key) > 1 else None
    titles = (title,) if isinstance(title, str) and title else ()
    aliases = (
        path,
        "/".join(key),
        "/" + "/".join(key),
        *(".".join(key[depth:]) for depth in range(1, len(key))),
        *titles,
    )
    if len(array.shape) == 1:
        name = titles[0] if titles and plain(key[-1]) in ("data", "values") else path
        return [Column(name or "column_1", array.line(0, 0), unit=unit, rate_hz=rate_hz, aliases=aliases)]
    axis = int(array.shape[1] > array.shape[0])
    width = array.shape[1 - axis]

    def listed(names: tuple[str, ...]) -> list[str]:
        found = (lists.get((*owner, name), []) for owner in (key, key[:-1]) for name in names)
        return next((texts for texts in found if len(texts) == width), [""] * width)

    columns = []
    for index, (label, own_unit) in enumerate(zip(listed(_NAMES_KEYS), listed(_UNIT_KEYS), strict=True)):
        numbered = tuple(f"{alias}.{index + 1}" for alias in aliases)
        name, label_unit = split_label(label)
        columns.append(
            Column(
                name or (numbered[0] if path else f"column_{index + 1}"),
                array.line(axis, index),
                unit=own_unit or label_unit or unit,
                rate_hz=rate_hz,
                aliases=aliases + numbered,
            )
        )
    return columns


def _as_time(column: Column) -> Column | None:
    """The column as a time axis, if its name says that it is one."""
    name, unit = split_label(column.name.rpartition(".")[2])
    if not is_time_name(name, short=True):
        return None
    start = column.samples[:1000]
    if not (start[-1] > start[0] and np.mean(np.diff(start) < 0) < 0.05):
        return None
    # A signal's unit is that of the struct, which the time vector shares with its signals.
    return replace(column, name="time", unit=unit or (None if parse_unit(column.unit or "") else column.unit))


def _timed(columns: list[Column], above: Iterable[Column]) -> Contents:
    """Columns of one length, with the rate of the time vector among or above them."""
    if len(columns) > 1 and len({column.aliases[0] for column in columns}) == 1:
        columns = [replace(column, number=place) for place, column in enumerate(columns, 1)]
    times = {column: _as_time(column) for column in columns}
    signals = [column for column in columns if times[column] is None]
    axis = next(filter(None, (*times.values(), *map(_as_time, above))), None)
    if axis is not None:
        timed = table_contents([axis, replace(axis, name="signal", unit="1", rate_hz=columns[0].rate_hz)])
        rate_hz = timed.columns[0].rate_hz
        return replace(timed, columns=tuple(replace(c, rate_hz=rate_hz or c.rate_hz) for c in signals))
    if signals[0].number and not signals[0].rate_hz:
        return table_contents(signals, named=False)
    return Contents(tuple(signals))

"""Signals among named arrays and values, as MAT, NumPy and HDF5 files hold them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import NDArray

from rigscope.acquisition.readers.clocks import probe
from rigscope.acquisition.readers.contents import (
    BYTES_A_VALUE,
    MAX_CHANNELS,
    MAX_NESTING,
    MAX_VARIABLES,
    Aside,
    Column,
    Contents,
    as_floats,
    check_channel_count,
    left_out,
    listing,
    merged,
    scaled,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import hertz_in, plain, rate_key, seconds_in, split_label, unit_clashes
from rigscope.acquisition.readers.pairing import paired_contents
from rigscope.acquisition.readers.structs import Facts, Key, Known, known_of
from rigscope.acquisition.readers.timebase import is_whole
from rigscope.acquisition.readers.timing import SINGLE_PRECISION, rate_of_step
from rigscope.core.channel import Samples
from rigscope.core.errors import InputError

_UNIT_KEYS = ("unitstring", "unit", "units", "engineeringunits", "yunit")
_TITLE_KEYS = ("signalname", "channelname", "name")
_SAMPLES_WORD = re.compile(r"(data|values|samples)$")
_HEADER_WORD = re.compile(r"(header|hdr|info|meta|metadata|properties)$")
_NAMES_KEYS = ("channelnames", "columnnames", "columns", "names", "labels", "channels")
_SCALE_KEYS = {"scale": 1, "scalefactor": 1, "conversion": 1, "addoffset": 0}  # each with its neutral value
# These may as well describe the sensor, and speak of a scale only beside whole numbers.
_COUNT_SCALE_KEYS = ("scale", "scalefactor", "scaling", "gain", "slope", "factor", "multiplier", "lsb", "sensitivity")


@dataclass(frozen=True)
class Array:
    """An array of real numbers. `line(axis, index)` gives the samples that run along `axis` at `index` of the other."""

    shape: tuple[int, ...]
    line: Callable[[int, int], Samples]


class _Rate(NamedTuple):
    """A rate, and the value that states it."""

    rate_hz: float | None
    key: Key


_NO_RATE = _Rate(None, ())


@dataclass
class Variables:
    """The arrays of a file and its single numbers and texts, each under its path."""

    arrays: dict[Key, Array] = field(default_factory=dict)
    values: dict[Key, float | str] = field(default_factory=dict)
    lists: dict[Key, list[str]] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    visited: int = 0

    @property
    def float_bytes(self) -> int:
        """The size of the arrays once they are read."""
        return BYTES_A_VALUE * sum(math.prod(array.shape) for array in self.arrays.values())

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


def variable_contents(variables: Variables, hints: Hints) -> Contents:
    """Each vector as a signal, and each matrix as several that run along its longer side."""
    variables = replace(variables, values=_headers_as_attributes(variables))
    values = {(*key[:-1], plain(key[-1])): value for key, value in variables.values.items()}
    facts = Facts(variables.arrays.keys(), values, variables.lists)
    rates = _stated_rates(variables, values)
    arrays: dict[Key, list[Column]] = {}
    pointers: dict[Key, Key] = {}
    skipped, unscaled, others = list(variables.skipped), [], []
    check_channel_count(len(variables.arrays) // 2)  # each signal may have its own times
    for key, array in variables.arrays.items():
        known = known_of(key, facts)
        if known.left_out:
            others.append(left_out([".".join(key)], known.left_out))
        elif len(array.shape) > 2 or (len(array.shape) == 2 and min(array.shape) > MAX_CHANNELS):
            skipped.append(".".join(key))
        else:
            stated = next((rates[key[:depth]] for depth in range(len(key), -1, -1) if key[:depth] in rates), _NO_RATE)
            arrays[key] = _as_known(_columns(key, array, stated, facts), known)
            if units := _units_beside(key, values):
                others.append(Contents((), warnings=tuple(unit_clashes(".".join(key), units[0], units))))
            if known.clock:
                pointers[key] = known.clock
            if not known.layout and _lacks_its_scale(key, arrays[key][0], values):
                unscaled.append(".".join(key))
                arrays[key] = [replace(column, unit=None) for column in arrays[key]]
    signals = paired_contents(arrays, pointers, hints)
    warning = f"Read as stored and uncalibrated, without the scale in their attributes: {listing(unscaled)}."
    contents = merged(
        signals,
        *others,
        Contents((), aside=_settings(variables, signals), warnings=(warning,) if unscaled else ()),
        left_out(skipped, "being a complex spectrum, or otherwise no vector or matrix of real samples"),
    )
    return _in_file_order(contents, list(arrays))


def _headers_as_attributes(variables: Variables) -> dict[Key, float | str]:
    """The values, with the fields of a struct such as `ch1_header` filed under its array, `ch1` or `ch1_data`."""
    stems = {(*key[:-1], _SAMPLES_WORD.sub("", plain(key[-1]))): key for key in variables.arrays if key}
    values = {}
    for key, value in variables.values.items():
        stem, is_header = _HEADER_WORD.subn("", plain("".join(key[-2:-1])))
        # At the top, a bare `info` speaks for the whole file.
        if is_header and (stem or key[:-2]) and (array := stems.get((*key[:-2], stem))):
            key = (*array, "SignalName" if plain(key[-1]) in _TITLE_KEYS else key[-1])
        values[key] = value
    return values


def _in_file_order(contents: Contents, keys: list[Key]) -> Contents:
    order = {".".join(key): place for place, key in enumerate(keys)}
    found = sorted(contents.columns, key=lambda column: order.get(column.aliases[0], 0))
    if len(keys) == 1:
        return replace(contents, columns=tuple(found))
    # A source's number then counts through all the signals, not one matrix's columns.
    return replace(contents, columns=tuple(replace(column, number=None) for column in found))


def _settings(variables: Variables, signals: Contents) -> tuple[Aside, ...]:
    sources = {column.rate_from for column in signals.columns}
    names = (".".join(key) for key in (*variables.values, *variables.lists) if not key[-1].startswith("MATLAB_"))
    return tuple(Aside(name, "the rate" if f"'{name}'" in sources else "a setting or a note") for name in names)


def _lacks_its_scale(key: Key, column: Column, values: Mapping[Key, float | str]) -> bool:
    """Whether a scale is noted for the array. Programs differ in how they apply it, so it is not applied."""
    if any(values.get((*key, name), neutral) != neutral for name, neutral in _SCALE_KEYS.items()):
        return True
    stem = plain("".join(key[-1:]))
    places = (
        place for name in _COUNT_SCALE_KEYS for place in ((*key, name), (*key[:-1], name), (*key[:-1], stem + name))
    )
    noted = any(isinstance(value := values.get(place), float) and value != 1 for place in places)
    return noted and bool(column.unit) and is_whole(probe(column))


def _as_known(columns: list[Column], known: Known) -> list[Column]:
    """The columns as a program's layout describes them."""
    if known.stem is None:
        return columns
    numbered = [f"{known.stem}.{place}" for place in range(1, len(columns) + 1)] if columns[1:] else [known.stem]
    names = known.names if len(set(filter(None, known.names))) == len(columns) == len(known.names) else numbered
    return [
        replace(
            column,
            name=name or column.name,
            samples=scaled(column.samples, known.scale.factor, known.scale.offset) if known.scale else column.samples,
            aliases=(*column.aliases, short),
            named=True,
            unit=known.unit,
            unit_from=f"{known.layout}'s quantity",
            rate_hz=known.rate_hz,
            rate_from=f"{known.layout}'s x_values",
            own_rate=True,
            start_s=known.start_s,
        )
        for column, name, short in zip(columns, names, numbered, strict=True)
    ]


def _unit_beside(key: Key, values: Mapping[Key, float | str]) -> str | None:
    return next(iter(_units_beside(key, values)), None)


def _units_beside(key: Key, values: Mapping[Key, float | str]) -> list[str]:
    """The units that a value or an array states: in its own attributes, or in a neighbour such as `dt_unit`."""
    places = [(*key, name) for name in _UNIT_KEYS] + [(*key[:-1], plain("".join(key[-1:])) + n) for n in _UNIT_KEYS]
    return [text for place in places if isinstance(text := values.get(place), str) and text]


def _owner(key: Key, arrays: Mapping[Key, Array]) -> tuple[Key, str]:
    """What a value speaks of, and its name there: `fs_speed` and `speed_fs` are the `fs` of the array `speed`."""
    for cut in (place for place, character in enumerate(key[-1]) if character == "_"):
        before, after = key[-1][:cut], key[-1][cut + 1 :]
        for array, name in ((before, after), (after, before)):
            if (*key[:-1], array) in arrays:
                return (*key[:-1], array), name
    return key[:-1], key[-1]


def _stated_rates(variables: Variables, values: Mapping[Key, float | str]) -> dict[Key, _Rate]:
    """The rate that each group or array states, by a value such as `fs` or `dt`. A rate goes before a step."""
    rates: dict[Key, _Rate] = {}
    for key, value in variables.values.items():
        owner, name = _owner(key, variables.arrays)
        # A bare `rate` may be the shaft's, unless it is an attribute of the signal itself.
        meaning = rate_key("fs" if plain(name) == "rate" and owner in variables.arrays else name)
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
            rates[owner] = _Rate(number * factor, key)
        elif rate_hz := rate_of_step(number * factor, SINGLE_PRECISION):
            rates.setdefault(owner, _Rate(rate_hz, key))
    # A struct of settings, such as `info.fs`, holds no signal itself and speaks for the whole file.
    if len(rates) == 1 and not any(key[: len(owner)] == owner for owner in rates for key in variables.arrays):
        return {(): rates.popitem()[1]}
    return rates


def _columns(key: Key, array: Array, stated: _Rate, facts: Facts) -> list[Column]:
    path, values = ".".join(key), facts.values
    unit = _unit_beside(key, values) or _unit_beside(key[:-1], values)
    described = partial(
        Column,
        rate_hz=stated.rate_hz,
        rate_from=f"'{'.'.join(stated.key)}'",
        own_rate=stated.key[:-1] == key != (),
        unit_from="a value beside it",
    )
    # A struct such as {Name, Unit, Data} describes one signal.
    own = values.get((*key, "signalname"))
    shared = (values.get((*key[:-1], name)) for name in _TITLE_KEYS if len(key) > 1)
    titles = [title for title in (own, *shared) if isinstance(title, str) and title]
    aliases = (
        path,
        "/".join(key),
        "/" + "/".join(key),
        *(".".join(key[depth:]) for depth in range(1, len(key))),
        *titles,
    )
    if len(array.shape) == 1:
        name = titles[0] if titles and (own or _SAMPLES_WORD.fullmatch(plain(key[-1]))) else path
        return [described(name or "column_1", array.line(0, 0), unit=unit, aliases=aliases)]
    axis = int(array.shape[1] > array.shape[0])
    width = array.shape[1 - axis]

    def listed(names: tuple[str, ...]) -> list[str]:
        found = (facts.lists.get((*owner, name), []) for owner in (key, key[:-1]) for name in names)
        return next((texts for texts in found if len(texts) == width), [""] * width)

    columns = []
    for index, (label, own_unit) in enumerate(zip(listed(_NAMES_KEYS), listed(_UNIT_KEYS), strict=True)):
        numbered = tuple(f"{alias}.{index + 1}" for alias in aliases)
        name, label_unit = split_label(label)
        columns.append(
            described(
                name or (numbered[0] if path else f"column_{index + 1}"),
                array.line(axis, index),
                unit=own_unit or label_unit or unit,
                aliases=aliases + numbered,
                number=index + 1,
                named=bool(name),
            )
        )
    return columns

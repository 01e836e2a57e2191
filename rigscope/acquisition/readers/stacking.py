"""Tables in which the rows of several sensors are stacked, with a column that says whose each row is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigscope.acquisition.readers.clocks import probe
from rigscope.acquisition.readers.contents import Column, listing
from rigscope.acquisition.readers.labels import is_time_name, is_unit, is_unit_key, mentions_time, plain, seconds_in
from rigscope.acquisition.readers.timebase import is_whole
from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.core.errors import InputError

MOST_SENSORS = 64
_SENSOR = re.compile(
    r"(sensor|channel|chan|ch|axis|tag|device|node|probe|signal|variable|kanal|achse|capteur|voie|canal|датчик|канал|ось)"
    r"(?P<id>id|name|no|nr|number)?"
)
_MOSTLY, _OFTEN = 0.9, 0.25
# Of two interleaved sensors that share their times, every second change of sensor leaves the time where it is.
_STALLED_CHANGES = 0.4


class Labels(NamedTuple):
    """A column with few different values: row i holds `words[codes[i]]`. `column` is there if they are numbers."""

    name: str
    words: Sequence[str]
    codes: Ints
    column: Column | None = None


def find_sensor_labels(columns: Sequence[Column], texts: Sequence[Labels]) -> Labels | None:
    """The column that tells the rows of several sensors apart, if there is one."""
    timed = sorted(filter(_may_be_time, columns), key=lambda column: not (column.is_time or is_time_name(column.name)))
    clock = timed[0] if timed else next((column for column in columns[:1] if not column.named), None)
    stalls = clock is not None and _stalls(np.asarray(clock.samples[:])).any()
    numbered = (
        _as_labels(column)
        for column in columns
        if column is not clock and not column.unit and len(columns) > 1
        if stalls or _SENSOR.fullmatch(plain(column.name))
    )
    for labels in (*texts, *filter(None, numbered)):
        if not 1 < len(labels.words) <= len(labels.codes) / 2 or not all(labels.words) or is_unit_key(labels.name):
            continue
        if _is_evident(labels) or (clock and stalls and _untangles(labels, np.asarray(clock.samples[:]))):
            return labels
    return None


def unstack(
    key: Labels, columns: Sequence[Column], texts: Sequence[Labels]
) -> Iterator[tuple[str, list[Column], list[Labels]]]:
    """Each sensor's name with its own rows of the other columns. A column of units gives them their unit."""
    for code, word in enumerate(key.words):
        rows = key.codes == code
        own_texts = [_labels_of(each.name, each.words, each.codes[rows]) for each in texts if each is not key]
        units = next((each.words for each in own_texts if holds_units(each)), [])
        if len(units) > 1:
            raise InputError(f"The rows of '{word}' are in several units: {listing(units)}. Save them in one unit.")
        unit = units[0] if units else None
        own = []
        for column in columns:
            samples = np.asarray(column.samples[:])[rows[: len(column.samples)]]
            if column is not key.column and np.isfinite(samples).any():
                is_value = unit and not column.unit and not _may_be_time(column)
                stated = replace(column, unit=unit, unit_from="the column of units") if is_value else column
                own.append(replace(stated, samples=samples))
        yield f"{key.name}_{word}" if key.column else word, own, own_texts


def holds_units(labels: Labels) -> bool:
    """Whether a column gives the unit of each row's value."""
    return is_unit_key(labels.name) and any(map(is_unit, labels.words))


def changes_often(labels: Labels) -> bool:
    """Whether the rows take turns, as those of interleaved sensors would."""
    return len(labels.words) > 1 and float(np.mean(np.diff(labels.codes) != 0)) > _OFTEN


def are_names(labels: Labels) -> bool:
    """Cells such as `(0.5)` or `12 mV` are numbers that could not be read."""
    return all(word[:1].isalpha() for word in labels.words)


def _may_be_time(column: Column) -> bool:
    return bool(seconds_in(column.unit)) if column.unit else column.name == "t" or mentions_time(column.name)


def _labels_of(name: str, words: Sequence[str], codes: Ints) -> Labels:
    used, renumbered = np.unique(codes, return_inverse=True)
    return Labels(name, [words[code] for code in used], renumbered)


def _as_labels(column: Column) -> Labels | None:
    start = probe(column)
    if not is_whole(start) or len(np.unique(start)) > MOST_SENSORS:
        return None
    values, codes = np.unique(column.samples[:], return_inverse=True)
    fits = len(values) <= MOST_SENSORS and np.isfinite(values).all()
    return Labels(column.name, [f"{value:.0f}" for value in values], codes, column) if fits else None


def _is_cyclic(labels: Labels) -> bool:
    codes, count = labels.codes, len(labels.words)
    return bool(np.mean(codes[count:] == codes[:-count]) > _MOSTLY and np.all(np.diff(codes[:count])))


def _is_evident(labels: Labels) -> bool:
    """Words need a telling heading or a fixed cycle. Numbers may be a signal's, and need more."""
    name, cyclic = _SENSOR.fullmatch(plain(labels.name)), _is_cyclic(labels)
    if labels.column is None:
        return bool(name or (cyclic and are_names(labels)))
    return bool(name and (name["id"] or cyclic))


def _stalls(times: Floats) -> Bools:
    """The steps that do not go the way of most."""
    steps = np.diff(times)
    stalls: Bools = steps <= 0 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else steps >= 0
    return stalls


def _untangles(labels: Labels, times: Floats) -> bool:
    """Whether time stands still or runs back where the label changes, yet runs on within each label's rows."""
    codes = labels.codes
    if labels.column and changes_often(labels) and not _is_cyclic(labels):
        return False  # a converter's counts under a coarse clock would pass the other tests
    if len(codes) != len(times) or _stalls(times)[np.diff(codes) != 0].mean() < _STALLED_CHANGES:
        return False
    own = (_stalls(times[codes == code]) for code in range(codes.max() + 1))
    return all(len(stalls) and stalls.mean() < 1 - _MOSTLY for stalls in own)

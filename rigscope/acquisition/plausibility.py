"""Checks of imported values and lengths, which catch what a file's names and header do not tell."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.acquisition.readers.clocks import probe
from rigscope.acquisition.readers.contents import Column, listing, mapped
from rigscope.acquisition.readers.labels import words_in
from rigscope.acquisition.readers.timebase import is_whole
from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.core.units import STANDARD_GRAVITY, Unit

# SCPI instruments write ±9.9E37 for an overload and 9.91E37 for no reading; others write the largest number there is.
_OVERLOAD = 9e37
_ERROR_CODE = re.compile(r"[679]?9{3,}(\.9+)?|10{6,}|3276[78]|65535")
_FAR_BEYOND = 10
_MOST_WHOLE_G = 200
_UNLIKE_LENGTHS = 0.9
# Names that tell which g is meant. They are matched at the start of a word.
_ACCELERATION = re.compile(r"\b(acc|vib|beschl|schwing|ускор|вибр|bearing|(side|end|g|a|a[xyz])\b)")
_GAUSS = re.compile(r"\b(magnet|field|flux|hall|gauss|compass|feld|магнит|индукц|поле)")
_GRAMS = re.compile(r"\b(mass|weigh|load|thrust|force|scale|(un|im)?balance|gram|gewicht|poids|peso|масса|вес)")


def without_markers(column: Column, warnings: list[str]) -> Column:
    """The column with NaN for each overload marker, and a warning for these and for what may be an error code."""
    if not isinstance(values := column.samples, np.ndarray):
        return replace(column, samples=mapped(values, _blanked))
    extremes = (float(np.fmin.reduce(values, initial=0)), float(np.fmax.reduce(values, initial=0)))
    if max(map(abs, extremes)) >= _OVERLOAD and len(marked := np.flatnonzero(_is_marker(values))):
        warnings.append(
            f"'{column.name}' holds the overload marker {values[marked[0]]:.3g} in {len(marked):,} of its samples, "
            "which are read as NaN."
        )
        return replace(column, samples=_blanked(values))
    for code in (value for value in extremes if _ERROR_CODE.fullmatch(f"{abs(value):.12g}")):
        rest = np.abs(values[values != code])
        if len(rest) > len(values) / 2 and 0 < _FAR_BEYOND * np.fmax.reduce(rest) < abs(code) and np.median(rest):
            warnings.append(
                f"'{column.name}' holds {code:.12g}, far beyond its other values. If that is the logger's overload "
                "marker or error code, replace it with NaN."
            )
    return column


def _is_marker(values: Floats) -> Bools:
    marked: Bools = (np.abs(values) >= _OVERLOAD) & np.isfinite(values)
    return marked


def _blanked(values: Floats) -> Floats:
    return np.where(marked, np.nan, values) if (marked := _is_marker(values)).any() else values


def without_false_g(column: Column, columns: Sequence[Column], warnings: list[str]) -> Column:
    """The column without its unit, if its g may be gauss or grams: by its name, or as a G beside another column's g."""
    unit, name = column.unit or "", " ".join(words_in(column.name))
    if unit.casefold() not in ("g", "mg") or _ACCELERATION.search(name):
        return column
    beside_g = "G" in unit and any(other.unit in ("g", "mg") for other in columns)
    if beside_g or _GAUSS.search(name) or ("G" in unit and re.match(r"(mag|[bm]) ?[xyz]?\b", name)):
        other = "gauss"
    elif _GRAMS.search(name):
        other = "grams"
    else:
        return column
    warnings.append(
        f"'{column.name}' is in '{unit}', which may be {other} here, so its values stay as they are. If it is an "
        "acceleration, name it as an accelerometer in a rig file."
    )
    return replace(column, unit=None)


def counts_warnings(column: Column, unit: Unit) -> list[str]:
    """Hundreds of g without a fraction are more likely a converter's counts, or thousandths of g."""
    if unit != Unit("m/s^2", STANDARD_GRAVITY) or not len(values := probe(column)):
        return []
    warning = (
        f"'{column.name}' is read in g, but holds only large whole numbers, as raw counts do. If they are counts, "
        'set source_unit = "1" in the rig file.'
    )
    return [warning] if np.abs(values).max() > _MOST_WHOLE_G and is_whole(values) else []


def length_warnings(channels: Sequence[Channel]) -> list[str]:
    """For channels that got their rate from one source: if they were recorded together, their lengths agree."""
    longest = max(channels, key=len)
    short = [f"'{c.name}' has {len(c):,}" for c in channels if len(c) + 1 < _UNLIKE_LENGTHS * len(longest)]
    warning = (
        f"The channels differ in length, yet all are read at {longest.rate_hz:g} Hz: '{longest.name}' has "
        f"{len(longest):,} samples, but {listing(short, quote='')}. If they were recorded over the same time, the "
        "shorter have a lower rate."
    )
    return [warning] if short else []


def missing_values_warning(channel: Channel) -> str | None:
    """A sentence that counts a channel's NaN and infinite values and places the first, or None if it has none."""
    count = first = position = 0
    for block in channel.blocks():
        missing = np.flatnonzero(~np.isfinite(block))
        if len(missing) and not count:
            first = position + int(missing[0])
        count += len(missing)
        position += len(block)
    if not count:
        return None
    return (
        f"Channel '{channel.name}' has no reading (NaN or infinite) in {count:,} of {len(channel):,} samples, first "
        f"at {first / channel.rate_hz:g} s (sample {first + 1:,})."
    )

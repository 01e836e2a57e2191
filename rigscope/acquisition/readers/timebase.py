"""What one or several columns of times say together: their unit, the sample rate, the order and the start."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from rigscope.acquisition.readers.contents import Column
from rigscope.acquisition.readers.labels import seconds_in, time_unit_in
from rigscope.acquisition.readers.timing import Timing, timing_of
from rigscope.core.arrays import Floats

_DECIMAL_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_UNIX_TIMES_S = (6e8, 2.5e9)  # the years 1989 to 2049
_DAY_NUMBERS = ((36_526, 55_000), (730_486, 749_000))  # the years 2000 to 2050, in a spreadsheet and in MATLAB
_LONGEST_UNIX_STEP_S = 1.01  # longer steps betray a time since power-on, in a finer unit
_SAME_RATE, _ROUGHLY_SAME_RATE = 0.02, 0.2
_PROBE_ROWS = 1 << 16
# Below this rate, times that were taken for seconds would also make sense as milliseconds.
_SLOW_HZ = 99.0
_MOST_STACKED = 8


@dataclass(frozen=True, kw_only=True)
class Timebase:
    """One column's reading of time. `unit_from` is None where seconds are only assumed."""

    clock: Column
    timing: Timing
    backwards: bool
    coarse: bool
    unit_from: str | None
    start_s: float | None
    start_time: datetime | None
    doubt: str | None
    warnings: tuple[str, ...]


def direction(values: Floats, strays: float = 0.2) -> int:
    """1 if the values rise and −1 if they fall, apart from this share of their steps; else 0."""
    steps = np.diff(values)
    up, down = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
    return 0 if min(up, down) > strays * (up + down) else (up > down) - (up < down)


def is_whole(values: Floats) -> bool:
    """Whether there are no fractions."""
    return bool(np.all(values == np.round(values)))


def evident_unit(
    times: Floats, known_hz: float | None, tolerance: float = _ROUGHLY_SAME_RATE
) -> tuple[str, str] | None:
    """The unit of rising times and the clue to it: a rate that is known otherwise, or the size of a Unix time."""
    if not len(times) or not (known_hz or times[0] > _UNIX_TIMES_S[0]):
        return None
    per_unit = timing_of(times[:_PROBE_ROWS]).rate_hz
    for unit, unit_s in _DECIMAL_UNITS.items() if per_unit else ():
        if known_hz and math.isclose((per_unit or 0) / unit_s, known_hz, rel_tol=tolerance):
            return unit, "the file's other statement of the rate"
    for unit, unit_s in _DECIMAL_UNITS.items():
        if per_unit and _is_unix_time(times[0] * unit_s) and unit_s / per_unit <= _LONGEST_UNIX_STEP_S:
            return unit, "the size of a Unix time"
    return None


def choose_timebase(clocks: Sequence[Column], stated_hz: float | None, given_unit: str | None) -> Timebase:
    """The surest and finest of some columns that time the same rows, with a warning for each that disagrees."""
    readings = [_read(clocks[0], stated_hz, stated_hz, given_unit)]
    readings += [_read(clock, stated_hz, stated_hz, None) for clock in clocks[1:]]
    if known_hz := next((each.timing.rate_hz for each in readings if each.unit_from and each.timing.rate_hz), None):
        readings = [each if each.unit_from else _read(each.clock, stated_hz, known_hz, None) for each in readings]
    best = min(readings, key=_rank)
    warnings = [
        f"The time columns disagree: '{best.clock.name}' runs at {best.timing.rate_hz:g} Hz and is used, but "
        f"'{other.clock.name}' runs at {other.timing.rate_hz:g} Hz. --time-column chooses another."
        for other in readings
        if best.timing.rate_hz and other.timing.rate_hz
        if not math.isclose(best.timing.rate_hz, other.timing.rate_hz, rel_tol=_precision(other))
    ]
    starts = (each.start_time for each in (best, *readings) if each.backwards == best.backwards)
    return replace(best, start_time=next(filter(None, starts), None), warnings=(*best.warnings, *warnings))


def _rank(reading: Timebase) -> tuple[bool, ...]:
    clock = reading.clock
    unit_is_stated = bool(clock.unit or time_unit_in(clock.name))
    return not reading.timing.rate_hz, not reading.unit_from, reading.coarse, bool(clock.epoch), not unit_is_stated


def _precision(reading: Timebase) -> float:
    return _SAME_RATE if reading.timing.even and not reading.coarse else _ROUGHLY_SAME_RATE


def _read(clock: Column, stated_hz: float | None, known_hz: float | None, given_unit: str | None) -> Timebase:
    values = np.asarray(clock.samples[:], dtype=np.float64)
    backwards = direction(values[:_PROBE_ROWS]) < 0 and direction(values) < 0
    values = values[::-1] if backwards else values
    known = values[np.isfinite(values)]
    unit_s, unit_from = _unit(clock, known, known_hz, given_unit)
    timing = timing_of(values * unit_s, stated_hz) if unit_s else Timing(None, even=False)
    steps = np.diff(known[:_PROBE_ROWS])
    warnings = [*timing.warnings, *_row_warnings(clock.name, values, steps, backwards)]
    if clock.unit and unit_s != (seconds_in(clock.unit) or unit_s):
        warnings.append(f"The file gives '{clock.name}' in {clock.unit}, but it is read in {given_unit}, as asked.")
    doubt = start_s = None
    if unit_s and timing.rate_hz:
        start_s = (clock.start_s or 0.0) + float(known[0] * unit_s - np.isfinite(values).argmax() / timing.rate_hz)
    if not unit_s:
        doubt = f"The unit of the time column '{clock.name}' is unclear; --time-unit, such as ms, settles it."
        if stated_hz and steps.any() and np.median(steps) != 1:
            warnings.append(f"{doubt} The header's rate of {stated_hz:g} Hz is used.")
    elif not timing.rate_hz:
        doubt = f"The time column '{clock.name}' does not advance from row to row."
    elif not unit_from and timing.rate_hz < _SLOW_HZ:
        doubt = (
            f"The time column '{clock.name}' has no unit and is read in seconds, which gives {timing.rate_hz:g} Hz. "
            "Give --time-unit s to confirm that, or another unit such as ms."
        )
    return Timebase(
        clock=clock,
        timing=timing,
        backwards=backwards,
        coarse=not steps.all(),
        unit_from=unit_from,
        start_s=start_s,
        start_time=_start(clock, float(known[0]) * (unit_s or 1.0)) if len(known) else None,
        doubt=doubt,
        warnings=tuple(warnings),
    )


def _unit(clock: Column, times: Floats, known_hz: float | None, given: str | None) -> tuple[float | None, str | None]:
    """The unit in seconds and its source. Whole numbers with no clue may as well be milliseconds or a count."""
    if given and not clock.epoch:
        return seconds_in(given), f"in {given} as asked"
    if stated := clock.unit or time_unit_in(clock.name):
        return (seconds_in(stated), f"in {stated}") if seconds_in(stated) else (None, None)
    if evident := evident_unit(times, known_hz):
        return _DECIMAL_UNITS[evident[0]], f"in {evident[0]} by {evident[1]}"
    unclear = is_whole(times) or times[0] > 10 * _UNIX_TIMES_S[1] or any(a < times[0] < b for a, b in _DAY_NUMBERS)
    return None if unclear else 1.0, None


def _row_warnings(name: str, values: Floats, steps: Floats, backwards: bool) -> list[str]:
    warnings = []
    if backwards:
        warnings.append(f"Time runs backwards in '{name}', with the newest row first, so the rows are reversed.")
    if len(steps) > 1 and np.isnan(values[0]) and np.isfinite(values[-2:]).all():
        warnings.append(f"The first row has no time in '{name}', yet is read as samples. Remove it if it is a setting.")
    runs = np.diff(np.flatnonzero(steps))
    if len(runs) > 2 and 1 < runs[0] <= _MOST_STACKED and np.all(runs == runs[0]):
        warnings.append(
            f"Each time in '{name}' stands in {runs[0]} rows, which is taken as rounding. If the rows of {runs[0]} "
            "sensors are interleaved instead, add a column that names the sensor of each row."
        )
    return warnings


def _is_unix_time(seconds: float) -> bool:
    return bool(_UNIX_TIMES_S[0] < seconds < _UNIX_TIMES_S[1])


def _start(clock: Column, first_s: float) -> datetime | None:
    if _is_unix_time(first_s):
        return datetime.fromtimestamp(first_s, UTC)
    with suppress(OverflowError):
        return clock.epoch and clock.epoch + timedelta(seconds=first_s)
    return None

"""The sample rate that a column of times or a printed time step stands for."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rigscope.acquisition.readers.contents import listing
from rigscope.core.arrays import Bools, Floats, Ints

SINGLE_PRECISION = 1e-7
_GAP_STEPS = 1.55
_DOUBLE_PRECISION = 1e-14
_COARSEST_STEP = 2e-3
_COARSEST_COLUMN = 0.02
_SHORTEST_STEP = 1e-15
_LATEST = 1e20  # beyond the nanoseconds of any clock
_ENOUGH_ROWS = 10_000
_FEW_STEPS = 20
_RARE = 0.01
_SAME_RATE = 1e-4


class Timing(NamedTuple):
    """A rate, and what is wrong with the times that gave it. `even` times keep to one grid, gaps apart."""

    rate_hz: float | None
    even: bool
    warnings: tuple[str, ...] = ()


def rate_of_step(step_s: float, tolerance: float = _DOUBLE_PRECISION) -> float | None:
    """The roundest rate that a time step of this relative precision can stand for: 65,536 Hz for 1.52588e-05 s."""
    if not _SHORTEST_STEP < step_s < 1e15:
        return None
    for digits in range(15):
        for rate_hz in (float(f"{1 / step_s:.{digits}e}"), 1 / float(f"{step_s:.{digits}e}")):
            if abs(rate_hz * step_s - 1) <= tolerance:
                return rate_hz
    return 1 / step_s


def rate_of_printed_step(number: str, unit_s: float = 1.0) -> float | None:
    """The rate for a time step that is only as precise as its printed digits."""
    try:
        step = float(number)
    except ValueError:
        return None
    if not 0 < step < math.inf:
        return None
    last_digit = 10.0 ** int(Decimal(number).as_tuple().exponent)
    return rate_of_step(step * unit_s, min(0.51 * last_digit / step + _DOUBLE_PRECISION, _COARSEST_STEP))


def timing_of(times_s: Floats, stated_hz: float | None = None) -> Timing:
    """The rate of a time column, which may be rounded or have gaps. It overrules a rate that a header states."""
    rows, times = _usable(times_s)
    steps = np.diff(times) / np.diff(rows)
    if not (steps > 0).any() or np.mean(steps < 0) > 0.2:
        return Timing(None, even=False)
    usual_s = _usual_step(steps)
    breaks = _breaks(rows, times, steps, usual_s)
    step_s, scatter_s = _fit(rows, times, breaks)
    if step_s <= _SHORTEST_STEP:
        return Timing(None, even=False)
    even = scatter_s <= (1.5 * max(usual_s, step_s) if rows[-1] > _FEW_STEPS else 0.6 * step_s)
    if even:
        warnings = _break_warnings(rows, times, breaks, step_s) + _rounding_warnings(steps[~breaks])
    elif len(steps) > _FEW_STEPS and breaks.mean() < _RARE:
        warnings = [*_break_warnings(rows, times, breaks, step_s), _uneven(steps[~breaks], step_s)]
    else:
        step_s = float(np.mean(steps[steps >= 0]))
        warnings = [_uneven(steps, step_s)]

    # The rate is known to the scatter of the times over the length of the stretches between gaps.
    noise_s = max(scatter_s, 2 * float(np.spacing(np.abs(times).max())))
    stretch_s = step_s * int(rows[-1] - rows[0]) / (1 + int(np.count_nonzero(breaks)))
    tolerance = min(noise_s / stretch_s + _DOUBLE_PRECISION, _COARSEST_COLUMN if even else _SAME_RATE)
    mismatch = abs(stated_hz * step_s - 1) if stated_hz else math.inf
    rate_hz = stated_hz if mismatch <= tolerance else rate_of_step(step_s, tolerance)
    if stated_hz and rate_hz and mismatch > max(tolerance, _SAME_RATE):
        warnings.append(
            f"The header states {stated_hz:g} Hz, but the time column runs at {rate_hz:g} Hz. The time column's rate "
            "is used; --rate sets another."
        )
    return Timing(rate_hz, even, tuple(warnings))


def _usable(times_s: Floats) -> tuple[Ints, Floats]:
    """The rows that have a time. Of a clock that is far coarser than the step, only the ticks count."""
    if len(times_s) > 2 * _ENOUGH_ROWS:
        steps = np.diff(times_s)
        if 0 < steps.max() < (1 + _RARE) * steps.min() < _LATEST:  # with no gap to find, a sample of the rows will do
            rows = np.linspace(0, len(steps), _ENOUGH_ROWS).astype(np.intp)
            return rows, np.asarray(times_s[rows], dtype=np.float64)
    rows = np.flatnonzero(np.abs(times_s) < _LATEST)
    times = np.asarray(times_s[rows], dtype=np.float64)
    ticks = np.flatnonzero(np.diff(times)) + 1
    return (rows[ticks], times[ticks]) if len(ticks) < len(times) / 5 else (rows, times)


def _usual_step(steps: Floats) -> float:
    """The longest step that is common. Rounded times alternate between two, and so do those that lack many rows."""
    forward = steps[steps > 0]
    median_s, long_s = map(float, np.quantile(forward, (0.5, 0.9), method="lower"))
    lacking = math.isclose(long_s, 2 * median_s, rel_tol=0.1) and not _is_digit(median_s)
    return median_s if lacking or len(steps) <= _FEW_STEPS else long_s


def _is_digit(step_s: float) -> bool:
    """Whether a step could be the last decimal or binary digit of the times."""
    return any(abs(math.remainder(log(step_s), 1)) < 1e-3 for log in (math.log10, math.log2))


def _breaks(rows: Ints, times: Floats, steps: Floats, usual_s: float) -> Bools:
    """Where rows are missing or repeated, or the clock runs back. Only a coarse clock repeats itself often."""
    repeats = (steps == 0) & (np.mean(steps == 0) < _RARE)
    breaks: Bools = (steps > _GAP_STEPS * usual_s) | (steps < -0.5 * usual_s) | repeats
    none = np.zeros_like(breaks)
    # Times rounded to about one step jump often, yet never leave the straight line by more than that step.
    often = np.count_nonzero(breaks) > max(2, _RARE * len(steps))
    return none if often and _is_digit(usual_s) and _fit(rows, times, none)[1] <= 1.05 * usual_s else breaks


def _rounding_warnings(steps: Floats) -> list[str]:
    """Steps of 1, 1, 1, 2 ms are 800 Hz rounded, or 1000 Hz with every fifth row missing."""
    short_s = float(steps.min())
    if not (0 < 1.9 * short_s < steps.max() and _is_digit(short_s) and np.median(steps) < 1.1 * short_s):
        return []
    return [
        f"The times mostly advance by {short_s:.4g} s and sometimes by twice that, which is taken as rounding. If "
        f"the long steps are gaps instead, the rate is {1 / short_s:.6g} Hz: give it with --rate."
    ]


def _uneven(steps: Floats, step_s: float) -> str:
    return (
        f"The time column is uneven: its steps run from {steps.min():.4g} to {steps.max():.4g} s. The samples are "
        f"taken as evenly spaced, {step_s:.4g} s apart, so frequencies are approximate."
    )


def _fit(rows: Ints, times: Floats, breaks: Bools) -> tuple[float, float]:
    """The least-squares step of the stretches between breaks, and how widely the times scatter about it."""
    starts = np.concatenate(([0], np.flatnonzero(breaks) + 1))
    counts = np.diff(starts, append=len(times))
    x, y = rows.astype(np.float64), times - times[0]
    for values in (x, y):
        values -= np.repeat(np.add.reduceat(values, starts) / counts, counts)
    step_s = float(np.sum(x * y) / (np.sum(x * x) or 1.0))
    return step_s, float(np.ptp(y - step_s * x))


def _break_warnings(rows: Ints, times: Floats, breaks: Bools, step_s: float) -> list[str]:
    places = np.flatnonzero(breaks)
    if not len(places):
        return []
    origin_s = times[0] if times[0] > 1e8 else 0.0
    described = []
    for place in places[:3]:
        before, after = times[place] - origin_s, times[place + 1] - origin_s
        missing = (after - before) / step_s - (rows[place + 1] - rows[place])
        what = f"{missing:,.0f} missing" if after > before else "time runs back" if after < before else "a repeat"
        described.append(f"from {before:.9g} s to {after:.9g} s after sample {rows[place] + 1:,} ({what})")
    count = "a gap" if len(places) == 1 else f"{len(places):,} gaps, the first"
    return [
        f"The time column has {count} {listing(described, quote='')}. The samples on both sides are joined, "
        "which blurs spectra and shifts later times."
    ]

"""The sample rate that a column of times or a printed time step stands for."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rigscope.acquisition.readers.contents import listing
from rigscope.core.arrays import Bools, Floats

_GAP_STEPS = 1.55
_DOUBLE_PRECISION = 1e-14
_COARSEST_STEP = 2e-3
_SAME_RATE = 1e-4


class Timing(NamedTuple):
    """A rate, and what is wrong with the times that gave it. `even` times keep to one grid, gaps apart."""

    rate_hz: float | None
    even: bool
    warnings: tuple[str, ...] = ()


def rate_of_step(step_s: float, tolerance: float = _DOUBLE_PRECISION) -> float | None:
    """The roundest rate that a time step of this relative precision can stand for: 65,536 Hz for 1.52588e-05 s."""
    if not 1e-15 < step_s < 1e15:
        return None
    for digits in range(15):
        for rate_hz in (float(f"{1 / step_s:.{digits}e}"), 1 / float(f"{step_s:.{digits}e}")):
            if abs(rate_hz * step_s - 1) <= tolerance:
                return rate_hz
    return 1 / step_s


def rate_of_printed_step(number: str, unit_s: float = 1.0) -> float | None:
    """The rate for a time step that is only as precise as its printed digits."""
    step = float(number)
    if not 0 < step < math.inf:
        return None
    last_digit = 10.0 ** int(Decimal(number).as_tuple().exponent)
    return rate_of_step(step * unit_s, min(0.51 * last_digit / step + _DOUBLE_PRECISION, _COARSEST_STEP))


def timing_of(times_s: Floats, stated_hz: float | None = None) -> Timing:
    """The rate of a time column, which may be rounded or have gaps. It overrules a rate that a header states."""
    rows = np.flatnonzero(np.isfinite(times_s))
    times = np.asarray(times_s[rows], dtype=np.float64)
    steps = np.diff(times) / np.diff(rows)
    if not (steps > 0).any() or np.mean(steps < 0) > 0.2:
        return Timing(stated_hz, even=False)
    usual = float(np.quantile(steps, 0.9, method="lower" if len(steps) > 10 else "nearest"))
    if len(steps) <= 10 or usual <= 0:
        usual = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
    breaks = (steps > _GAP_STEPS * usual) | (steps < -0.5 * usual)
    step_s, scatter_s = _fit(rows, times, breaks)
    if np.count_nonzero(breaks) > 2:
        # Times rounded to about one step jump regularly, yet never leave the straight line by more than that.
        whole = _fit(rows, times, np.zeros_like(breaks))
        if whole[1] <= 1.05 * usual and not _is_round(step_s, whole[0]):
            (step_s, scatter_s), breaks = whole, np.zeros_like(breaks)
    if step_s <= 0:
        return Timing(stated_hz, even=False)

    even = scatter_s <= 1.5 * max(usual, step_s) and (len(steps) > 20 or scatter_s <= 0.6 * step_s)
    noise_s = max(scatter_s, 2 * float(np.spacing(np.abs(times).max())))
    tolerance = noise_s * (1 + int(np.count_nonzero(breaks))) / (step_s * int(rows[-1] - rows[0])) + _DOUBLE_PRECISION
    rate_hz = rate_of_step(step_s, min(tolerance, 0.02 if even else _SAME_RATE))
    warnings = _break_warnings(rows, times, breaks, step_s)
    if not even:
        warnings.append(
            f"The time column is uneven: its steps run from {steps.min():.4g} to {steps.max():.4g} s. The samples are "
            f"taken as evenly spaced, {step_s:.4g} s apart, so frequencies are approximate."
        )
    if stated_hz and abs(stated_hz * step_s - 1) <= max(min(tolerance, 0.02), _SAME_RATE):
        exact = abs(stated_hz * step_s - 1) <= tolerance
        return Timing(stated_hz if exact else rate_hz, even, tuple(warnings))
    if stated_hz and rate_hz:
        warnings.append(
            f"The header states {stated_hz:g} Hz, but the time column runs at {rate_hz:g} Hz. The time column's rate "
            "is used; --rate sets another."
        )
    return Timing(rate_hz, even, tuple(warnings))


def _is_round(step_s: float, other_s: float) -> bool:
    """Whether two steps differ so little that the jumps between them are rare enough to be lost rows."""
    return abs(other_s / step_s - 1) < 0.01 if step_s > 0 else False


def _fit(rows: np.ndarray, times: Floats, breaks: Bools) -> tuple[float, float]:
    """The least-squares step of the stretches between breaks, and how widely the times scatter about it."""
    starts = np.concatenate(([0], np.flatnonzero(breaks) + 1))
    counts = np.diff(starts, append=len(times))
    x, y = rows.astype(np.float64), times - times[0]
    for values in (x, y):
        values -= np.repeat(np.add.reduceat(values, starts) / counts, counts)
    step_s = float(np.sum(x * y) / (np.sum(x * x) or 1.0))
    return step_s, float(np.ptp(y - step_s * x))


def _break_warnings(rows: np.ndarray, times: Floats, breaks: Bools, step_s: float) -> list[str]:
    places = np.flatnonzero(breaks)
    if not len(places):
        return []
    origin_s = times[0] if times[0] > 1e8 else 0.0
    described = []
    for place in places[:3]:
        before, after = times[place] - origin_s, times[place + 1] - origin_s
        what = f"{round((after - before) / step_s) - 1:,} missing" if after > before else "time runs back"
        described.append(f"from {before:.9g} s to {after:.9g} s after sample {rows[place] + 1:,} ({what})")
    count = "a gap" if len(places) == 1 else f"{len(places):,} gaps, the first"
    return [
        f"The time column has {count} {listing(described, quote='')}. The samples on both sides are joined, "
        "which blurs spectra and shifts later times."
    ]

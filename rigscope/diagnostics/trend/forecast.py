"""Remaining life: when a level that has been worsening since the alarm will reach its limit.

A level r, as a ratio to its baseline, is taken to grow as dr/dt = k r^q. That is a straight line for q = 0, an
exponential for q = 1, and beyond that the runaway growth of a fatigue crack. A short history seldom tells these
apart, so each is fitted, and the range spans them all in proportion to how well they fit.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import boxcox, inv_boxcox

from rigscope.core.arrays import Floats
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.trend.alarm import present_alarm
from rigscope.diagnostics.trend.levels import limit_text, share_of_limit
from rigscope.diagnostics.trend.results import Alarm, Indicator, RemainingLife, TrendRecord

_LEAST_POINTS = 5
_MOST_POINTS = 12  # neighbouring records of a dense series share their noise, so they count as one
_EXPONENTS = (0.0, 1.0, 2.0, 3.0)
_SIGNIFICANCE = 0.05
_LEAST_SCATTER = 0.01  # in the logarithm of a level: no machine follows a growth law more closely
_FARTHEST = 5.0  # times the length of the history
_GRID_POINTS = 200
_INDEPENDENT_SHARE = 0.75
_UNSUPPORTED = (
    "No fault is named, and on measured runs to failure a forecast from vibration alone missed about as often as it "
    "held. Go by the state."
)


def remaining_life(
    records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float]
) -> tuple[RemainingLife | None, str]:
    """The life to the limit that will be reached first, with that limit in words; or None, with the reason."""
    if (alarm := present_alarm(records, baseline_levels)) is None:
        return None, "No alarm stands, so there is no degradation to extrapolate."
    last = next((record for record in reversed(records) if record.followed), records[-1])
    for indicator, value in last.levels.items():
        if indicator.ceiling and value >= indicator.ceiling.value:
            return _spent(indicator)
    findings = (finding for record in records if record.time >= alarm.time for finding in record.diagnosis.findings)
    if any(finding.fault != UNKNOWN for finding in findings):
        return extrapolate(records, baseline_levels, alarm)
    if work := {indicator: level for indicator, level in baseline_levels.items() if indicator.channel is None}:
        return extrapolate(records, work, alarm)
    return None, _UNSUPPORTED


def extrapolate(
    records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float], alarm: Alarm
) -> tuple[RemainingLife | None, str]:
    """As `remaining_life`, for any levels since this alarm, whether or not such a forecast has proved itself."""
    clock_h = _running_hours(records)
    now_h = max((hours for hours, record in zip(clock_h, records, strict=True) if record.followed), default=0.0)
    lives, reasons = [], []
    capped = {indicator.channel for indicator in baseline_levels if indicator.ceiling}
    for indicator, baseline in baseline_levels.items():
        if indicator.early or (indicator.is_rms and indicator.channel in capped):
            continue
        rows = [row for row, record in enumerate(records) if indicator in record.levels]
        # The last record before the alarm is where the growth starts from.
        rows = rows[max(0, sum(records[row].time < alarm.time for row in rows) - 1) :]
        shares = np.array([share_of_limit(indicator, records[row].levels[indicator], baseline) for row in rows])
        limit = max(indicator.limit_over(baseline), 1 / indicator.limit_over(baseline))
        if len(shares) and shares[-1] >= 1:  # as for the state, which then says that the limit is reached
            return _spent(indicator)
        outcome = forecast(clock_h[rows] - now_h, limit**shares, limit)
        if isinstance(outcome, str):
            reasons.append((shares[-1] if rows else -np.inf, f"The {indicator.label} {outcome}."))
        else:
            lives.append(RemainingLife(*outcome, indicator))
    if not lives:
        return None, max(reasons, default=(0, "These records have no level that could be followed to a limit."))[1]
    life = min(lives, key=lambda life: life.median_h)
    return life, f"Running hours from the last running record until {limit_text(life.indicator)}; a 90 % range."


def _spent(indicator: Indicator) -> tuple[RemainingLife, str]:
    return RemainingLife(0.0, 0.0, 0.0, indicator), f"Life ends when {limit_text(indicator)}, and it has."


def forecast(hours: Floats, ratios: Floats, limit: float) -> tuple[float, float, float] | str:
    """The 5, 50 and 95 % points of the time from hour 0 until rising `ratios` reach `limit`, or why there are none."""
    from scipy.stats import kendalltau  # slow to load, and most trends never get here

    if len(np.unique(hours)) < _LEAST_POINTS:
        return f"has too short a history: a forecast needs {_LEAST_POINTS - 1} running records from the alarm on"
    groups = np.array_split(np.arange(len(hours)), min(len(hours), _MOST_POINTS))
    hours, ratios = (np.array([np.median(series[group]) for group in groups]) for series in (hours, ratios))
    if not kendalltau(hours, ratios, alternative="greater").pvalue < _SIGNIFICANCE:
        return "has not worsened steadily since the alarm, so it cannot be extrapolated"
    lives_h, misfits = np.hstack([_courses(hours, ratios, limit, exponent) for exponent in _EXPONENTS])
    # The posterior for an unknown scatter. Wear wanders about any law, so the points are not all independent.
    odds = (misfits / misfits.min()) ** (-_INDEPENDENT_SHARE * len(hours) / 2)
    low, median, high = np.percentile(lives_h, (5, 50, 95), weights=odds, method="inverted_cdf")
    if median > _FARTHEST * np.ptp(hours):
        return "worsens so slowly that its limit lies too far beyond this history to be dated"
    return float(f"{low:.2g}"), float(f"{median:.2g}"), float(f"{high:.2g}")


def _courses(hours: Floats, ratios: Floats, limit: float, exponent: float) -> Floats:
    """For a grid of rising courses under one law: the life that each leaves, and its squared misfit in log r.

    A course is set by its first and last levels, and is a straight line in the Box-Cox transform of r.
    """
    logs, power = np.log(ratios), 1 - exponent
    margin = np.ptp(logs) / 2
    grid = boxcox(np.exp(np.linspace(logs.min() - margin, logs.max() + margin, _GRID_POINTS)), power)
    first, last = (grid[side] for side in np.triu_indices(_GRID_POINTS, 1))
    slope = (last - first) / np.ptp(hours)
    courses = np.log(inv_boxcox(first[:, None] + slope[:, None] * (hours - hours[0]), power))
    misfits = np.sum((courses - logs) ** 2, axis=1) + len(hours) * _LEAST_SCATTER**2
    return np.array([np.maximum(hours[-1] + (boxcox(limit, power) - last) / slope, 0), misfits])


def _running_hours(records: Sequence[TrendRecord]) -> Floats:
    """Hours run at each record. Between a running and a stopped record, the machine ran for half of the time."""
    running = np.array([record.diagnosis.status != "stopped" for record in records], dtype=float)
    clock_h = np.array([(record.time - records[0].time).total_seconds() / 3600 for record in records])
    return np.concatenate([[0.0], np.cumsum(np.diff(clock_h) * (running[1:] + running[:-1]) / 2)])

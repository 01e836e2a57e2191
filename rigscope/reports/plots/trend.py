"""A trend's levels and fault scores against time."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from rigscope.diagnostics.trend.results import Trend, placed
from rigscope.reports.plots import style

_MARKERS = "os^Dv<>P"
_MOST_FAULTS = 6
_DENSE = 100  # records, beyond which markers would merge


def plot_trend_levels(trend: Trend, ax: Axes | None = None) -> Axes:
    """Each level as a multiple of its baseline, with the limits, the alarm and the range of the end of life."""
    ax = style.axes_or_new(ax)
    for (indicator, baseline), marker in zip(trend.baseline_levels.items(), cycle(_MARKERS), strict=False):
        records = [record for record in trend.records if indicator in record.levels]
        ax.plot(
            [trend.hours(record.time) for record in records],
            [record.levels[indicator] / baseline for record in records],
            marker=marker if len(records) < _DENSE else "",
            markersize=3.5,
            linewidth=1.2,
            label=style.literal(indicator.label),
        )
    for limit in {indicator.limit_ratio for indicator in trend.baseline_levels}:
        ax.axhline(limit, color=style.INK, linewidth=0.9, linestyle=(0, (5, 3)))
        ax.text(0.005, limit, f"limit, {limit:g}×", transform=ax.get_yaxis_transform(), va="bottom", fontsize=8)
    if (life := trend.remaining_life) and life.high_h:
        ends_h = trend.hours(trend.latest.time) + np.array([life.low_h, life.median_h, life.high_h])
        limits = [life.indicator.limit_ratio] * 3
        ax.plot(ends_h, limits, "-D", markevery=[1], color=style.INK, linewidth=3, label="forecast end of life")
    ax.set_yscale("log")
    ax.margins(y=0.15)
    style.log_scale(ax, "y")
    ax.set_ylabel("Level (times baseline)")
    return _finish(trend, ax)


def plot_trend_scores(trend: Trend, ax: Axes | None = None) -> Axes:
    """The score of each of the commonest findings, which is 0 in a record that does not have it."""
    ax = style.axes_or_new(ax)
    records = [record for record in trend.records if record.judged]
    scores: dict[str, list[float]] = {}
    for row, record in enumerate(records):
        for finding in record.diagnosis.findings:
            scores.setdefault(placed(finding.fault, finding), [0.0] * len(records))[row] = finding.score
    hours = [trend.hours(record.time) for record in records]
    commonest = sorted(scores, key=lambda name: -sum(scores[name]))[:_MOST_FAULTS]
    for name, marker in zip(commonest, _MARKERS, strict=False):
        line = "-" if len(records) < _DENSE else ""
        ax.plot(hours, scores[name], line + marker, markersize=3.5, linewidth=1.2, label=style.literal(name))
    if not scores:
        ax.plot(hours, np.zeros(len(hours)), "o", markersize=3.5, label="no finding")
    ax.set(ylim=(-0.06, 1.15), yticks=(0, 0.5, 1), ylabel="Fault score (0 to 1)")
    return _finish(trend, ax)


def draw_trend(figure: Figure, trend: Trend) -> None:
    """Fill an empty figure with the levels above the scores."""
    upper, lower = style.panels(figure, 2, height_in=2.4)
    plot_trend_levels(trend, upper).set_xlabel("")
    plot_trend_scores(trend, lower)


def _finish(trend: Trend, ax: Axes) -> Axes:
    """Mark the stopped records and the alarm, and label the time axis."""
    edge = ax.get_xaxis_transform()
    if stopped := [trend.hours(record.time) for record in trend.records if record.diagnosis.status == "stopped"]:
        ax.plot(stopped, [0.03] * len(stopped), "x", color=style.GREY, transform=edge, label="stopped")
    if trend.first_alarm:
        alarm_h = trend.hours(trend.first_alarm.time)
        ax.axvline(alarm_h, color=style.VERMILION, linewidth=1, zorder=1.5)
        beside = edge + ScaledTranslation(-0.04, -0.03, ax.figure.dpi_scale_trans)
        ax.text(alarm_h, 1, "first alarm", transform=beside, ha="right", va="top", fontsize=8, color=style.VERMILION)
    ax.set_xlabel(f"Time from {trend.records[0].time:%Y-%m-%d %H:%M} (h)")
    if ax.get_legend_handles_labels()[0]:
        style.legend(ax)
    return ax

"""A trend's levels and fault scores against time."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from rigscope.diagnostics.decision import placed
from rigscope.diagnostics.trend.results import Indicator, Trend
from rigscope.reports.plots import style

_MARKERS = "os^Dv<>P"
_MOST_FAULTS = 6
_MOST_SIGNS = 4
_DENSE = 100  # records, beyond which markers would merge


def plot_trend_levels(trend: Trend, ax: Axes | None = None) -> Axes:
    """Each level as a multiple of its baseline, with the limits, the alarm and the range of the end of life."""
    ax = style.axes_or_new(ax)
    shown = [indicator for indicator in trend.baseline_levels if not indicator.early]
    _draw_ratios(trend, shown, ax)
    capped = {indicator.channel for indicator in shown if indicator.ceiling}
    for limit in {each.limit_over(trend.baseline_levels[each]) for each in shown if each.channel not in capped}:
        ax.axhline(limit, color=style.INK, linewidth=0.9, linestyle=(0, (5, 3)))
        ax.text(0.005, limit, f"limit, {limit:g}×", transform=ax.get_yaxis_transform(), va="bottom", fontsize=8)
    highest: dict[str, float] = {}
    for indicator, line in zip(shown, list(ax.lines), strict=False):
        if ceiling := indicator.ceiling:
            limit = indicator.limit_over(trend.baseline_levels[indicator])
            ax.axhline(limit, color=line.get_color(), linewidth=0.9, linestyle=(0, (5, 3)))
            highest[ceiling.text] = max(limit, highest.get(ceiling.text, 0))
    for text, limit in highest.items():
        ax.text(0.005, limit, f"limit, {text}", transform=ax.get_yaxis_transform(), va="bottom", fontsize=8)
    if (life := trend.remaining_life) and life.high_h:
        ends_h = trend.hours(trend.latest.time) + np.array([life.low_h, life.median_h, life.high_h])
        limits = [life.indicator.limit_over(trend.baseline_levels[life.indicator])] * 3
        ax.plot(ends_h, limits, "-D", markevery=[1], color=style.INK, linewidth=3, label="forecast end of life")
    return _finish(trend, _ratio_axis(ax, "Level"))


def _plot_signs(trend: Trend, ax: Axes) -> Axes:
    def highest(indicator: Indicator) -> float:
        values = [record.levels.get(indicator, 0.0) for record in trend.records]
        return float(np.percentile(values, 90)) / trend.baseline_levels[indicator]

    early = sorted((indicator for indicator in trend.baseline_levels if indicator.early), key=highest, reverse=True)
    _draw_ratios(trend, early[:_MOST_SIGNS], ax)
    return _finish(trend, _ratio_axis(ax, "Early signs"), columns=2)


def _plot_temperatures(trend: Trend, ax: Axes) -> Axes:
    for name in dict.fromkeys(name for record in trend.records for name in record.temperatures):
        hours = [trend.hours(record.time) for record in trend.records]
        values = [record.temperatures.get(name, np.nan) for record in trend.records]
        ax.plot(hours, values, ".-" if len(hours) < _DENSE else "-", linewidth=1.2, label=style.literal(name))
    low, high = ax.get_ylim()
    ax.set(ylim=(low - 1, high + 1), ylabel="Temperature (°C)")
    return _finish(trend, ax)


def _draw_ratios(trend: Trend, indicators: Iterable[Indicator], ax: Axes) -> None:
    for indicator, marker in zip(indicators, cycle(_MARKERS), strict=False):
        records = [record for record in trend.records if indicator in record.levels]
        ax.plot(
            [trend.hours(record.time) for record in records],
            [record.levels[indicator] / trend.baseline_levels[indicator] for record in records],
            marker=marker if len(records) < _DENSE else "",
            markersize=3.5,
            linewidth=1.2,
            label=style.literal(indicator.label),
        )


def _ratio_axis(ax: Axes, quantity: str) -> Axes:
    ax.set_yscale("log")
    ax.margins(y=0.15)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, 0.5), max(high, 2))  # so that mere scatter does not look like a rise
    style.log_scale(ax, "y")
    ax.set_ylabel(f"{quantity} (times baseline)")
    return ax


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
    """Fill an empty figure with the levels, and below them whatever else the records have."""
    others = {
        _plot_signs: any(indicator.early for indicator in trend.baseline_levels),
        plot_trend_scores: any(record.judged for record in trend.records),
        _plot_temperatures: any(record.temperatures for record in trend.records),
    }
    plots = [plot_trend_levels, *(plot for plot, wanted in others.items() if wanted)]
    axes = [plot(trend, ax) for plot, ax in zip(plots, style.panels(figure, len(plots), height_in=2.4), strict=True)]
    for ax in axes[:-1]:
        ax.set_xlabel("")


def _finish(trend: Trend, ax: Axes, columns: int = 4) -> Axes:
    """Mark the stopped records and the alarm, and label the time axis."""
    edge = ax.get_xaxis_transform()
    if stopped := [trend.hours(record.time) for record in trend.records if record.diagnosis.status == "stopped"]:
        ax.plot(stopped, [0.03] * len(stopped), "x", color=style.GREY, transform=edge, label="stopped")
    if trend.first_alarm:
        alarm_h = trend.hours(trend.first_alarm.time)
        ax.axvline(alarm_h, color=style.VERMILION, linewidth=1, zorder=1.5)
        beside = edge + ScaledTranslation(-0.04, -0.03, ax.figure.dpi_scale_trans)
        ax.text(alarm_h, 1, "first alarm", transform=beside, ha="right", va="top", fontsize=8, color=style.VERMILION)
    ax.set_xlabel(f"Time from {f'{trend.records[0].time:%Y-%m-%d %H:%M}' if trend.dated else 'the first record'} (h)")
    if ax.get_legend_handles_labels()[0]:
        style.legend(ax, columns=columns)
    return ax

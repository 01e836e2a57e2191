"""The plot of a sweep."""

import math
from collections import defaultdict

from matplotlib.figure import Figure

from rigscope.lab.sweeping import Sweep, SweepRun
from rigscope.reports.plots import style

_COLUMNS, _MOST_NAMED = 3, len(style.PALETTE)


def draw_sweep(figure: Figure, result: Sweep) -> None:
    """Each figure against the first key, with a line for each combination of the other keys."""
    (key, *others), names = result.runs[0].conditions, result.metric_names
    lines: dict[str, list[SweepRun]] = defaultdict(list)
    for run in sorted(result.runs, key=lambda run: run.conditions[key]):
        lines[", ".join(f"{other} = {run.conditions[other]:g}" for other in others)].append(run)
    for ax, name in zip(style.panels(figure, len(names), columns=_COLUMNS, height_in=2.2), names, strict=True):
        for label, runs in lines.items():
            values = [run.metrics.get(name, math.nan) for run in runs]
            ax.plot([run.conditions[key] for run in runs], values, "o-", markersize=4, label=style.literal(label))
        style.title(ax, name)
    for ax in figure.axes[-_COLUMNS:]:
        ax.set_xlabel(style.literal(key))
    if others and len(lines) <= _MOST_NAMED:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)

"""The look that all plots share, and the few things that they all do."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter, LogLocator, NullFormatter

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.units import display_unit
from rigscope.diagnostics.results import FaultLine

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
INK, GREY, PALE = "#1c2530", "#66717d", "#dfe3e8"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
COLORMAP = "viridis"

WIDTH_IN = 9.0
TRACE_POINTS = 1500
_LABEL_ROWS = 3
_LEGEND_WIDTH_IN, _HANDLE_IN, _LETTER_IN = 8.0, 0.6, 0.072


def new_figure(height_in: float = 3.0) -> Figure:
    """An empty figure of the standard width that belongs to no window."""
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def axes_or_new(ax: Axes | None, *, height_in: float = 3.2, polar: bool = False) -> Axes:
    """The given axes untouched, or new ones in a pyplot figure, which a notebook shows by itself."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    return dress(figure.add_subplot(polar=polar))


def panels(
    figure: Figure, count: int, *, columns: int = 1, height_in: float = 2.0, share_x: bool = True, polar: bool = False
) -> list[Axes]:
    """Fill an empty figure with `count` axes, row by row, and make it tall enough for rows of `height_in`.

    Where the axes share x, only those at the foot of a column show its numbers; label x on those alone.
    """
    rows = math.ceil(count / columns)
    figure.set_figheight(rows * height_in + 0.5)
    axes: list[Axes] = []
    for index in range(count):
        shared = axes[0] if axes and share_x and not polar else None
        axes.append(dress(figure.add_subplot(rows, columns, index + 1, sharex=shared, polar=polar)))
        if share_x and not polar and index + columns < count:
            axes[-1].tick_params(labelbottom=False)
    return axes


def dress(ax: Axes) -> Axes:
    """Give axes the shared palette, a light grid and a quiet frame."""
    ax.set_prop_cycle(cycler(color=PALETTE))
    ax.grid(color=PALE, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    for side, spine in ax.spines.items():
        spine.set(color=GREY, linewidth=0.7, visible=side not in ("top", "right"))
    return ax


def literal(text: str) -> str:
    """A user's text, safe to hand to matplotlib, which would read what lies between dollar signs as a formula."""
    return text.replace("$", r"\$")


def title(ax: Axes, text: str) -> None:
    """Name a panel, above its left corner. The text may be the user's."""
    ax.set_title(literal(text), loc="left", fontsize=10, fontweight="bold", color=INK)


def legend(ax: Axes, *, columns: int = 4) -> None:
    """Put the legend above the panel's right corner, where it hides no data. Long names get fewer columns."""
    longest = max(map(len, ax.get_legend_handles_labels()[1]), default=0)
    columns = max(1, min(columns, int(_LEGEND_WIDTH_IN / (_HANDLE_IN + _LETTER_IN * longest))))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, fontsize=9, frameon=False, borderaxespad=0)


def unit_label(quantity: str, unit: str, magnitude: float = 0.0) -> tuple[str, float]:
    """An axis label such as "Pressure (MPa)" for values of this SI unit and size, and the factor that they need."""
    shown, factor = display_unit(unit, magnitude)
    return (f"{literal(quantity)} ({literal(shown)})" if quantity else literal(shown)), factor


def log_scale(ax: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis logarithmic, with plain numbers on it. Call it once the data are drawn."""
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Name the rows 0, 1, 2 and so on down the y axis. The names may be the user's."""
    ax.yaxis.set_major_locator(FixedLocator(range(len(names))))
    ax.yaxis.set_major_formatter(FixedFormatter([literal(name) for name in names]))
    ax.set_ylim(max(1, len(names)) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def colorbar(ax: Axes, image: ScalarMappable, label: str) -> Colorbar:
    """A slim colour scale beside the axes."""
    bar = ax.figure.colorbar(image, ax=ax, pad=0.015, fraction=0.04)
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=9)
    return bar


def mark_lines(ax: Axes, lines: Iterable[FaultLine], *, found: Sequence[str] = ()) -> None:
    """Mark fault frequencies along x, in hertz; those of the faults in `found` stand out. Set the limits first.

    Labels that would collide are stepped down, and the least important are dropped where there is still no room.
    """
    low, high = ax.get_xlim()
    width_in = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    taken: list[list[tuple[float, float]]] = [[] for _ in range(_LABEL_ROWS)]
    for line in sorted(dict.fromkeys(lines), key=lambda line: line.fault not in found):
        if not low < line.frequency_hz <= high:
            continue
        color = VERMILION if line.fault in found else GREY
        ax.axvline(line.frequency_hz, color=color, linewidth=0.9, linestyle=(0, (3, 3)), alpha=0.8, zorder=1.5)
        middle_in = width_in * ax.transAxes.inverted().transform(ax.transData.transform((line.frequency_hz, 1)))[0]
        half_in = _LETTER_IN / 2 * len(line.label) + 0.03
        left, right = middle_in - half_in, middle_in + half_in
        row = next((row for row, spans in enumerate(taken) if all(right < a or left > b for a, b in spans)), None)
        if row is None:
            continue
        taken[row].append((left, right))
        ax.annotate(
            literal(line.label),
            (line.frequency_hz, 1),
            xycoords=("data", "axes fraction"),
            xytext=(0, -2 - 11 * row),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=8,
            color=color,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85},
            in_layout=False,
        )


def pooled(channel: Channel, points: int = TRACE_POINTS) -> tuple[Floats, Floats, Floats]:
    """Times, least and greatest values of at most `points` equal stretches. The channel is read in pieces."""
    step = max(1, math.ceil(len(channel) / points))
    lows, highs = np.full((2, math.ceil(len(channel) / step)), np.nan)
    for start in range(0, len(channel), BLOCK_SAMPLES):
        block = channel.read(start, start + BLOCK_SAMPLES)
        edges = np.unique(np.r_[0, np.arange(-start % step, len(block), step)])
        cells = (start + edges) // step
        lows[cells] = np.fmin(lows[cells], np.fmin.reduceat(block, edges))
        highs[cells] = np.fmax(highs[cells], np.fmax.reduceat(block, edges))
    return (np.arange(len(lows)) * step + (step - 1) / 2) / channel.rate_hz, lows, highs


def trace(ax: Axes, channel: Channel, *, start_s: float = 0.0, color: str = BLUE, quantity: str = "") -> float:
    """Draw a channel of any length against time, losing no peak, and label y. Returns the display unit's factor."""
    short = len(channel) <= 4 * TRACE_POINTS
    times_s, lows, highs = pooled(channel, 4 * TRACE_POINTS if short else TRACE_POINTS)
    sizes = np.abs(np.r_[lows, highs])
    label, factor = unit_label(quantity, channel.unit, float(sizes.max(initial=0, where=np.isfinite(sizes))))
    if short:
        ax.plot(start_s + times_s, highs * factor, color=color, linewidth=0.8)
    else:
        # Reaching to each neighbour's range keeps a steep edge joined up.
        lows[1:], highs[1:] = np.fmin(lows[1:], highs[:-1]), np.fmax(highs[1:], lows[:-1])
        ax.fill_between(start_s + times_s, lows * factor, highs * factor, color=color, linewidth=0.6, rasterized=True)
    ax.set_xlim(start_s, start_s + channel.duration_s)
    ax.set_ylabel(label)
    return factor

"""Drawing frames: a trace and a spectrum for each channel."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.units import display_unit
from rigscope.processing.spectral.segments import SHORTEST_SEGMENT
from rigscope.processing.spectral.spectra import spectrum
from rigscope.reports.live.frames import Frame
from rigscope.reports.plots.style import BLUE, INK, VERMILION, dress, literal, pooled

_POINTS = 600
_MAX_ROWS = 8
_DECADES = 5


class Scope:
    """Fills a figure for these channels once, so that a frame only has to move the lines."""

    def __init__(self, figure: Figure, channels: int) -> None:
        columns = math.ceil(channels / _MAX_ROWS)
        rows = math.ceil(channels / columns)
        grid = figure.add_gridspec(
            rows, 2 * columns, left=0.08, right=0.98, top=0.92, bottom=0.07, wspace=0.25 * columns
        )
        self._caption = figure.suptitle("", fontweight="bold", color=INK)
        self._panels: list[tuple[Axes, Axes]] = []
        for index in range(channels):
            column, row = divmod(index, rows)
            trace, lines = (dress(figure.add_subplot(grid[row, 2 * column + side])) for side in (0, 1))
            trace.plot([], linewidth=0.7)
            trace.yaxis.set_major_locator(MaxNLocator(3))
            trace.ticklabel_format(axis="y", useOffset=False)
            lines.loglog([1], [1], linewidth=0.7)
            lines.xaxis.set_major_formatter(EngFormatter(sep=""))
            for ax, label in ((trace, "Time before now (s)"), (lines, "Frequency (Hz)")):
                foot = row == rows - 1 or index == channels - 1
                ax.tick_params(labelbottom=foot)
                ax.set_xlabel(label if foot else "")
                ax.yaxis.set_minor_locator(NullLocator())
            self._panels.append((trace, lines))

    def show(self, frame: Frame) -> None:
        """Move the lines to this frame. A channel in trouble turns red."""
        self._caption.set_text(literal(frame.caption))
        for channel, (trace, lines) in zip(frame.channels, self._panels, strict=True):
            values = channel.values
            finite = np.isfinite(values)
            unit, factor = display_unit(channel.unit, float(np.abs(values).max(initial=0, where=finite)))
            times_s, lows, highs = pooled(channel, _POINTS)
            trace.lines[0].set_data(times_s.repeat(2) - channel.duration_s, np.c_[lows, highs].ravel() * factor)
            trace.relim()
            trace.margins(x=0)
            trace.autoscale_view()
            trace.set_ylabel(literal(f"{channel.name}\n({unit})"), fontsize=8)
            lines.set_ylabel(literal(f"{unit} peak"), fontsize=8)
            lines.lines[0].set_data([], [])
            if len(channel) >= SHORTEST_SEGMENT and finite.all() and np.ptp(values) > 0:
                frequencies_hz, amplitudes = _thinned_spectrum(channel)
                top = 10.0 ** math.ceil(math.log10(amplitudes.max() * factor))
                lines.lines[0].set_data(frequencies_hz, amplitudes * factor)
                lines.set(xlim=(frequencies_hz[0], channel.rate_hz / 2), ylim=(top / 10**_DECADES, top))
            for ax in (trace, lines):
                ax.lines[0].set_color(VERMILION if channel.name in frame.troubled else BLUE)


def _thinned_spectrum(channel: Channel) -> tuple[Floats, Floats]:
    """The highest line in each of a few hundred bands of equal width on a logarithmic axis."""
    lines = spectrum(channel)
    edges = np.unique(np.geomspace(1, len(lines.values) - 1, _POINTS).astype(int))
    return lines.frequencies_hz[edges], np.maximum.reduceat(lines.values, edges)

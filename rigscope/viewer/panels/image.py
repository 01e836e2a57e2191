"""The scalogram's panel."""

import math
from collections.abc import Mapping

import numpy as np
from bokeh.models import FixedTicker, LinearColorMapper, NumeralTickFormatter, Range1d, glyphs
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Viridis256

from rigscope.core.arrays import Floats
from rigscope.core.units import display_unit
from rigscope.viewer.analyses.traces import joined
from rigscope.viewer.analyses.wavelets import Image, scalogram
from rigscope.viewer.jobs import Rank
from rigscope.viewer.panels.panel import FONT, SIGNAL, Panel, fit, for_matplotlib

_RANGE_DB = 50.0
_FINE_TICKS_RATIO = 300
_BAR_PX = 75  # Bokeh makes no more room when the colour bar's numbers grow longer


class ScalogramPanel(Panel[Image]):
    """Amplitude by time and frequency, on the waveform's time axis. The cone of influence is veiled."""

    looks = frozenset({"decibels"})

    def __init__(self, times: Range1d) -> None:
        frame = {"x_range": times, "y_range": Range1d(start=1, end=10), "y_axis_type": "log"}
        super().__init__(
            "scalogram", "Scalogram", scalogram, SIGNAL | {"window", "wavelet"}, rank=Rank.SCALOGRAM, **frame
        )
        self._colors = LinearColorMapper(palette=Viridis256, low=0, high=1)
        self._image = self.layer("image", ("image", "x", "y", "dw", "dh"), glyphs.Image(color_mapper=self._colors))
        self.add_hover("$x{0.0000} s, $y{0.0} Hz: @image")
        self._cone = self.layer("cone", "xy", glyphs.Patch(fill_color="white", fill_alpha=0.45, line_color=None))
        self._bar = ColorBar(color_mapper=self._colors, width=10, padding=4, title_text_font=FONT)
        self._bar.update(title_text_font_size="11px", title_text_font_style="normal", major_label_text_font=FONT)
        self.plot.add_layout(self._bar, "right")
        self.plot.grid.visible, self.plot.min_border_right = False, _BAR_PX
        self._ticker = FixedTicker()
        self.plot.yaxis.update(ticker=self._ticker, formatter=NumeralTickFormatter(format="0.[000]"))
        self.label_axes("Time (s)", "Frequency (Hz)")
        self.add_zoom_tools()
        self.add_saving_tools()

    def draw(self, picture: Image) -> None:
        """The rows are evenly spaced on the logarithmic axis, from the highest frequency down."""
        result, span = picture.scalogram, picture.span
        unit, heights = self._heights(picture)
        hertz, cone_s = result.frequencies_hz[::-1], np.minimum(result.cone_s[::-1], span.length / 2)
        half_row = np.sqrt(hertz[1] / hertz[0])
        low_hz, high_hz = float(hertz[0] / half_row), float(hertz[-1] * half_row)
        place = {"x": [span.start], "y": [low_hz], "dw": [span.length], "dh": [high_hz - low_hz]}
        self._image.data = {"image": [np.ascontiguousarray(heights[::-1])], **place}
        borders_hz, depths_s = np.r_[low_hz, low_hz, hertz, high_hz], np.r_[0, cone_s[0], cone_s, 0]
        x, y = joined([(span.start + depths_s, borders_hz), (span.stop - depths_s, borders_hz)])
        self._cone.data = {"x": x, "y": y}
        top = float(heights.max())
        self._colors.update(low=top - _RANGE_DB if self.choice.decibels else 0, high=top or 1)
        self._bar.update(title=unit, visible=True)
        assert isinstance(self.plot.y_range, Range1d)
        peaks = result.amplitudes.max(axis=1)
        busy_hz = result.frequencies_hz[peaks >= peaks.max() * 10 ** (-_RANGE_DB / 20)].min()
        bottom_hz = max(low_hz, busy_hz / 2)
        fit(self.plot.y_range, bottom_hz, high_hz)
        self._ticker.ticks = _ticks(bottom_hz, high_hz)

    def explain(self, problem: str) -> None:
        """The colour bar goes with the picture."""
        super().explain(problem)
        self._bar.visible = False

    def drawing(self, picture: Image) -> list[str]:
        """The cells in the colours that they have here, without the veil."""
        heights = f"{self._unit(picture)[1]!r} * result.amplitudes"
        return [
            f"heights = {f'20 * np.log10({heights})' if self.choice.decibels else heights}",
            f"times_s = {picture.span.start!r} + result.times_s",
            f"colours = plt.Normalize({self._colors.low!r}, {self._colors.high!r})",
            "cells = ax.pcolormesh(times_s, result.frequencies_hz, heights, norm=colours, rasterized=True)",
            f"plt.colorbar(cells, label={for_matplotlib(self._bar.title)!r})",
            "ax.set_yscale('log')",
        ]

    def table(self, picture: Image) -> Mapping[str, Floats]:
        """A row for each cell."""
        unit, heights = self._heights(picture)
        times_s, hertz = np.meshgrid(picture.span.start + picture.scalogram.times_s, picture.scalogram.frequencies_hz)
        return {"time (s)": times_s.ravel(), "frequency (Hz)": hertz.ravel(), f"amplitude ({unit})": heights.ravel()}

    def _unit(self, picture: Image) -> tuple[str, float]:
        return display_unit(picture.scalogram.unit, float(picture.scalogram.amplitudes.max()))

    def _heights(self, picture: Image) -> tuple[str, Floats]:
        amplitudes, (unit, factor) = picture.scalogram.amplitudes, self._unit(picture)
        if self.choice.decibels:
            return f"dB re 1 {unit}", 20 * np.log10(np.maximum(factor * amplitudes, np.finfo(np.float32).tiny))
        return unit, factor * amplitudes


def _ticks(low_hz: float, high_hz: float) -> list[float]:
    decades = range(math.floor(math.log10(low_hz)), math.ceil(math.log10(high_hz)))
    steps = (1, 2, 5) if high_hz < _FINE_TICKS_RATIO * low_hz else (1,)
    return [step * 10.0**decade for decade in decades for step in steps]

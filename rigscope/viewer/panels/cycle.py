"""The panel of a hammer's mean cycle."""

from dataclasses import replace

import numpy as np
from bokeh.models import Range1d

from rigscope.core.arrays import Floats
from rigscope.viewer.analyses.traces import Curve, Role, Traces, band, joined, mean_cycle
from rigscope.viewer.jobs import Rank
from rigscope.viewer.outline import pooled
from rigscope.viewer.panels.overview import LEAST_SAMPLES
from rigscope.viewer.panels.panel import SIGNAL
from rigscope.viewer.panels.traces import TracePanel
from rigscope.viewer.panels.zoom import Zoom
from rigscope.viewer.spans import Span

_COLUMNS = 1000


class CyclePanel(TracePanel):
    """Its picture has every sample of the cycle. Those in view are thinned so that no peak is lost."""

    def __init__(self) -> None:
        self._zoom = Zoom(lambda span: self.redraw())
        roles: tuple[Role, ...] = ("extremes", "behind", "line")
        needs, times = SIGNAL | {"stretch", "baseline"}, self._zoom.range
        super().__init__(
            "cycle", "Mean cycle", mean_cycle, needs, roles, x_range=times, y_range=Range1d(), rank=Rank.MACHINE
        )
        self.add_zoom_tools()
        self.add_saving_tools()

    def draw(self, picture: Traces) -> None:
        """Keep a zoom that the user chose, as long as it lies within the cycle."""
        zoom, whole = self._zoom, Span(0.0, float(picture.curves["line"][0][-1]))
        view = whole if zoom.span == zoom.home else zoom.span.resized(zoom.span.length, whole)
        zoom.show(view, home=whole, limits=whole, shortest=1e3 * LEAST_SAMPLES / self.choice.measured.rate_hz)
        assert picture.extremes is not None
        curves: dict[Role, Curve] = {"extremes": band(*self._in_view(*picture.extremes))}
        curves["line"] = self._thinned(*picture.curves["line"])
        curves["behind"] = joined([self._thinned(*curve) for curve in picture.behind])
        super().draw(replace(picture, curves=curves))

    def _in_view(self, x: Floats, lows: Floats, highs: Floats) -> tuple[Floats, Floats, Floats]:
        start, stop = np.searchsorted(x, self._zoom.span)
        inside = slice(max(0, start - 1), stop + 1)
        return pooled(x[inside], lows[inside], highs[inside], _COLUMNS)

    def _thinned(self, x: Floats, y: Floats) -> Curve:
        x, lows, highs = self._in_view(x, y, y)
        return np.repeat(x, 2), np.column_stack([lows, highs]).ravel()

"""The panels of curves: the waveform, the mean cycle and the orbit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d
from bokeh.models.glyph import Glyph
from bokeh.models.glyphs import Line, Patch, Scatter

from rigscope.core.arrays import Floats
from rigscope.viewer.analyses.context import PanelContext
from rigscope.viewer.analyses.traces import Role, Traces
from rigscope.viewer.panels.panel import BLUE, INK, ORANGE, SILVER, SKY, Panel, fit

_MARGIN = 0.06  # of the curves' height, above and below them
_GLYPHS: dict[Role, Callable[[], Glyph]] = {
    "extremes": lambda: Patch(fill_color=SKY, fill_alpha=0.35, line_color=SKY),
    "behind": lambda: Line(line_color=SILVER, line_width=2),
    "outline": lambda: Patch(fill_color=BLUE, line_color=BLUE),
    "line": lambda: Line(line_color=BLUE),
    "accent": lambda: Line(line_color=ORANGE, line_width=1.5),
    "dots": lambda: Scatter(fill_color=INK, line_color=None, size=5),
}


class TracePanel(Panel[Traces]):
    """Curves in these `roles`, the last in front. Without a `y_range`, the axes share a scale and fit themselves."""

    def __init__(
        self,
        name: str,
        title: str,
        analyse: Callable[[PanelContext], Iterator[Traces]],
        needs: frozenset[str],
        roles: Sequence[Role],
        **frame: Any,
    ) -> None:
        super().__init__(name, title, analyse, needs, match_aspect="y_range" not in frame, **frame)
        self._curves: dict[Role, ColumnDataSource] = {}
        for role in roles:
            self._curves[role] = self.layer(role, "xy", _GLYPHS[role]())
            if role == "line":
                self.add_hover("@x{0.[000000]}: @y")

    def subject(self) -> str:
        """The channel, or the pair of them."""
        return (self.picture and self.picture.subject) or super().subject()

    def draw(self, picture: Traces) -> None:
        """Fill each curve, and fit the y axis to them."""
        self.label_axes(picture.x_label, picture.y_label)
        for role, source in self._curves.items():
            x, y = picture.curves.get(role, ([], []))
            if len(x) or len(source.data["x"]):
                source.data = {"x": x, "y": y}
        if isinstance(self.plot.y_range, Range1d):
            heights = np.concatenate([y for _, y in picture.curves.values()])
            heights = heights[np.isfinite(heights)]
            low, high = heights.min(initial=np.inf), heights.max(initial=-np.inf)
            margin = _MARGIN * max(0, high - low)
            fit(self.plot.y_range, low - margin, high + margin)

    def table(self, picture: Traces) -> Mapping[str, Floats]:
        """The analysis's own."""
        return picture.table

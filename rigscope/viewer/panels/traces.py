"""The panels of curves: the waveform, the mean cycle and the orbit."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, get_args

import numpy as np
from bokeh.models import HoverTool, Range1d

from rigscope.core.arrays import Floats
from rigscope.viewer.analyses.scene import Scene
from rigscope.viewer.analyses.traces import Role, Traces
from rigscope.viewer.panels.panel import BLUE, ORANGE, SILVER, SKY, Panel, fit

_MARGIN = 0.06  # of the curves' height, above and below them


class TracePanel(Panel[Traces]):
    """Curves against x. Where no `y_range` is given, the two axes share a scale and fit themselves."""

    def __init__(
        self, name: str, title: str, analyse: Callable[[Scene], Iterator[Traces]], needs: frozenset[str], **frame: Any
    ) -> None:
        super().__init__(name, title, analyse, needs, match_aspect="y_range" not in frame, **frame)
        self._curves = curves = {role: self.source(role, "x", "y") for role in get_args(Role)}
        self.plot.patch(source=curves["spread"], color=SKY, alpha=0.35, line_color=None)
        self.plot.line(source=curves["behind"], color=SILVER, line_width=2)
        self.plot.patch(source=curves["outline"], color=BLUE, line_join="bevel")
        line = self.plot.line(source=curves["line"], color=BLUE, line_join="bevel")
        self.plot.line(source=curves["accent"], color=ORANGE, line_width=1.5)
        self.plot.scatter(source=curves["dots"], color=BLUE if "y_range" in frame else "black", size=5)
        self.plot.add_tools(HoverTool(renderers=[line], tooltips="@x{0.[000000]}: @y", visible=False))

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

"""The strip that shows the whole record with its events and findings, and in which the stretch is picked."""

import math
from collections.abc import Callable

from bokeh.events import Event, SelectionGeometry
from bokeh.models import BasicTicker, BoxSelectTool, Range1d
from bokeh.models.glyphs import VStrip

from rigscope.viewer.analyses.traces import Traces, overview
from rigscope.viewer.choice import Choice
from rigscope.viewer.panels.labels import Mark, Marks
from rigscope.viewer.panels.panel import GREY, INK, ORANGE, PURPLE
from rigscope.viewer.panels.traces import TracePanel
from rigscope.viewer.panels.zoom import Zoom
from rigscope.viewer.spans import Span

LEAST_SAMPLES = 8

_MOST_CAPTURES = 200  # whose borders are drawn
_DIGITS = 3  # of a picked stretch's length, to which its ends are rounded


class Overview(TracePanel):
    """Dragging picks a stretch. A click moves the stretch there, or picks the capture there."""

    looks = frozenset({"stretch", "outcome"})

    def __init__(self, zoomed: Callable[[Span], None], picked: Callable[[Span], None]) -> None:
        self.zoom, self._picked = Zoom(zoomed), picked
        needs = frozenset({"opened", "channel", "overview"})
        frame = {"x_range": self.zoom.range, "y_range": Range1d()}
        super().__init__("overview", "Overview", overview, needs, ("outline", "line"), **frame)
        strip = VStrip(fill_color="color", line_color="color", fill_alpha=0.15, line_alpha=0.5)
        self._spans = self.layer("spans", ("x0", "x1", "color"), strip, level="underlay")
        self._veils = self.layer("veils", ("x0", "x1"), VStrip(fill_color="white", fill_alpha=0.65, line_color=INK))
        self._marks = Marks(self)
        self.add_zoom_tools()
        self.add_saving_tools()
        picking = BoxSelectTool(dimensions="width", renderers=[], description="Drag to pick a stretch")
        self.plot.toolbar.update(tools=[picking, *self.plot.tools], active_drag=picking)
        self.plot.on_event(SelectionGeometry, self._dragged)
        self.take_clicks()
        self.plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        self._note.visible = False

    def show(self, picture: Traces) -> None:
        """The strip is too low for a line of its own, so its heading says what to do."""
        super().show(picture)
        hint = picture.note if picture.note.startswith("Reading") else "drag to pick a stretch"
        simulated = " (simulated)" if self.choice.opened.recording.simulated else ""
        self._heading.text = f"{self._heading.text}{simulated} · {hint}"

    def draw(self, picture: Traces) -> None:
        """The trace, the stretch, and what was found."""
        super().draw(picture)
        self.label_axes(None, picture.y_label)
        stretch, whole = self.choice.stretch, self.choice.opened.whole
        self._veils.data = {"x0": [whole.start, stretch.stop], "x1": [stretch.start, whole.stop]}
        found = _found(self.choice)
        self._spans.data = {
            "x0": [span.start for span, _ in found],
            "x1": [span.stop for span, _ in found],
            "color": [mark.color for _, mark in found],
        }
        captures = self.choice.opened.captures
        borders = [Mark(span.start, "", GREY) for span in captures[1:] if len(captures) <= _MOST_CAPTURES]
        self._marks.draw([*(mark for _, mark in found), *borders], self.zoom.span)

    def _dragged(self, event: Event) -> None:
        if isinstance(event, SelectionGeometry) and event.final and event.geometry and event.geometry["type"] == "rect":
            start_s, stop_s = sorted((event.geometry["x0"], event.geometry["x1"]))
            length_s = max(stop_s - start_s, LEAST_SAMPLES / self.choice.measured.rate_hz)
            decimals = _DIGITS - math.floor(math.log10(length_s)) - 1
            self._picked(Span(round(start_s, decimals), round(start_s + length_s, decimals)))

    def clicked(self, x: float, y: float) -> None:
        """Pick the capture there, or else move the stretch there."""
        opened = self.choice.opened
        capture = next((span for span in opened.captures if span.start <= x < span.stop), None)
        self._picked(capture or Span(x, x).resized(self.choice.stretch.length, opened.whole))


def _found(choice: Choice) -> list[tuple[Span, Mark]]:
    opened, outcome = choice.opened, choice.outcome
    named = [(opened.span_of(each), each.fault, ORANGE) for each in (outcome.findings if outcome else ())]
    named += [
        (opened.place(each.start_s, each.stop_s), each.kind, PURPLE) for each in (outcome.events if outcome else ())
    ]
    return [(span, Mark(span.middle, name, color, line=False)) for span, name, color in named]

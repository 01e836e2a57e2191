"""The strip that shows the whole record with its events and findings, and in which the stretch is picked."""

import math
from collections.abc import Callable

from bokeh.events import Event, SelectionGeometry, Tap
from bokeh.models import BasicTicker, BoxSelectTool, Range1d
from bokeh.models.annotations.geometry import BoxAnnotation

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
        needs = frozenset({"study", "channel", "overview"})
        super().__init__("overview", "Overview", overview, needs, x_range=self.zoom.range, y_range=Range1d())
        self._spans = self.source("spans", "left", "right", "color")
        strips = self.plot.vstrip("left", "right", source=self._spans, color="color", fill_alpha=0.15, line_alpha=0.5)
        strips.level = "underlay"
        self._marks = Marks(self)
        self._veils = [BoxAnnotation(fill_color="white", fill_alpha=0.65, line_color=None) for _ in range(2)]
        self._frame = BoxAnnotation(name="stretch", fill_color=None, line_color=INK, line_alpha=1, line_width=1.5)
        for box in (*self._veils, self._frame):
            box.level = "glyph"
            self.plot.renderers.append(box)
        self.add_zoom_tools()
        self.add_saving_tools()
        picking = BoxSelectTool(dimensions="width", renderers=[], description="Drag to pick a stretch")
        self.plot.toolbar.update(tools=[picking, *self.plot.tools], active_drag=picking)
        self.plot.on_event(SelectionGeometry, self._dragged)
        self.plot.on_event(Tap, self._clicked)
        self.plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        self._note.visible = False

    def show(self, picture: Traces) -> None:
        """The strip is too low for a line of its own, so its heading says what to do."""
        super().show(picture)
        hint = picture.note if picture.note.startswith("Reading") else "drag to pick a stretch"
        simulated = " (simulated)" * self.choice.study.recording.simulated
        self._heading.text = f"{self._heading.text}{simulated} · {hint}"

    def draw(self, picture: Traces) -> None:
        """The trace, the stretch, and what was found."""
        super().draw(picture)
        self.label_axes(None, picture.y_label)
        start_s, stop_s = self.choice.stretch
        self._veils[0].right, self._veils[1].left = start_s, stop_s
        self._frame.update(left=start_s, right=stop_s)
        found = _found(self.choice)
        self._spans.data = {
            "left": [span.start for span, _ in found],
            "right": [span.stop for span, _ in found],
            "color": [mark.color for _, mark in found],
        }
        captures = self.choice.study.captures
        borders = [Mark(span.start, "", GREY) for span in captures[1:] if len(captures) <= _MOST_CAPTURES]
        self._marks.draw([*(mark for _, mark in found), *borders], self.zoom.span)

    def _dragged(self, event: Event) -> None:
        if isinstance(event, SelectionGeometry) and event.final and event.geometry and event.geometry["type"] == "rect":
            start_s, stop_s = sorted((event.geometry["x0"], event.geometry["x1"]))
            length_s = max(stop_s - start_s, LEAST_SAMPLES / self.choice.measured.rate_hz)
            decimals = _DIGITS - math.floor(math.log10(length_s)) - 1
            self._picked(Span(round(start_s, decimals), round(start_s + length_s, decimals)))

    def _clicked(self, event: Event) -> None:
        if isinstance(event, Tap) and event.x is not None:
            study, at = self.choice.study, Span(event.x, event.x)
            capture = next((span for span in study.captures if span.start <= event.x < span.stop), None)
            self._picked(capture or at.resized(self.choice.stretch.length, study.whole))


def _found(choice: Choice) -> list[tuple[Span, Mark]]:
    study, outcome = choice.study, choice.outcome
    named = [(study.span_of(each), each.fault, ORANGE) for each in (outcome.findings if outcome else ())]
    named += [
        (study.place(each.start_s, each.stop_s), each.kind, PURPLE) for each in (outcome.events if outcome else ())
    ]
    return [(span, Mark(span.middle, name, color, line=False)) for span, name, color in named]

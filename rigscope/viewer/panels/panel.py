"""What all panels share: the frame, its tools, and the way from a choice to a picture."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.events import DoubleTap, Tap
from bokeh.models import (
    BasicTickFormatter,
    BoxZoomTool,
    ColumnDataSource,
    CustomAction,
    CustomJS,
    HoverTool,
    PanTool,
    Range1d,
    ResetTool,
    WheelZoomTool,
)
from bokeh.models.annotations.labels import Label, Title
from bokeh.models.glyph import Glyph
from bokeh.plotting import figure

from rigscope.core.arrays import Floats
from rigscope.viewer.analyses.context import PanelContext, Picture
from rigscope.viewer.choice import Choice
from rigscope.viewer.jobs import Rank

Shown = TypeVar("Shown", bound=Picture)

BLUE, ORANGE, GREEN, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#7b3294", "#56b4e9"
INK, GREY, SILVER, PALE = "#1c2530", "#66717d", "#aab2bb", "#e8ebef"
FONT = "Segoe UI, Roboto, Helvetica Neue, Arial, sans-serif"

SIGNAL = frozenset({"opened", "channel", "unit"})  # the choices that say which signal it is

_USUAL_WIDTH_PX = 500
_PROBLEM_LETTERS = 60
_ICON = (
    "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 20 20'><text x='10' y='14' font-size='9.5' "
    "font-family='Arial, sans-serif' text-anchor='middle'>{}</text></svg>"
)


class Panel(ABC, Generic[Shown]):
    """One plot. It is worked out again when a choice that it `needs` changes, and drawn again for its `looks`."""

    looks: frozenset[str] = frozenset()

    def __init__(
        self,
        name: str,
        title: str,
        analyse: Callable[[PanelContext], Iterator[Shown]],
        needs: frozenset[str],
        *,
        rank: Rank = Rank.QUICK,
        **frame: Any,
    ) -> None:
        self.name, self.title, self.analyse, self.needs, self.rank = name, title, analyse, needs, rank
        self.choice: Choice
        self.picture: Shown | None = None
        self.stale = False
        self.plot = _frame(name, **frame)
        self._sources: list[ColumnDataSource] = []
        self._heading = Title(text=title, text_font=FONT, text_font_size="13px", text_color=INK, standoff=4)
        self._note = Title(text=" ", text_font=FONT, text_font_size="11px", text_font_style="normal", text_color=GREY)
        self._note.standoff = 1
        self._problem = Label(x=12, y=12, x_units="screen", y_units="screen", text_font=FONT, text_font_size="12px")
        self.plot.title = self._heading
        self.plot.add_layout(self._note, "below")
        self.plot.add_layout(self._problem)

    @abstractmethod
    def draw(self, picture: Shown) -> None:
        """Fill the plot's sources."""

    @abstractmethod
    def table(self, picture: Shown) -> Mapping[str, Floats]:
        """The numbers in view, by their headings."""

    def drawing(self, picture: Shown) -> list[str]:
        """The Python that draws on `ax` whatever the picture's own lines leave to the panel."""
        return []

    def python(self, picture: Shown) -> str:
        """The lines that work out the picture and draw it as it is shown, with Matplotlib."""
        plot, settings = self.plot, dict[str, object]()
        for name, axis, view in (("x", plot.xaxis[0], plot.x_range), ("y", plot.yaxis[0], plot.y_range)):
            settings[f"{name}label"] = for_matplotlib(axis.axis_label)
            if isinstance(view, Range1d):
                settings[f"{name}lim"] = view.start, view.end
        simulated = " (simulated)" if self.choice.opened.recording.simulated else ""
        settings["title"] = for_matplotlib(f"{self.title} · {self.subject()}{simulated}")
        arguments = "".join(f"    {name}={value!r},\n" for name, value in settings.items())
        return picture.python + "\n".join([*self.drawing(picture), f"ax.set(\n{arguments})", "plt.show()", ""])

    def subject(self) -> str:
        """What the picture is of."""
        return self.choice.channel

    @property
    def file_name(self) -> str:
        """A name without its ending, for what is saved."""
        opened = self.choice.opened
        parts = (
            opened.title.rsplit(".", 1)[0],
            "simulated" if opened.recording.simulated else "",
            self.subject(),
            self.name,
        )
        return re.sub(r"\W+", "_", " ".join(parts)).strip("_")

    @property
    def width_px(self) -> int:
        """The width of the plot's frame, once the browser has told it."""
        try:
            return self.plot.inner_width or _USUAL_WIDTH_PX
        except UnsetValueError:
            return _USUAL_WIDTH_PX

    def expect(self) -> None:
        """Note that a new picture is on its way. If that takes a while, the old one fades."""
        self.stale, self.plot.styles = True, {"opacity": "0.4", "transition": "opacity 0s 0.7s"}

    def show(self, picture: Shown) -> None:
        """Take a new picture."""
        self.picture, self.stale = picture, False
        self._label(picture.note, "")
        self.draw(picture)

    def redraw(self) -> None:
        """Draw the picture again, unless a new one is on its way."""
        if self.picture is not None and not self.stale:
            self.draw(self.picture)

    def explain(self, problem: str) -> None:
        """Say why there is no picture, in its place."""
        self.picture, self.stale = None, False
        self._label(" ", textwrap.fill(problem, _PROBLEM_LETTERS))
        for source in self._sources:
            source.data = {column: [] for column in source.data}

    def layer(self, name: str, columns: Iterable[str], *glyphs: Glyph, level: str = "glyph") -> ColumnDataSource:
        """An empty source that these glyphs draw, and that `explain` empties again.

        A figure's own drawing methods would add glyphs for selection, and each model delays the first picture.
        """
        source = ColumnDataSource({column: [] for column in columns}, name=f"{self.name} {name}")
        for glyph in glyphs:
            self.plot.add_glyph(source, glyph, level=level)
        self._sources.append(source)
        return source

    def add_hover(self, text: str) -> None:
        """Read out the layer that was added last."""
        last: Any = self.plot.renderers[-1]
        self.plot.add_tools(HoverTool(renderers=[last], tooltips=text, visible=False))

    def add_zoom_tools(self) -> None:
        """Dragging and the wheel zoom along x, and a double click undoes that."""
        box = BoxZoomTool(dimensions="width", description="Drag to zoom")
        wheel = WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 300, visible=False)
        pan = PanTool(dimensions="width", description="Drag to move")
        self.plot.add_tools(box, pan, wheel, ResetTool(description="Undo the zoom, as a double click does"))
        self.plot.toolbar.update(active_drag=box, active_scroll=wheel)
        self.plot.js_on_event(DoubleTap, CustomJS(code="rigscope.doubleClick(cb_obj.origin)", module=False))

    def take_clicks(self) -> None:
        """Have `clicked` called for each click that is no part of a double click."""
        self.plot.js_on_event(Tap, CustomJS(code=f"rigscope.click('{self.name}', cb_obj.x, cb_obj.y)", module=False))

    def clicked(self, x: float, y: float) -> None:
        """Answer a click at this place on the axes."""

    def add_saving_tools(self) -> None:
        """A picture, the numbers, the Python lines, and a larger view."""
        self.plot.add_tools(
            _action("save", "Save as a picture", f"rigscope.ask('picture', '{self.name}')"),
            _action(_lettered("CSV"), "Save the numbers as CSV", f"rigscope.ask('csv', '{self.name}')"),
            _action(_lettered("Py"), "Copy the Python lines", f"rigscope.ask('python', '{self.name}')"),
            _action("maximize", "Enlarge or shrink", f"rigscope.enlarge('{self.name}')"),
        )

    def label_axes(self, x: str | None, y: str | None) -> None:
        """The labels may hold a unit from the user's file."""
        self.plot.xaxis.axis_label, self.plot.yaxis.axis_label = x and plain(x), y and plain(y)

    def _label(self, note: str, problem: str) -> None:
        self._heading.text = plain(f"{self.title} · {self.subject()}")
        self._note.text = plain(f"Simulated · {note}" if self.choice.opened.recording.simulated else note)
        self._problem.text = plain(problem)
        self.plot.styles = {"opacity": "1", "transition": "none"}
        self.plot.axis.visible = not problem  # they would still be those of the last picture


def plain(text: str) -> str:
    """A user's text, in which Bokeh will find no formula."""
    return re.sub(r"([$\\])", "\\1\N{ZERO WIDTH SPACE}", text)


def for_matplotlib(text: object) -> str:
    """A user's text, in which Matplotlib will find no formula."""
    return str(text or "").replace("\N{ZERO WIDTH SPACE}", "").replace("$", r"\$")


def fit(axis: Range1d, low: float, high: float) -> None:
    """Set an axis that only the page moves."""
    if not high > low:
        low, high = (low - 1, low + 1) if np.isfinite(low) else (-1, 1)
    axis.update(start=float(low), end=float(high), reset_start=float(low), reset_end=float(high))


def _frame(name: str, **frame: Any) -> figure:
    plot = figure(
        name=name,
        tools="",
        toolbar_location="above",
        sizing_mode="stretch_both",
        min_border_left=58,
        min_border_right=12,
        outline_line_color=SILVER,
        lod_threshold=None,
        context_menu=None,
        **frame,
    )
    plot.toolbar.logo = None
    plot.grid.grid_line_color = PALE
    for axis in plot.axis:
        axis.update(axis_line_color=None, minor_tick_line_color=None, major_tick_line_color=SILVER, major_tick_in=0)
        axis.update(major_label_text_font=FONT, major_label_text_color=INK, major_label_standoff=2, major_tick_out=4)
        axis.update(axis_label_text_font=FONT, axis_label_text_font_style="normal", axis_label_text_font_size="11px")
        axis.update(axis_label_standoff=2, formatter=BasicTickFormatter(power_limit_low=-7, power_limit_high=7))
    return plot


def _lettered(letters: str) -> str:
    return f"data:image/svg+xml,{_ICON.format(letters)}"


def _action(icon: str, description: str, code: str) -> CustomAction:
    return CustomAction(icon=icon, description=description, callback=CustomJS(code=code, module=False))

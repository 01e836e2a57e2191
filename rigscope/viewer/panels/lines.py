"""A panel of spectral lines, with its cursor, its overlays and the baseline behind."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from bokeh.models import Range1d
from bokeh.models.glyphs import Line, Scatter

from rigscope.core.arrays import Floats
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.viewer.analyses.context import PanelContext
from rigscope.viewer.analyses.spectra import Lines
from rigscope.viewer.analyses.traces import Curve, joined
from rigscope.viewer.choice import Speed
from rigscope.viewer.cursor import Readout, read_cursor
from rigscope.viewer.jobs import Rank
from rigscope.viewer.outline import pooled
from rigscope.viewer.panels.labels import LETTER_PX, Marks, lettering
from rigscope.viewer.panels.overlays import overlays
from rigscope.viewer.panels.panel import BLUE, GREY, PURPLE, SILVER, Panel, fit
from rigscope.viewer.panels.zoom import Zoom
from rigscope.viewer.spans import Span

if TYPE_CHECKING:
    from rigscope.processing import Spectrum

_SUFFIXES = {"peak": "peak", "rms": "RMS", "peak-to-peak": "pp"}
_COLUMNS_PER_PX = 2
_SNAP_PX, _SNAP_SHARE = 7, 0.01  # about a click, and about a frequency that was quoted
_HEADROOM, _RANGE_DB = 0.5, 100.0
_DRIFT_SHARE = 0.005  # of the view
_NAMED_PEAKS, _NAMED_OVER_MEDIAN = 4, 4.0
_AIMED_HARMONICS = 6.5
_LEAST_LINES = 8  # in view


class _Point(NamedTuple):
    x: float
    y: float
    name: str
    color: str
    size: int


class Scale:
    """How a picture's hertz and SI amplitudes appear on the axes."""

    def __init__(self, picture: Lines, speed: Speed | None, *, orders: bool, decibels: bool) -> None:
        lines, rpm = picture.spectrum, picture.speed_rpm or (speed.rpm if speed else None)
        self.typed = speed is not None and speed.source == "typed"
        self.speed_hz = rpm / 60 if rpm else None
        self.orders = bool(rpm and (orders or picture.speed_rpm))
        self.hertz = self.speed_hz if self.speed_hz and self.orders else 1.0  # in one step of x
        self.decibels = decibels
        unit, self._factor = display_unit(lines.unit, float(lines.values.max()))
        self.unit = f"{unit}{',' * (lines.unit == UNCALIBRATED)} {_SUFFIXES[lines.scaling]}"
        if getattr(lines, "whitening", "none") != "none":
            self.unit = "share of the envelope"
        if decibels:
            self.unit = f"dB re 1 {self.unit}"

    def height(self, amplitudes: Floats) -> Floats:
        """Amplitudes on the y axis."""
        shown = self._factor * amplitudes
        return 20 * np.log10(np.maximum(shown, np.finfo(np.float32).tiny)) if self.decibels else shown

    def height_source(self, amplitudes: str) -> str:
        """The Python for `height`."""
        shown = f"{self._factor!r} * {amplitudes}"
        return f"20 * np.log10({shown})" if self.decibels else shown

    def step_hz(self, rpm: float | None) -> float:
        """The hertz in one step of x for a baseline, which in orders keeps its own speed."""
        return rpm / 60 if rpm and self.orders else self.hertz

    def place_text(self, hertz: float) -> str:
        """A frequency in the unit of the x axis."""
        return f"{hertz / self.hertz:.2f}X" if self.orders else f"{hertz:.1f}"


class LinesPanel(Panel[Lines]):
    """The view, the cursor and its spacing are kept in the unit of the x axis, so in orders they follow the speed."""

    looks = frozenset({"decibels", "orders", "cursor", "marks", "speed", "outcome"})

    def __init__(
        self,
        name: str,
        title: str,
        analyse: Callable[[PanelContext], Iterator[Lines]],
        needs: frozenset[str],
        *,
        rank: Rank = Rank.QUICK,
        on_readout: Callable[[Readout, bool], None],
        on_zoom: Callable[[], None] = lambda: None,
    ) -> None:
        self.zoom = Zoom(self._zoomed)
        super().__init__(name, title, analyse, needs, rank=rank, x_range=self.zoom.range, y_range=Range1d())
        self._on_readout, self._on_zoom = on_readout, on_zoom
        self._scale: Scale | None = None
        self._kind: tuple[str, str] | None = None
        self._at_home = True
        self._cursor: float | None = None
        self._spacing: float | None = None
        self._aim: Span | None = None
        self._behind = self.layer("behind", "xy", Line(line_color=SILVER, line_width=2.5))
        self._marks = Marks(self)
        self._line = self.layer("line", "xy", Line(line_color=BLUE))
        diamond = Scatter(marker="diamond", size="size", fill_color="color", line_color="white")
        self._points = self.layer("points", _Point._fields, diamond, lettering("bottom_center", -5))
        self.add_zoom_tools()
        self.add_saving_tools()
        self.take_clicks()
        self.plot.on_change("inner_width", lambda attr, old, new: self.redraw())

    @property
    def view_hz(self) -> Span | None:
        """The frequencies in view."""
        return self.zoom.span.times(self._scale.hertz) if self._scale else None

    def aim(self, place: Span) -> None:
        """At the next drawing, show a band, or put the cursor on a line if the span has no length."""
        self._aim = place

    def draw(self, picture: Lines) -> None:
        """Thin the lines in view to the plot's width, and put everything else on them."""
        choice, lines = self.choice, picture.spectrum
        scale = Scale(picture, choice.speed, orders=choice.orders, decibels=choice.decibels)
        aimed = self._aim is not None
        view = self._settle_view(picture, scale)
        x, y = self._curve(lines, scale, scale.hertz)
        behind = joined([self._curve(other, scale, scale.step_hz(rpm)) for other, rpm in picture.behind])
        self._line.data, self._behind.data = {"x": x, "y": y}, {"x": behind[0], "y": behind[1]}
        points = self._cursor_points(lines, scale, touched=aimed)
        points = self._peak_points(lines, scale, [point.x for point in points[:1]], float(np.median(y))) + points
        self._points.data = columns = {name: [getattr(point, name) for point in points] for name in _Point._fields}
        self._fit_heights(np.r_[x, behind[0], columns["x"]], np.r_[y, behind[1], columns["y"]])
        marks = overlays(choice, picture.domain)
        self._marks.draw((mark._replace(place=mark.place / scale.hertz) for mark in marks), view)
        self.label_axes(self._x_label(picture, scale), scale.unit)

    def explain(self, problem: str) -> None:
        """The cursor's reading goes with the picture."""
        super().explain(problem)
        self._on_readout(Readout(self.title, self.choice.channel, "", [], "There is nothing to read."), False)

    def drawing(self, picture: Lines) -> list[str]:
        """The baselines, the lines and the marks."""
        assert self._scale is not None
        scale, lines = self._scale, []

        def plot(name: str, step_hz: float, style: str) -> str:
            x = f"{name}.frequencies_hz[1:]" + (f" / {step_hz!r}" if scale.orders else "")
            x = f"{name}.orders[1:]" if picture.speed_rpm else x
            return f"ax.plot({x}, {scale.height_source(f'{name}.values[1:]')}, {style})"

        for number, (_, rpm) in enumerate(picture.behind, 1):
            lines += [f"other = baseline_{number}(recording)", plot("other", scale.step_hz(rpm), "color='silver'")]
        return [*lines, plot("result", scale.hertz, "linewidth=0.8"), *self._marks.drawing()]

    def table(self, picture: Lines) -> Mapping[str, Floats]:
        """Every line in view."""
        assert self._scale is not None
        scale, lines = self._scale, picture.spectrum
        inside = self._inside(lines, scale.hertz)
        hertz = lines.frequencies_hz[inside]
        orders = {"order": hertz / scale.speed_hz} if scale.speed_hz else {}
        return {"frequency (Hz)": hertz, **orders, f"amplitude ({scale.unit})": scale.height(lines.values[inside])}

    def _x_label(self, picture: Lines, scale: Scale) -> str:
        label, speed = "Order of shaft speed" if scale.orders else "Frequency (Hz)", self.choice.speed
        if self.choice.orders and not scale.orders:
            return f"{label}. Orders need the shaft's speed: type it above."
        if speed and not speed.steady and picture.speed_rpm is None and (picture.behind or not picture.baseline_note):
            return f"{label}. The speed changes, which smears the lines."
        return f"{label}. {picture.baseline_note}" if picture.baseline_note else label

    def _settle_view(self, picture: Lines, scale: Scale) -> Span:
        """Keep a view that the user chose. Any other fits each new kind of lines, and widens as they need."""
        lines, old = picture.spectrum, self._scale
        limits = Span(0.0, (len(lines.values) - 1) * lines.resolution_hz / scale.hertz)
        home, view = Span(0.0, min(picture.home_hz / scale.hertz, limits.stop)), self.zoom.span
        # A typed speed changes the axis, and not the machine, so what is on a line stays on it.
        if old and (old.orders != scale.orders or old.typed or scale.typed):
            factor = old.hertz / scale.hertz
            view, self._cursor = view.times(factor), self._cursor and self._cursor * factor
            self._spacing = self._spacing and self._spacing * factor
        kind = self.choice.channel, lines.unit
        if view.start >= limits.stop or (self._at_home and (kind != self._kind or home.stop > view.stop)):
            view, self._at_home = home, True
        if aim := self._aim:
            self._at_home = False
            aim = aim.times(1 / scale.hertz) if picture.speed_rpm is None else aim
            view = Span(0.0, min(limits.stop, 1.5 * aim.stop if aim.length else _AIMED_HARMONICS * aim.stop))
            if not aim.length:
                line_hz = aim.stop * scale.hertz
                self._cursor = lines.peak_near(line_hz, within_hz=_SNAP_SHARE * line_hz).frequency_hz / scale.hertz
        self._scale, self._kind, self._aim = scale, kind, None
        shortest = _LEAST_LINES * lines.resolution_hz / scale.hertz
        self.zoom.show(view, home=home, limits=Span(0.0, max(limits.stop, view.stop)), shortest=shortest)
        return view

    def _inside(self, lines: "Spectrum", hertz: float) -> slice:
        low, high = self.zoom.span.times(hertz / lines.resolution_hz)
        return slice(max(1, min(math.floor(low), len(lines.values) - 1)), max(1, math.ceil(high)) + 1)

    def _curve(self, lines: "Spectrum", scale: Scale, hertz: float) -> Curve:
        inside = self._inside(lines, hertz)
        values = lines.values[inside]
        places = (inside.start + np.arange(len(values))) * (lines.resolution_hz / hertz)
        places, _, highs = pooled(places, values, values, _COLUMNS_PER_PX * self.width_px)
        return places, scale.height(highs)

    def _fit_heights(self, x: Floats, y: Floats) -> None:
        view, axis = self.zoom.span, self.plot.y_range
        assert isinstance(axis, Range1d)
        # A slow drift of the envelope can dwarf the impacts.
        drift = _DRIFT_SHARE * view.stop if self.picture and self.picture.domain == "envelope" else 0.0
        counted = y[(x >= max(view.start, drift)) & (x <= view.stop)]
        counted = counted if len(counted) else y[np.isfinite(y)]
        high = float(counted.max())
        low = max(float(np.percentile(counted, 1)), high - _RANGE_DB) if self.choice.decibels else 0.0
        fit(axis, low, high + _HEADROOM * (high - low))

    def _cursor_points(self, lines: "Spectrum", scale: Scale, *, touched: bool) -> list[_Point]:
        if self._cursor is None:
            return []
        spacing_hz = self._spacing * scale.hertz if self._spacing else scale.speed_hz
        readings = read_cursor(lines, self._cursor * scale.hertz, self.choice.cursor, spacing_hz)
        heights = scale.height(np.array([reading.amplitude for reading in readings])).tolist()
        rows = [
            (label, f"{hertz:.2f}", f"{hertz / scale.speed_hz:.3f}" if scale.speed_hz else "", f"{height:.4g}")
            for (label, hertz, _), height in zip(readings, heights, strict=True)
        ]
        hint = ""
        if self.choice.cursor == "sidebands":
            hint = f"Spacing: {spacing_hz:.2f} Hz. " if spacing_hz else ""
            hint += "Click a new centre." if self._spacing else "Click a sideband to set the spacing."
        self._on_readout(Readout(self.title, self.choice.channel, scale.unit, rows, hint), touched)
        return [
            _Point(hertz / scale.hertz, height, "" if index else scale.place_text(hertz), PURPLE, 10 if index else 14)
            for index, ((_, hertz, _), height) in enumerate(zip(readings, heights, strict=True))
        ]

    def _peak_points(self, lines: "Spectrum", scale: Scale, taken: list[float], median: float) -> list[_Point]:
        """The highest clear peaks, as far as there is room for their frequencies."""
        view, points = self.zoom.span, []
        low_hz, high_hz = view.times(scale.hertz)
        room = 7 * LETTER_PX * view.length / self.width_px
        for hertz, size in lines.peaks(10 * _NAMED_PEAKS, low_hz=low_hz + room * scale.hertz / 4, high_hz=high_hz):
            height, lowered = scale.height(np.array([size, size / _NAMED_OVER_MEDIAN])).tolist()
            if lowered > median and all(abs(hertz / scale.hertz - other) > room for other in taken):
                taken.append(hertz / scale.hertz)
                points.append(_Point(taken[-1], height, scale.place_text(hertz), GREY, 5))
        return points[:_NAMED_PEAKS]

    def _zoomed(self, view: Span) -> None:
        self._at_home = view == self.zoom.home
        self.redraw()
        self._on_zoom()

    def clicked(self, x: float, y: float) -> None:
        """Snap to the highest peak near the click. With sidebands, every second click sets their spacing."""
        if not (self.picture and self._scale):
            return
        scale, lines = self._scale, self.picture.spectrum
        reach_hz = _SNAP_PX * self.zoom.span.length * scale.hertz / self.width_px
        place = lines.peak_near(x * scale.hertz, within_hz=reach_hz).frequency_hz / scale.hertz
        if self.choice.cursor == "sidebands" and self._cursor is not None and not self._spacing:
            self._spacing = abs(place - self._cursor)
        else:
            self._cursor, self._spacing = place, None
        self._cursor_points(lines, scale, touched=True)
        self.redraw()

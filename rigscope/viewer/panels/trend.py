"""A monitor's snapshots and events along the time, each of which a click opens."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, DatetimeTickFormatter, Range1d
from bokeh.models.glyphs import Scatter

from rigscope.core.arrays import Floats
from rigscope.core.units import display_unit
from rigscope.viewer.analyses.context import PanelContext, Picture
from rigscope.viewer.monitored import KeptFile, KeptFiles
from rigscope.viewer.panels.panel import GREEN, GREY, INK, PURPLE, Panel, fit, plain
from rigscope.viewer.panels.zoom import Zoom
from rigscope.viewer.spans import Span

_COLORS = {"normal": GREEN, "watch": "#e69f00", "act now": "#b03c00"}
_MOST_DOTS = 400  # of each kind
_SHORTEST_MS = 100.0
_EVENT_HEIGHT, _TOP = 1.25, 1.45  # times the highest level
_ASPECT = 15  # the frame's width over its height, roughly
_HINT = "click a snapshot or an event (▼) to open it"


class TrendPanel(Panel[Picture]):
    """Each snapshot's RMS in the colour of its state. Where they crowd, the highest stands for its neighbours."""

    looks = frozenset({"opened"})

    def __init__(self, open_file: Callable[[Path], None]) -> None:
        self._open, self._zoom = open_file, Zoom(lambda span: self.redraw())
        frame: dict[str, Any] = {"x_range": self._zoom.range, "y_range": Range1d(), "x_axis_type": "datetime"}
        super().__init__("trend", "Trend", _nothing, frozenset({"kept", "channel"}), **frame)
        self._drawn: list[tuple[float, float, Path]] = []
        self._ring = self.layer("ring", "xy", Scatter(size=15, fill_color=None, line_color=INK, line_width=1.5))
        dot = Scatter(marker="marker", size=8, fill_color="color", line_color=None)
        self._dots = self.layer("dots", ("x", "y", "marker", "color", "name"), dot)
        self.add_hover("@name")
        self.add_zoom_tools()
        self.take_clicks()
        self.plot.xaxis.formatter = DatetimeTickFormatter(
            milliseconds="%T.%3N", seconds="%T", minsec="%T", minutes="%H:%M", hours="%d %b %H:%M", days="%d %b"
        )
        self.plot.yaxis.ticker = BasicTicker(desired_num_ticks=3)
        self._note.visible = False

    def draw(self, picture: Picture) -> None:
        """The view follows the monitor until the user zooms."""
        kept = self.choice.kept or KeptFiles()
        if not (times_ms := [_local_ms(each) for each in (*kept.snapshots, *kept.events)]):
            return
        margin_ms = max(_SHORTEST_MS, 0.02 * (max(times_ms) - min(times_ms)))
        whole, zoom = Span(min(times_ms) - margin_ms, max(times_ms) + margin_ms), self._zoom
        zoom.show(whole if zoom.span == zoom.home else zoom.span, home=whole, limits=whole, shortest=_SHORTEST_MS)
        channel = self.subject()
        snapshots = self._thinned(kept.snapshots, times_ms[: len(kept.snapshots)], channel)
        events = self._thinned(kept.events, times_ms[len(kept.snapshots) :], channel)
        levels = [each.rms.get(channel, 0.0) for each in snapshots]
        unit, factor = display_unit(self.choice.opened.recording[channel].unit, max(levels, default=0.0))
        highest = factor * max(levels, default=0.0) or 1.0
        x = [_local_ms(each) for each in (*snapshots, *events)]
        y = [factor * level for level in levels] + [_EVENT_HEIGHT * highest] * len(events)
        self._drawn = list(zip(x, y, (each.path for each in (*snapshots, *events)), strict=True))
        self._dots.data = {
            "x": x,
            "y": y,
            "marker": ["circle"] * len(snapshots) + ["inverted_triangle"] * len(events),
            "color": [_COLORS.get(each.label, GREY) for each in snapshots] + [PURPLE] * len(events),
            "name": [f"{each.path.name}: {each.label}" for each in (*snapshots, *events)],
        }
        shown = [dot for dot in self._drawn if dot[2] == self.choice.opened.recording.path]
        self._ring.data = {"x": [dot[0] for dot in shown], "y": [dot[1] for dot in shown]}
        assert isinstance(self.plot.y_range, Range1d)
        fit(self.plot.y_range, -0.15 * highest, _TOP * highest)
        self.label_axes(None, unit)
        self.remark(_HINT)

    def remark(self, text: str) -> None:
        """Say something in the heading, since the strip is too low for a line of its own."""
        self._heading.text = plain(f"{self.title} · RMS of {self.subject()} · {text}")

    def subject(self) -> str:
        """The chosen channel, or else one whose level the monitor follows."""
        snapshots = self.choice.kept.snapshots if self.choice.kept else ()
        followed = next((each.rms for each in snapshots if each.rms), {})
        names = (self.choice.channel, *self.choice.opened.recording.names)
        return next((name for name in names if name in followed), self.choice.channel)

    def clicked(self, x: float, y: float) -> None:
        """Open the nearest dot's file."""
        if self._drawn:
            across = _ASPECT * (max(dot[1] for dot in self._drawn) or 1.0) / self._zoom.span.length
            self._open(min(self._drawn, key=lambda dot: np.hypot(across * (dot[0] - x), dot[1] - y))[2])

    def table(self, picture: Picture) -> Mapping[str, Floats]:
        """There is none: the monitor writes its own."""
        return {}

    def _thinned(self, files: Sequence[KeptFile], times_ms: Sequence[float], channel: str) -> list[KeptFile]:
        view, columns = self._zoom.span, dict[int, KeptFile]()
        for file, time_ms in zip(files, times_ms, strict=True):
            if view.start <= time_ms <= view.stop:
                column = int(_MOST_DOTS * (time_ms - view.start) / view.length)
                columns[column] = max(columns.get(column, file), file, key=lambda each: each.rms.get(channel, 0.0))
        return list(columns.values())


def _nothing(context: PanelContext) -> Iterator[Picture]:
    """The monitor has worked it all out."""
    yield Picture(note="", python="")


def _local_ms(file: KeptFile) -> float:
    """Bokeh writes every time as UTC, so it is given this computer's time as if that were UTC."""
    return 1e3 * file.time.astimezone().replace(tzinfo=UTC).timestamp()

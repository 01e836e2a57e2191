"""Upright lines with names at the top of a plot, which step down or drop out where they would collide."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from bokeh.core.properties import value
from bokeh.models.glyphs import Text, VSpan

from rigscope.viewer.panels.panel import FONT, Panel, for_matplotlib
from rigscope.viewer.spans import Span

LETTER_PX = 6.4

_ROWS, _ROW_PX = 2, 12
_CROWDED_PX = 16  # from zero, within which marks would only hide each other


class Mark(NamedTuple):
    """A place along x, and its name."""

    place: float
    name: str
    color: str
    line: bool = True


class Marks:
    """The marks of one panel."""

    def __init__(self, panel: Panel[Any]) -> None:
        self._panel = panel
        line = VSpan(line_color="color", line_alpha="alpha", line_dash="dashed")
        name = lettering("top_center", "drop")
        name.update(background_fill_color="white", background_fill_alpha=0.85)
        self._source = panel.layer("marks", ("x", "y", "name", "color", "alpha", "drop"), line, name)

    def draw(self, marks: Iterable[Mark], view: Span) -> None:
        """Draw those in view, once the y axis is set. The first have the best claim to room for their names."""
        least = _CROWDED_PX * view.length / self._panel.width_px
        shown = [
            mark for mark in marks if view.start < mark.place <= view.stop and (mark.place > least or not mark.line)
        ]
        taken: list[list[Span]] = [[] for _ in range(_ROWS)]
        rows: list[int | None] = []
        for mark in shown:
            middle_px, half_px = self._panel.width_px * mark.place / view.length, LETTER_PX * len(mark.name) / 2
            room = Span(middle_px - half_px, middle_px + half_px)
            free = (row for row, used in enumerate(taken) if all(room.stop < a or room.start > b for a, b in used))
            rows.append(row := next(free, None))
            if row is not None:
                taken[row].append(room)
        self._source.data = {
            "x": [mark.place for mark in shown],
            "y": [self._panel.plot.y_range.end] * len(shown),  # type: ignore[attr-defined]
            "name": [mark.name if row is not None else "" for mark, row in zip(shown, rows, strict=True)],
            "color": [mark.color for mark in shown],
            "alpha": [0.8 * mark.line for mark in shown],
            "drop": [2 + _ROW_PX * (row or 0) for row in rows],
        }

    def drawing(self) -> list[str]:
        """The Python that draws the named ones on `ax`."""
        data: Any = self._source.data
        rows = zip(data["x"], data["name"], data["color"], data["drop"], strict=True)
        marks = [(round(float(x), 4), for_matplotlib(name), color, drop) for x, name, color, drop in rows if name]
        if not marks:
            return []
        return [
            f"for x, name, color, drop in {marks!r}:",
            "    ax.axvline(x, color=color, linestyle='--', linewidth=0.7)",
            "    ax.annotate(name, (x, 1), (2, -drop), ('data', 'axes fraction'), 'offset points', va='top')",
        ]


def lettering(anchor: Any, drop_px: Any) -> Text:
    """The glyph that writes a source's `name` in its `color`. Bokeh looks for no formula in it."""
    glyph = Text(text="name", text_color="color", anchor=anchor, y_offset=drop_px)
    glyph.update(text_font=value(FONT), text_font_size="11px")
    return glyph

"""Draws all the ticks of an axis with the artists of its first one.

matplotlib makes five artists for every tick, and places them anew whenever anything asks for a size. In a report that
costs several times as much as the data do.
"""

from functools import lru_cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, Tick
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from rigscope.core.arrays import Floats

POINTS_AN_INCH = 72
_LINE_HEIGHT = 1.2  # of the font's size
_EDGE_SHARE = 1e-9  # a tick that is outside by no more than rounding is drawn


class Ruler(Artist):
    """Stands in for a finished, straight axis: its grid, ticks, numbers and label. Sizes are in points."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.name = axis.label
        self.is_x = axis is axis.axes.xaxis
        self._tick = axis.get_major_ticks(1)[0]
        self._number = self._tick.label2 if self._tick.label2.get_visible() else self._tick.label1
        self._axis = axis
        places = np.asarray(axis.get_majorticklocs(), dtype=float)
        inside = self._inside(places)
        self._places = places[inside]
        texts = _numbers(axis, places) if self._number.get_visible() else [""] * len(places)
        self._texts = [text for text, shown in zip(texts, inside, strict=True) if shown]
        self._sizes = np.reshape([_size(text, self._number) for text in self._texts], (-1, 2))
        self.set(zorder=axis.get_zorder(), clip_on=False)
        axis.set_visible(False)
        axis.axes.add_artist(self)

    @property
    def numbers_depth(self) -> float:
        """How far the ticks and their numbers stand out from the panel."""
        deepest = float(self._sizes[:, int(self.is_x)].max(initial=0))
        pad: float = self._tick.get_pad()  # type: ignore[func-returns-value, assignment]
        return self._tick.get_tick_padding() + (deepest and deepest + pad)

    @property
    def name_depth(self) -> float:
        """What the label adds to that."""
        height = _size(self.name.get_text(), self.name)[1]
        return height and height + self._axis.labelpad

    @property
    def name_length(self) -> float:
        """The label's length along the axis."""
        return _size(self.name.get_text(), self.name)[0]

    @property
    def overhang(self) -> float:
        """How far a number at either end can reach past the panel."""
        return float(self._sizes[:, int(not self.is_x)].max(initial=0)) / 2

    def place_name(self, depth: float) -> None:
        """Put the label beyond numbers of this depth."""
        ax, is_far = self._axis.axes, self._number is self._tick.label2
        shift_in = (depth + self._axis.labelpad) / POINTS_AN_INCH * (1 if is_far else -1)
        x, y, right_in, up_in = (0.5, is_far, 0.0, shift_in) if self.is_x else (is_far, 0.5, shift_in, 0.0)
        self._axis.set_label_coords(x, y, ax.transAxes + ScaledTranslation(right_in, up_in, ax.figure.dpi_scale_trans))

    def draw(self, renderer: RendererBase) -> None:
        """Draw it all. Numbers that would touch their neighbour are left out."""
        self._draw_marks(renderer, self._tick, self._places)
        if self._axis.get_scale() != "linear":
            minor = np.asarray(self._axis.get_minorticklocs(), dtype=float)
            self._draw_marks(renderer, self._axis.get_minor_ticks(1)[0], minor[self._inside(minor)])
        box, dpi = self._axis.axes.bbox, self._axis.axes.figure.dpi
        middles = self._shares(self._places) * (box.width if self.is_x else box.height) * POINTS_AN_INCH / dpi
        halves = self._sizes[:, 0] / 2 + 1 if self.is_x else self._sizes[:, 1] / (2 * _LINE_HEIGHT)
        last = None
        for index, text in enumerate(self._texts):
            if text and (last is None or abs(middles[index] - middles[last]) >= halves[index] + halves[last]):
                (self._number.set_x if self.is_x else self._number.set_y)(self._places[index])
                self._number.set_text(text)
                self._number.draw(renderer)
                last = index
        self.name.draw(renderer)

    def _draw_marks(self, renderer: RendererBase, tick: Tick, places: Floats) -> None:
        for line, across in ((tick.gridline, [0, 1, np.nan]), (tick.tick1line, [0]), (tick.tick2line, [1])):
            if line.get_visible() and len(places):
                points = np.repeat(places, len(across)), np.tile(across, len(places))
                line.set_data(points if self.is_x else points[::-1])
                line.draw(renderer)

    def _shares(self, places: Floats) -> Floats:
        low, high, *scaled = self._axis.get_transform().transform(np.r_[self._axis.get_view_interval(), places])
        return np.asarray((np.array(scaled) - low) / (high - low))

    def _inside(self, places: Floats) -> NDArray[np.bool_]:
        return np.asarray(abs(self._shares(places) - 0.5) <= 0.5 + _EDGE_SHARE)


def _numbers(axis: Axis, places: Floats) -> list[str]:
    """The axis's own numbers, or whole ones where those would need a factor or an offset written in a corner."""
    formatter = axis.get_major_formatter()
    texts = formatter.format_ticks(list(places))
    if not formatter.get_offset():
        return texts
    noise = _EDGE_SHARE * np.ptp(places)
    return [formatter.fix_minus(f"{place:.12g}") if abs(place) > noise else "0" for place in places]


def _size(text: str, style: Text) -> tuple[float, float]:
    """The width and height of a text that is set as `style` is."""
    font, lines = style.get_fontproperties(), text.splitlines()
    size = font.get_size_in_points()
    return size * max(map(_width, lines), default=0.0), size * _LINE_HEIGHT * len(lines)


def _width(line: str) -> float:
    return sum(map(_letter_width, line))


@lru_cache(maxsize=1024)
def _letter_width(letter: str) -> float:
    """In units of the font's size. One without a shape of its own, such as a space, shows only between others."""
    font = FontProperties(size=1)
    with_it, without = (text_to_path.get_text_width_height_descent(f"|{it}|", font, False)[0] for it in (letter, ""))
    return float(with_it - without)

"""Lays out the panels of a report's figure in one pass, each with room for its numbers, labels and colour scale."""

import io
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation

from rigscope.core.arrays import Floats
from rigscope.reports.plots.rulers import POINTS_AN_INCH, Ruler

# All sizes are in points.
_PAD = 4.0
_BAR_GAP, _BAR_WIDTH = 8.0, 8.0
_SMALLEST_FONT = 6.0


class _Need(NamedTuple):
    """The rows or the columns of a panel, and the room that it needs before and after them."""

    cells: range
    before: float
    after: float


class _Overflow(NamedTuple):
    """How far the notes on a panel's data reach beyond its frame."""

    left: float
    right: float
    top: float
    bottom: float


@dataclass(frozen=True)
class _Panel:
    """Axes in the figure's grid. Polar ones keep matplotlib's own ticks, and so have no `rulers`."""

    ax: Axes
    rows: range
    columns: range
    rulers: tuple[Ruler, ...]
    bar: tuple[Axes, Ruler] | None
    titles: list[Text]
    overflow: _Overflow


def lay_out(figure: Figure) -> None:
    """Fix the place of everything in a finished figure. Its limits and ticks cannot be changed afterwards."""
    figure.set_layout_engine(None)
    figure.set_dpi(POINTS_AN_INCH)
    width, height = figure.bbox.size
    renderer = RendererSVG(width, height, io.StringIO())  # type: ignore[no-untyped-call]
    specs = {ax: spec for ax in figure.axes if (spec := ax.get_subplotspec())}
    if not specs:
        return
    panels = [_panel(ax, spec.rowspan, spec.colspan, renderer) for ax, spec in specs.items()]
    grid = next(iter(specs.values())).get_gridspec()
    depths = {panel.ax: _numbers_depth(panel, panels) for panel in panels}
    across = [_need_across(panel, depths[panel.ax]) for panel in panels]
    lefts, rights = _divide(width, np.array(grid.get_width_ratios()), across)
    for panel in panels:  # the headings depend on the width
        box = panel.ax.bbox
        _place(panel.ax, Bbox.from_extents(lefts[panel.columns[0]], box.y0, rights[panel.columns[-1]], box.y1))
    down = [_need_down(panel, renderer) for panel in panels]
    foot = max((note.get_window_extent(renderer).y1 for note in figure.texts if note.get_text()), default=0.0)
    tops, bottoms = (height - edges for edges in _divide(height - foot, np.array(grid.get_height_ratios()), down))
    for panel in panels:
        first, last = panel.columns[0], panel.columns[-1]
        _place(panel.ax, Bbox.from_extents(lefts[first], bottoms[panel.rows[-1]], rights[last], tops[panel.rows[0]]))
        _finish(panel, depths[panel.ax])


def _panel(ax: Axes, rows: range, columns: range, renderer: RendererBase) -> _Panel:
    ax.apply_aspect()
    titles = [each for each in ax.get_children() if isinstance(each, Text) and each.get_text() and each not in ax.texts]
    notes = [ax] if ax.name == "polar" else [text for text in ax.texts if text.get_in_layout() and text.get_text()]
    box, boxes = ax.bbox, filter(None, (note.get_tightbbox(renderer) for note in notes))
    reach = Bbox.union([box, *(each for each in boxes if np.isfinite(each.extents).all())])
    overflow = _Overflow(box.x0 - reach.x0, reach.x1 - box.x1, reach.y1 - box.y1, box.y0 - reach.y0)
    if ax.name == "polar":
        return _Panel(ax, rows, columns, (), None, titles, overflow)
    ax.set_title(ax.get_title(), y=1)  # a stated height spares the search for one
    bar = None
    for scale in filter(None, (layer.colorbar for layer in ax.collections)):
        scale.ax.set_box_aspect(None)
        scale.ax.xaxis.set_visible(False)
        bar = scale.ax, Ruler(scale.ax.yaxis)
    return _Panel(ax, rows, columns, (Ruler(ax.xaxis), Ruler(ax.yaxis)), bar, titles, overflow)


def _numbers_depth(panel: _Panel, panels: list[_Panel]) -> float:
    """The room for the numbers on y, which is alike down a column so that the labels line up."""
    column = (other for other in panels if other.columns[0] == panel.columns[0] and other.rulers)
    named = [other.rulers[1].numbers_depth for other in column if other is panel or other.ax.get_ylabel()]
    return max(named, default=0.0)


def _need_across(panel: _Panel, numbers_depth: float) -> _Need:
    left, right = panel.overflow.left, panel.overflow.right
    if panel.rulers:
        x, y = panel.rulers
        left, right = max(left, x.overhang, numbers_depth + y.name_depth), max(right, x.overhang)
    if panel.bar:
        _, scale = panel.bar
        right = _BAR_GAP + _BAR_WIDTH + scale.numbers_depth + scale.name_depth
    return _Need(panel.columns, left, right)


def _need_down(panel: _Panel, renderer: RendererBase) -> _Need:
    top, bottom = panel.overflow.top, panel.overflow.bottom
    if panel.rulers:
        x, y = panel.rulers
        top = max(top, y.overhang, _heading_height(panel, renderer))
        bottom = max(bottom, y.overhang, x.numbers_depth + x.name_depth)
    return _Need(panel.rows, top, bottom)


def _heading_height(panel: _Panel, renderer: RendererBase) -> float:
    """The height of the titles and the legend. A legend that would meet a title is lifted above it."""
    ax = panel.ax
    length = sum(title.get_window_extent(renderer).width + _PAD for title in panel.titles)
    _shrink(panel.titles, length, ax.bbox.width + 2 * _PAD)
    titles = [title.get_window_extent(renderer) for title in panel.titles]
    height = max((title.y1 - ax.bbox.y1 for title in titles), default=0.0)
    if (legend := ax.get_legend()) is None:
        return height
    key = legend.get_window_extent(renderer)
    if key.count_overlaps(titles):
        lift = ScaledTranslation(0, height / POINTS_AN_INCH, ax.figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((1, 1), ax.transAxes + lift)
        return height + key.height
    return max(height, key.y1 - ax.bbox.y1)


def _divide(length: float, ratios: Floats, needs: list[_Need]) -> tuple[Floats, Floats]:
    """Where each row or column begins and ends."""
    before, after = np.full((2, len(ratios)), _PAD)
    for cells, first, last in needs:
        before[cells[0]] = max(before[cells[0]], first + _PAD)
        after[cells[-1]] = max(after[cells[-1]], last + _PAD)
    sizes = max(length - before.sum() - after.sum(), _PAD) * ratios / ratios.sum()
    ends = np.cumsum(before + sizes + after) - after
    return ends - sizes, ends


def _place(ax: Axes, box: Bbox) -> None:
    ax.set_position(box.transformed(ax.figure.transFigure.inverted()))
    ax.apply_aspect()


def _finish(panel: _Panel, numbers_depth: float) -> None:
    """Put the labels and the colour scale beside the placed panel."""
    box = panel.ax.bbox
    rulers = [(ruler, ruler.numbers_depth if ruler.is_x else numbers_depth) for ruler in panel.rulers]
    if panel.bar:
        bar, ruler = panel.bar
        _place(bar, Bbox.from_bounds(box.x1 + _BAR_GAP, box.y0, _BAR_WIDTH, box.height))
        rulers.append((ruler, ruler.numbers_depth))
    for ruler, depth in rulers:
        ruler.place_name(depth)
        _shrink([ruler.name], ruler.name_length, (box.width if ruler.is_x else box.height) + 4 * _PAD)


def _shrink(texts: list[Text], length: float, room: float) -> None:
    """Make texts of this joint length small enough for the room, as far as they stay legible."""
    for text in texts if length > room else ():
        text.set_fontsize(max(_SMALLEST_FONT, text.get_fontproperties().get_size_in_points() * room / length))

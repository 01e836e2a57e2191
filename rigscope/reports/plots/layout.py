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


class _Margins(NamedTuple):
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


def lay_out(figure: Figure) -> None:
    """Fix the place of everything in a finished figure. Its limits and ticks cannot be changed afterwards."""
    figure.set_layout_engine(None)
    figure.set_dpi(POINTS_AN_INCH)
    width, height = figure.bbox.size
    renderer = RendererSVG(width, height, io.StringIO())
    specs = {ax: spec for ax in figure.axes if (spec := ax.get_subplotspec())}
    if not specs:
        return
    panels = [_panel(ax, spec.rowspan, spec.colspan) for ax, spec in specs.items()]
    grid = next(iter(specs.values())).get_gridspec()
    depths = {panel.ax: _numbers_depth(panel, panels) for panel in panels}
    margins = [_margins(panel, depths[panel.ax], renderer) for panel in panels]
    across = [(panel.columns, margin.left, margin.right) for panel, margin in zip(panels, margins, strict=True)]
    down = [(panel.rows, margin.top, margin.bottom) for panel, margin in zip(panels, margins, strict=True)]
    foot = max((note.get_window_extent(renderer).y1 for note in figure.texts if note.get_text()), default=0.0)
    lefts, rights = _divide(width, np.array(grid.get_width_ratios()), across)
    tops, bottoms = (height - edges for edges in _divide(height - foot, np.array(grid.get_height_ratios()), down))
    for panel in panels:
        first, last = panel.columns[0], panel.columns[-1]
        _place(panel.ax, Bbox.from_extents(lefts[first], bottoms[panel.rows[-1]], rights[last], tops[panel.rows[0]]))
        _finish(panel, depths[panel.ax], renderer)


def _panel(ax: Axes, rows: range, columns: range) -> _Panel:
    ax.apply_aspect()
    titles = [each for each in ax.get_children() if isinstance(each, Text) and each.get_text() and each not in ax.texts]
    if ax.name == "polar":
        return _Panel(ax, rows, columns, (), None, titles)
    ax.set_title(ax.get_title(), y=1)  # a stated height spares the search for one
    bar = None
    for scale in filter(None, (layer.colorbar for layer in ax.collections)):
        scale.ax.set_box_aspect(None)
        scale.ax.xaxis.set_visible(False)
        bar = scale.ax, Ruler(scale.ax.yaxis)
    return _Panel(ax, rows, columns, (Ruler(ax.xaxis), Ruler(ax.yaxis)), bar, titles)


def _numbers_depth(panel: _Panel, panels: list[_Panel]) -> float:
    """The room for the numbers on y, which is alike down a column so that the labels line up."""
    column = (other for other in panels if other.columns[0] == panel.columns[0] and other.rulers)
    named = [other.rulers[1].numbers_depth for other in column if other is panel or other.ax.get_ylabel()]
    return max(named, default=0.0)


def _margins(panel: _Panel, numbers_depth: float, renderer: RendererBase) -> _Margins:
    ax, box = panel.ax, panel.ax.bbox
    if not panel.rulers:
        reach = ax.get_tightbbox(renderer) or box
        return _Margins(box.x0 - reach.x0, reach.x1 - box.x1, reach.y1 - box.y1, box.y0 - reach.y0)
    x, y = panel.rulers
    notes = (text.get_window_extent(renderer) for text in ax.texts if text.get_in_layout() and text.get_text())
    reach = Bbox.union([box, *notes])
    beside = _BAR_GAP + _BAR_WIDTH + panel.bar[1].numbers_depth + panel.bar[1].name_depth if panel.bar else 0.0
    return _Margins(
        left=max(numbers_depth + y.name_depth, x.overhang, box.x0 - reach.x0),
        right=max(beside, x.overhang, reach.x1 - box.x1),
        top=max(_heading_height(panel, renderer), y.overhang, reach.y1 - box.y1),
        bottom=max(x.numbers_depth + x.name_depth, y.overhang, box.y0 - reach.y0),
    )


def _heading_height(panel: _Panel, renderer: RendererBase) -> float:
    """The height of the titles and the legend. A legend that would meet a title is lifted above it."""
    ax = panel.ax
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


def _divide(length: float, ratios: Floats, needs: list[tuple[range, float, float]]) -> tuple[Floats, Floats]:
    """Where each row or column begins and ends, given the cells of each panel and its margins before and after."""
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


def _finish(panel: _Panel, numbers_depth: float, renderer: RendererBase) -> None:
    """Put the labels and the colour scale beside the placed panel, and make long words small enough for it."""
    box = panel.ax.bbox
    rulers = [(ruler, ruler.numbers_depth if ruler.is_x else numbers_depth) for ruler in panel.rulers]
    if panel.bar:
        bar, ruler = panel.bar
        _place(bar, Bbox.from_bounds(box.x1 + _BAR_GAP, box.y0, _BAR_WIDTH, box.height))
        rulers.append((ruler, ruler.numbers_depth))
    for ruler, depth in rulers:
        ruler.place_name(depth)
        _shrink([ruler.name], ruler.name_length, (box.width if ruler.is_x else box.height) + 4 * _PAD)
    if panel.rulers:
        length = sum(title.get_window_extent(renderer).width + _PAD for title in panel.titles)
        _shrink(panel.titles, length, box.width + 2 * _PAD)


def _shrink(texts: list[Text], length: float, room: float) -> None:
    for text in texts if length > room else ():
        text.set_fontsize(max(_SMALLEST_FONT, text.get_fontproperties().get_size_in_points() * room / length))

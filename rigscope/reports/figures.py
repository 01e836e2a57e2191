"""Draws a report's figures within its size budget. One that cannot be drawn is noted, and the rest go on."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from markupsafe import Markup
from matplotlib.figure import Figure

from rigscope.core.errors import RigscopeError, RunError
from rigscope.reports.plots.rendering import inline_svg
from rigscope.reports.plots.style import new_figure
from rigscope.reports.plots.view import PlotContext, View

BUDGET_BYTES = 4_200_000
_DPIS = (130, 80, 50)

logger = logging.getLogger(__name__)


class Picture(NamedTuple):
    """A figure ready for the page."""

    title: str
    caption: str
    svg: Markup


class Gallery:
    """The figures of one report. `failures` maps the title of each that is missing to the reason."""

    def __init__(self, budget_bytes: int = BUDGET_BYTES) -> None:
        self.failures: dict[str, str] = {}
        self._room = budget_bytes

    def draw(self, title: str, caption: str, fill: Callable[[Figure], None]) -> Picture | None:
        """The picture that `fill` draws, coarser if it would take much of the room that is left."""
        with self.noting_failure(title):
            figure = new_figure()
            fill(figure)
            for dpi in _DPIS:
                svg = inline_svg(figure, dpi)
                if (size := len(svg.encode())) <= self._room / 4:
                    break
            if size > self._room:
                raise RunError("The report has no room left for it. Draw it with `rigscope plot`.")
            self._room -= size
            return Picture(title, caption, Markup(svg))
        return None

    def draw_view(self, view: View, context: PlotContext) -> Picture | None:
        """A view's picture, if it suits the context."""
        with self.noting_failure(view.title):
            if view.in_report(context):
                return self.draw(view.title, view.caption, lambda figure: view.draw(figure, context))
        return None

    @contextmanager
    def noting_failure(self, title: str) -> Iterator[None]:
        """Within the block, an error is noted under this title and goes no further."""
        try:
            yield
        except RigscopeError as error:
            self.failures[title] = str(error)
        except Exception as error:  # the verdict matters more than any one picture of it
            logger.warning("The plot '%s' failed and is left out: %r", title, error)
            self.failures[title] = f"Drawing it failed ({type(error).__name__}: {error})."

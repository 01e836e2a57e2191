"""Turns a figure into a picture file, or into SVG for a page. Text in any script stays legible in both."""

import io
import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from rigscope.core.errors import InputError
from rigscope.core.files import whole_file
from rigscope.reports.plots.layout import lay_out

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
PICTURE_DPI = 150
_MOST_VECTOR_POINTS = 3000
_BASE_FONT = "DejaVu Sans"

logger = logging.getLogger(__name__)
_settings_lock = threading.Lock()  # matplotlib's settings are global


class PortableFigure(Figure):
    """A figure that belongs to no window, and that a notebook shows when it is a cell's value."""

    def _repr_png_(self) -> bytes:
        _choose_fonts(self)
        buffer = io.BytesIO()
        with _rendering(self):
            self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def check_picture_name(path: Path) -> None:
    """Refuse a name that is not a picture's, so that a slip of the hand cannot replace a recording."""
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"{path} is not a picture's name. End it in one of {', '.join(PICTURE_SUFFIXES)}.")


def save_picture(figure: Figure, path: Path) -> None:
    """Write PNG, SVG or PDF, whole or not at all."""
    check_picture_name(path)
    if (missing := _choose_fonts(figure)) and path.suffix.lower() != ".svg":
        logger.warning("No installed font has '%s'. Install one that does, or write an .svg file.", missing)
    with whole_file(path, overwrite=True) as scratch, _rendering(figure):
        figure.savefig(scratch, dpi=PICTURE_DPI)


def inline_svg(figure: Figure, dpi: float) -> str:
    """An <svg> element that scales with its page. Its text is real text; dense layers are images of this `dpi`."""
    buffer = io.StringIO()
    with _rendering(figure):
        if figure.get_layout_engine():
            FigureCanvasSVG(figure)
            lay_out(figure)
        figure.savefig(buffer, format="svg", dpi=dpi, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    opening, _, body = buffer.getvalue().partition("<svg")[2].partition(">")
    view_box = re.findall(r'viewBox="[^"]*"', opening)[0]
    # Every figure numbers its groups alike, and ids must be unique within a page.
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    return f"<svg {view_box}>" + re.sub(r"\n\s*", " ", body)


@contextmanager
def _rendering(figure: Figure) -> Iterator[None]:
    for ax in figure.axes:
        for artist in filter(_is_dense, (*ax.lines, *ax.collections)):
            artist.set_rasterized(True)
    with _settings_lock, matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _is_dense(artist: object) -> bool:
    if isinstance(artist, QuadMesh):
        return True
    if isinstance(artist, Collection):
        points = sum(map(len, artist.get_paths())) + 10 * len(artist.get_offsets())  # type: ignore[arg-type]
        return points > _MOST_VECTOR_POINTS
    return isinstance(artist, Line2D) and len(artist.get_path()) > _MOST_VECTOR_POINTS


def _choose_fonts(figure: Figure) -> str:
    """Give each text the installed fonts that it needs beyond matplotlib's own. Returns what no font has."""
    missing: set[str] = set()
    for text in figure.findobj(Text):
        if not (wording := text.get_text()).isascii():
            families = {letter: _family_with(letter) for letter in wording if not letter.isspace()}
            missing.update(letter for letter, family in families.items() if family is None)
            text.set_fontfamily(list(dict.fromkeys([_BASE_FONT, *filter(None, families.values()), "sans-serif"])))
    return "".join(sorted(missing))


@cache
def _family_with(letter: str) -> str | None:
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda font: (font.name != _BASE_FONT, "Sans" not in font.name)
    )
    for font in fonts:
        # The last-resort font claims every letter, and draws a box for it.
        if (font.style, font.weight) == ("normal", 400) and not font.name.startswith("Last Resort"):
            try:
                if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                    return font.name
            except (OSError, RuntimeError):
                continue
    return None

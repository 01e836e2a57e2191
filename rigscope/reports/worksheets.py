"""The printable page of each lab job: its tables, its plots and the files that it rests on."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from rigscope.lab.balancing import Balancing
from rigscope.lab.worksheet import Worksheet
from rigscope.reports.figures import Gallery
from rigscope.reports.page import check_page_name, write_page
from rigscope.reports.plots.balancing import draw_balancing
from rigscope.reports.provenance import file_hash


def write_balancing(path: Path, result: Balancing) -> None:
    """Write the page of a balancing job."""
    caption = (
        "Above, where each weight goes. Below, each sensor's 1X: a trial weight should move it clearly, and the "
        "corrections should bring it to the centre."
    )
    _write(path, "Balancing", result, caption, partial(draw_balancing, result=result))


def _write(path: Path, title: str, result: Worksheet, caption: str, draw: Callable[[Figure], None]) -> None:
    check_page_name(path, result.files)
    gallery = Gallery()
    picture = gallery.draw("Plots", caption, draw)
    files = [(file.name, file_hash(file)) for file in result.files]
    write_page(
        path, "worksheet.html", title=title, result=result, picture=picture, failures=gallery.failures, files=files
    )

"""The printable page of each lab job: its tables, its plots and the files that it rests on."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from rigscope.lab.balancing import Balancing
from rigscope.lab.tap_test import TapTest
from rigscope.lab.worksheet import Worksheet
from rigscope.reports.figures import Gallery
from rigscope.reports.page import check_page_name, write_page
from rigscope.reports.plots.balancing import draw_balancing
from rigscope.reports.plots.tapping import draw_tap_test
from rigscope.reports.provenance import file_hash


def write_balancing(path: Path, result: Balancing) -> None:
    """Write the page of a balancing job."""
    caption = (
        "Above, where each weight goes. Below, each sensor's 1X: a trial weight should move it clearly, and the "
        "corrections should bring it to the centre."
    )
    _write(path, "Balancing", result, caption, partial(draw_balancing, result=result))


def write_tap_test(path: Path, result: TapTest) -> None:
    """Write the page of a tap test."""
    caption = (
        "The measured response, and dashed over it the sum of the numbered modes. Trust a mode where the two agree "
        "and the coherence is near 1."
    )
    _write(path, "Tap test", result, caption, partial(draw_tap_test, result=result))


def _write(path: Path, title: str, result: Worksheet, caption: str, draw: Callable[[Figure], None]) -> None:
    check_page_name(path, result.files)
    gallery = Gallery()
    picture = gallery.draw("Plots", caption, draw)
    files = [(file.name, file_hash(file)) for file in result.files]
    write_page(
        path, "worksheet.html", title=title, result=result, picture=picture, failures=gallery.failures, files=files
    )

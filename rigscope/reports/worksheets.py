"""The printable page of each lab job: its tables, its plots and the files that it rests on."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from rigscope.lab.balancing import Balancing
from rigscope.lab.fitting import ModelFit
from rigscope.lab.sweeping import Sweep
from rigscope.lab.tap_test import TapTest
from rigscope.lab.worksheet import Worksheet
from rigscope.reports.figures import Gallery
from rigscope.reports.page import check_page_name, write_page
from rigscope.reports.plots.balancing import draw_balancing
from rigscope.reports.plots.bode import draw_rotor_fit
from rigscope.reports.plots.sweeping import draw_sweep
from rigscope.reports.plots.tapping import draw_tap_test
from rigscope.reports.provenance import file_hash

_FIT_PLOTS: dict[str, Callable[..., None]] = {"rotor": draw_rotor_fit}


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
        "The measured response, and dashed over it the fit, with its modes numbered. Trust a mode where the two agree "
        "and the coherence is near 1."
    )
    _write(path, "Tap test", result, caption, partial(draw_tap_test, result=result))


def write_fit(path: Path, result: ModelFit) -> None:
    """Write the page of a fitted model."""
    caption = "The dots are the measurement less any runout, and the lines the model. Trust it where the two agree."
    _write(
        path, f"Fitted model: {result.rig.name}", result, caption, partial(_FIT_PLOTS[result.rig.kind], result=result)
    )


def write_sweep(path: Path, result: Sweep) -> None:
    """Write the page of a sweep."""
    caption = "Each figure against the first key that is varied. A gap means that the figure does not exist there."
    _write(path, f"Sweep: {result.name}", result, caption, partial(draw_sweep, result=result))


def _write(path: Path, title: str, result: Worksheet, caption: str, draw: Callable[[Figure], None]) -> None:
    check_page_name(path, result.files)
    gallery = Gallery()
    picture = gallery.draw("Plots", caption, draw)
    files = [(file.name, file_hash(file)) for file in result.files]
    write_page(
        path, "worksheet.html", title=title, result=result, picture=picture, failures=gallery.failures, files=files
    )

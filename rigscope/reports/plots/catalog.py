"""Every kind of plot, in the order in which a report shows them."""

from rigscope.core.errors import InputError, suggest
from rigscope.reports.plots import (
    bode,
    drive,
    envelopes,
    hammer,
    orbits,
    orders,
    signature,
    spectra,
    tapping,
    waveforms,
    wavelets,
)
from rigscope.reports.plots.view import View

# What is particular to a machine comes before what any signal has.
VIEWS: tuple[View, ...] = (
    *hammer.VIEWS,
    *drive.VIEWS,
    *envelopes.VIEWS,
    *bode.VIEWS,
    *orbits.VIEWS,
    *orders.VIEWS,
    *spectra.VIEWS,
    *waveforms.VIEWS,
    *wavelets.VIEWS,
    *tapping.VIEWS,
    *signature.VIEWS,
)
# These mark fault lines, so they are worth a diagnosis of their own.
MARKING_FAULTS = ("spectrum", "envelope")


def view_named(name: str) -> View:
    """The view that `rigscope plot` knows by this name."""
    for view in VIEWS:
        if view.name == name:
            return view
    raise InputError(f"There is no plot '{name}'. {suggest(name, sorted(view.name for view in VIEWS))}")

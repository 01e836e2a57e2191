"""Every kind of plot, in the order in which a report shows them."""

from rigscope.core.errors import InputError, suggest
from rigscope.reports.plots import (
    bode,
    drive,
    envelopes,
    events,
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
    events.TIMELINE,
)
# A report draws these from the whole run, and the others from the stretch on which its verdict rests.
OF_THE_WHOLE_RUN = tuple(
    view for view in VIEWS if view in bode.VIEWS or view.name in ("cascade", "speed", "waveform", "scalogram")
)
OF_CAPTURES = hammer.VIEWS  # these take all the captures of a triggered recording together
# These mark fault lines, so they are worth a diagnosis of their own.
MARKING_FAULTS = ("spectrum", "envelope")


def view_named(name: str) -> View:
    """The view that `rigscope plot` knows by this name."""
    for view in VIEWS:
        if view.name == name:
            return view
    raise InputError(f"There is no plot '{name}'. {suggest(name, sorted(view.name for view in VIEWS))}")

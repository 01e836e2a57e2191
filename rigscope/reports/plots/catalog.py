"""Every kind of plot, in the order in which a report shows them."""

from importlib import import_module
from pkgutil import iter_modules

from rigscope.core.errors import InputError, suggest
from rigscope.reports import plots
from rigscope.reports.plots.view import View

VIEWS: tuple[View, ...] = tuple(
    view
    for module in iter_modules(plots.__path__)
    if module.name != "catalog"
    for view in getattr(import_module(f"{plots.__name__}.{module.name}"), "VIEWS", ())
)
# These mark fault lines, so they are worth a diagnosis of their own.
MARKING_FAULTS = ("spectrum", "envelope")


def view_named(name: str) -> View:
    """The view that `rigscope plot` knows by this name."""
    for view in VIEWS:
        if view.name == name:
            return view
    raise InputError(f"There is no plot '{name}'. {suggest(name, sorted(view.name for view in VIEWS))}")

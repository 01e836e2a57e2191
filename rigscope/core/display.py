"""Lets a result show itself in a notebook."""

from importlib import import_module


class Displayed:
    """A result that a notebook shows as its plot, or else as a table of its fields."""

    def _repr_html_(self) -> str:
        # Drawing belongs to a higher layer, which only a notebook makes this one load.
        html: str = import_module("rigscope.reports.notebook").as_html(self)
        return html

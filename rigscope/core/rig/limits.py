"""The `[limits]` table."""

from rigscope.core.rig.table import Table


class LimitsSpec(Table):
    """The keys of the `[limits]` table."""

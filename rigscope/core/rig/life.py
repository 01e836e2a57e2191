"""The `[life]` table."""

from rigscope.core.rig.table import Table


class LifeSpec(Table):
    """The keys of the `[life]` table."""

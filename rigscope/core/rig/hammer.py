"""The `[hammer]` table."""

from rigscope.core.rig.table import Table


class HammerSpec(Table):
    """The keys of the `[hammer]` table."""

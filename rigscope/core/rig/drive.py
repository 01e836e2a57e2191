"""The `[drive]` table."""

from rigscope.core.rig.table import Table


class DriveSpec(Table):
    """The keys of the `[drive]` table."""

"""The guard for every CSV file that rigscope writes."""

from collections.abc import Iterable

# A formula may follow a quote or white space. An apostrophe is guarded too, so that a reader can always take one off.
_RISKY_STARTS = ("=", "+", "-", "@", "'", '"', " ", "\t", "\r", "\n")


def guarded(cells: Iterable[object]) -> list[object]:
    """A row with an apostrophe before each text that a spreadsheet might run as a formula. Numbers stay as they are."""
    return [f"'{cell}" if isinstance(cell, str) and cell.startswith(_RISKY_STARTS) else cell for cell in cells]

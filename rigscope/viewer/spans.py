"""A stretch of an axis."""

import math
from typing import NamedTuple

_DECIMALS = 8  # finer than any sample, and short enough to print


class Span(NamedTuple):
    """From `start` to `stop`, in seconds, hertz or orders."""

    start: float
    stop: float

    @property
    def length(self) -> float:
        """The distance between the ends."""
        return self.stop - self.start

    @property
    def middle(self) -> float:
        """The point halfway."""
        return (self.start + self.stop) / 2

    def resized(self, length: float, within: "Span") -> "Span":
        """A span of this length about the same middle, moved and cut so that it lies `within` another."""
        start = max(within.start, min(self.middle - length / 2, within.stop - length))
        return Span(round(start, _DECIMALS), round(min(start + length, within.stop), _DECIMALS))

    def at_most(self, length: float) -> "Span":
        """The span itself, or else this much from its middle."""
        return self if self.length <= length else self.resized(length, self)

    def times(self, factor: float) -> "Span":
        """The span in another unit."""
        return Span(self.start * factor, self.stop * factor)

    def seconds(self) -> str:
        """Such as "1.25 to 3.50 s", with enough decimals to tell the ends apart."""
        decimals = max(0, 2 - math.floor(math.log10(self.length or 1)))
        return f"{self.start:.{decimals}f} to {self.stop:.{decimals}f} s"

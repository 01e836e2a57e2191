"""The sources of spectral lines, and how much of a line each can account for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats

TOWERING = 1.5  # a line this many times as high as its neighbours in a comb is no tooth of that comb


class Source(NamedTuple):
    """Something that makes a line at `frequency_hz`, which may be off by the share `tolerance`, and at its multiples.

    Its first few `harmonics` may have any size. A higher one is its own only as far as those beside it show.
    """

    name: str
    type: str
    frequency_hz: float
    tolerance: float = 0.002
    harmonics: int = 1

    def harmonic_at(self, hertz: Floats | float, reach_hz: Floats | float) -> Floats:
        """Which multiple lies within reach of each frequency, or 0 where none does."""
        number = np.rint(hertz / self.frequency_hz)
        return np.asarray(number * (abs(hertz - number * self.frequency_hz) <= reach_hz + self.tolerance * hertz))

    def share(self, hertz: Floats, reach_hz: Floats | float, height_at: Callable[[Floats], Floats]) -> Floats:
        """The greatest height that it can account for at each frequency, in a spectrum with these heights.

        A slow source's harmonics lie everywhere, so a line that merely coincides with one gets no share.
        """
        number = self.harmonic_at(hertz, reach_hz)
        beside = np.maximum(height_at(hertz - self.frequency_hz), height_at(hertz + self.frequency_hz))
        return np.where(number == 0, 0.0, np.where(number <= self.harmonics, np.inf, TOWERING * beside))

"""The Haar transform from prefix sums, at a cost that does not depend on the scale."""

from collections.abc import Iterator

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.kernels import compiled
from rigscope.processing.wavelets.mothers import HAAR, Numbers

_HOP = 1 << 14
_MOST_VALUES = 1 << 18


class HaarBank:
    """All rows of a Haar transform, one block at a time."""

    def __init__(self, scales: Floats, gains: Floats, dtype: type[np.floating]) -> None:
        self.margin = HAAR.half_width(scales.max()) + 1
        self.hop = max(_HOP, 2 * self.margin)
        self._scales, self._factors, self._dtype = scales, gains / np.sqrt(scales), dtype

    def fill(self, block: Floats, out: Numbers, start: int) -> None:
        """Write the block's coefficients into `out`, from column `start`."""
        _second_differences(_integral(block), self.margin, self._scales, self._factors, out, start)

    def pieces(self, block: Floats) -> Iterator[tuple[slice, int, Numbers]]:
        """The block's coefficients, a few rows at a time."""
        integral, count = _integral(block), max(1, _MOST_VALUES // self.hop)
        for first in range(0, len(self._scales), count):
            rows = slice(first, first + count)
            out = np.empty((len(self._scales[rows]), self.hop), self._dtype)
            _second_differences(integral, self.margin, self._scales[rows], self._factors[rows], out, 0)
            yield rows, 1, out


def _integral(block: Floats) -> Floats:
    """Item i is the integral of the held signal up to i − ½. The wavelet ignores an offset, which would cost digits."""
    integral = np.zeros(len(block) + 1)
    np.cumsum(block - block[len(block) // 2], out=integral[1:])
    return integral


@compiled
def _second_differences(
    integral: Floats, margin: int, scales: Floats, factors: Floats, out: Numbers, start: int
) -> None:
    """C(a, b) ∝ 2 F(b) − F(b − a/2) − F(b + a/2), where the integral F is linear between its tabulated points."""
    count = min(len(integral) - 1 - 2 * margin, out.shape[1] - start)
    middle = integral[margin:]
    for row in range(len(scales)):
        whole = int(scales[row] / 2 + 0.5)
        part = scales[row] / 2 + 0.5 - whole
        # Slices keep every index free of a sign check, which lets the loop be vectorised.
        left, right, target = integral[margin - whole :], integral[margin + whole :], out[row, start:]
        factor = factors[row]
        for i in range(count):
            inner, outer = left[i + 1] + right[i], left[i] + right[i + 1]
            target[i] = factor * (middle[i] + middle[i + 1] - inner - part * (outer - inner))

"""Recursive filters as second-order sections, which spare simulations and diagnoses the slow import of scipy.signal.

Each is tested against SciPy's.
"""

import math

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.kernels import compiled_in_place

# The upper zeros and poles of the analog elliptic low-pass of order 6, with 0.1 dB of ripple and a 70 dB stop band.
_ELLIPTIC_ZEROS = np.array([6.411433448560193j, 2.4416019794031287j, 1.8566914599082467j])
_ELLIPTIC_POLES = np.array(
    [
        -0.46534554143975104 + 0.3234038327537616j,
        -0.29170757995942226 + 0.8206929450432386j,
        -0.09211828916570683 + 1.049161220858429j,
    ]
)
_ELLIPTIC_GAIN_AT_REST = 10 ** (-0.1 / 20)


def butterworth_section(corner_hz: float, rate_hz: float, *, highpass: bool) -> Floats:
    """The second-order filter of `butter`."""
    warped, sign = math.tan(math.pi * corner_hz / rate_hz), -1 if highpass else 1
    below = _bilinear(np.array([warped * (-1 + 1j) / math.sqrt(2)]))[0]
    return np.concatenate([np.array([1, 2 * sign, 1]) * (below @ [1, sign, 1]) / 4, below])


def coupling_section(corner_hz: float, rate_hz: float) -> Floats:
    """The first-order high-pass of `butter`."""
    gain = 1 / (1 + math.tan(math.pi * corner_hz / rate_hz))
    return np.array([gain, -gain, 0, 1, 1 - 2 * gain, 0])


def notch_section(hertz: float, quality: float, rate_hz: float) -> Floats:
    """The section of `iirnotch`."""
    angle = math.tau * hertz / rate_hz
    gain = 1 / (1 + math.tan(angle / quality / 2))
    return np.array([gain, -2 * gain * math.cos(angle), gain, 1, -2 * gain * math.cos(angle), 2 * gain - 1])


def elliptic_sections(cutoff_hz: float, rate_hz: float) -> Floats:
    """The low-pass of `ellip(6, 0.1, 70)`."""
    warped = math.tan(math.pi * cutoff_hz / rate_hz)
    above, below = _bilinear(warped * _ELLIPTIC_ZEROS), _bilinear(warped * _ELLIPTIC_POLES)
    above[0] *= _ELLIPTIC_GAIN_AT_REST * np.prod(below.sum(axis=1) / above.sum(axis=1))
    return np.hstack([above, below])


def _bilinear(roots: Complexes) -> Floats:
    """For each analog root, the quadratic of its digital image and that one's conjugate."""
    images = (1 + roots) / (1 - roots)
    return np.column_stack([np.ones(len(roots)), -2 * images.real, np.abs(images) ** 2])


class BlockFilter:
    """`sosfilt` through consecutive blocks, as if the input had stood at `level` for ever before them."""

    def __init__(self, sections: Floats, level: float = 0.0) -> None:
        self._sections, self._state, self._level = sections, np.zeros((len(sections), 2)), level
        self._settled = level and level * np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))

    def __call__(self, block: Floats) -> Floats:
        values: Floats = np.subtract(block, self._level, dtype=np.float64)
        _filter(self._sections, self._state, values)
        values += self._settled
        return values


@compiled_in_place
def _filter(sections: Floats, state: Floats, values: Floats) -> None:
    """In the transposed direct form."""
    for index in range(len(values)):
        value = values[index]
        for row in range(len(sections)):
            result = sections[row, 0] * value + state[row, 0]
            state[row, 0] = sections[row, 1] * value - sections[row, 4] * result + state[row, 1]
            state[row, 1] = sections[row, 2] * value - sections[row, 5] * result
            value = result
        values[index] = value

"""Two small tools for slow series, such as a speed."""

import math

import numpy as np

from rigscope.core.arrays import Bools, Floats


def runs(mask: Bools, *, at_least: int = 1) -> list[slice]:
    """The unbroken stretches in which a condition holds for `at_least` samples."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [slice(int(start), int(stop)) for start, stop in edges[edges[:, 1] - edges[:, 0] >= at_least]]


def noise_level(values: Floats) -> float:
    """The standard deviation of the white noise on a smooth signal, from its median second difference."""
    return float(np.median(np.abs(np.diff(values, 2))) / (0.6745 * math.sqrt(6))) if len(values) > 2 else 0.0

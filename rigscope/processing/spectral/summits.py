"""The top and the width of a resonance, read between the points of a curve."""

import math

import numpy as np

from rigscope.core.arrays import Floats

_TOP = 0.97  # of a peak's height


def half_power_points(places: Floats, sizes: Floats, peak: int) -> list[float]:
    """Where a peak has fallen to half its power, on each side on which it does so before a higher one rises."""
    level, points = sizes[peak] / math.sqrt(2), []
    for side in (slice(peak, None, -1), slice(peak, None)):
        first = int(((sizes[side] < level) | (sizes[side] > sizes[peak])).argmax())
        if sizes[side][first] < level:
            points.append(float(np.interp(level, sizes[side][[first, first - 1]], places[side][[first, first - 1]])))
    return points


def summit(places: Floats, sizes: Floats, peak: int) -> float:
    """Where a resonance peaks between the points. Near its top, 1/size² is a parabola."""
    low = np.flatnonzero(sizes < _TOP * sizes[peak])
    top = slice(low[low < peak].max(initial=0), low[low > peak].min(initial=len(sizes) - 1) + 1)
    offsets, power = places[top] - places[peak], np.maximum(sizes[top] / sizes[peak], 0.1) ** 2
    curvature, slope, _ = np.polyfit(offsets, 1 / power, 2, w=power)
    return float(places[peak] + np.clip(-slope / (2 * curvature), offsets[0], offsets[-1]))

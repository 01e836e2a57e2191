"""Telling a cycle from the ringing that a slower cycle starts, such as a striker's bounce on its oil."""

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.processing.cycles.traces import Traces, standardised

LEAST_RINGS = 2.5  # in the slower cycle: two events by turns are hard and soft blows
_POINTS = 8
_BREAK, _DRIFT = 6.0, 8.0  # ratios of mean squares


def is_ringing(traces: Traces, fast: Floats, slow: Floats) -> bool:
    """Whether the `fast` events are only the ringing between the `slow` ones. Both are places in the traces.

    Ringing breaks off once in each slow cycle, which a machine under a surging load does not. And it changes from
    swing to swing as it did in the slow cycle before, which a machine that misses every so many events does not.
    """
    fast = fast[(fast >= slow[0]) & (fast < slow[-1])]
    if traces.bursts.all() or len(slow) < 3 or len(fast) < LEAST_RINGS * (len(slow) - 1):
        return False
    swings = _swings(standardised(traces.waves[~traces.bursts]), fast)
    middles = (fast[:-1] + fast[1:]) / 2
    cycles = np.searchsorted(slow, middles) - 1
    to_next = np.mean(np.diff(swings, axis=0) ** 2, axis=1)
    breaks = np.maximum.reduceat(to_next, np.unique(cycles[:-1], return_index=True)[1])

    followed = cycles < len(slow) - 2
    later = (middles + np.diff(slow)[cycles])[followed]
    twins = np.rint(np.interp(later, middles, np.arange(len(middles)))).astype(int)
    to_twin = np.mean((swings[followed] - swings[twins]) ** 2, axis=1)
    usual = np.median(to_next)
    return bool(
        len(twins) and np.median(breaks) > _BREAK * usual and np.percentile(to_next, 25) > _DRIFT * np.median(to_twin)
    )


def _swings(waves: Floats, places: Floats) -> Floats:
    """A row for each interval between the places: every wave's means over its equal parts."""
    edges, areas = np.linspace(places[:-1], places[1:], _POINTS + 1, axis=1), np.cumsum(waves, axis=1)
    return np.hstack([np.diff(np.interp(edges, np.arange(len(area)), area)) / np.diff(edges) for area in areas])

"""Waiting for AC coupling and IEPE supplies to settle, which takes from one second to twenty."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel

LONGEST_S = 30
_CALM_STEPS = 2  # one alone may be the turning point of an undershoot
_DRIFT_OF_RMS = 0.05
_DRIFT_OF_RANGE = 2e-5


def settle(pieces: Iterator[Floats], channels: Mapping[int, Channel]) -> tuple[int, list[str]]:
    """Drop samples until the mean of each of these rows stands still from second to second.

    Returns how many were dropped, and a warning for each channel that still drifts after `LONGEST_S`.
    """
    means, calm, dropped = dict.fromkeys(channels, math.inf), dict.fromkeys(channels, 0), 0
    for _ in range(LONGEST_S):
        if not (drifting := [row for row in channels if calm[row] < _CALM_STEPS]):
            break
        second = _take(pieces, channels[drifting[0]].rate_hz)
        dropped += second.shape[1]
        for row in drifting:
            # The window keeps slow vibration out of the mean.
            mean = float(np.average(second[row], weights=np.hanning(second.shape[1] + 2)[1:-1]))
            calm[row] = calm[row] + 1 if _is_still(channels[row], mean, means[row], float(second[row].std())) else 0
            means[row] = mean
    return dropped, [
        f"Channel '{channel.name}' had not settled after {LONGEST_S} s, so it may start with a drift. Check its sensor."
        for row, channel in channels.items()
        if calm[row] < _CALM_STEPS
    ]


def _is_still(channel: Channel, mean: float, earlier: float, rms: float) -> bool:
    low, high = (channel.calibration and channel.calibration.range_v) or (0.0, 0.0)
    allowed = max(_DRIFT_OF_RMS * rms, _DRIFT_OF_RANGE * (high - low))
    saturated = low < high and not low + allowed < mean < high - allowed
    return abs(mean - earlier) <= allowed and not saturated


def _take(pieces: Iterator[Floats], at_least: float) -> Floats:
    taken, count = [], 0
    while count < at_least:
        taken.append(next(pieces))
        count += taken[-1].shape[1]
    return np.hstack(taken)

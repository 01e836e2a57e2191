"""What a record is taken to be beyond its ends."""

from typing import Literal

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.processing.signal import finite_values

Edges = Literal["reflect", "zero", "constant", "periodic"]


def read_extended(channel: Channel, start: int, stop: int, edges: Edges) -> Floats:
    """Samples `start` up to `stop` in double precision. The span overlaps the record and may overhang either end."""
    length = len(channel)
    before = _beyond(channel, start, 0, edges)
    after = _beyond(channel, length, stop, edges)
    return np.concatenate([before, finite_values(channel, max(start, 0), min(stop, length)), after], dtype=np.float64)


def _beyond(channel: Channel, start: int, stop: int, edges: Edges) -> Floats:
    if stop <= start or edges == "zero":
        return np.zeros(max(0, stop - start))
    length, positions = len(channel), np.arange(start, stop)
    if edges == "constant":
        sources = positions.clip(0, length - 1)
    elif edges == "periodic":
        sources = positions % length
    else:
        sources = np.minimum(positions % (2 * length), (-1 - positions) % (2 * length))
    first = int(sources.min())
    return np.asarray(finite_values(channel, first, int(sources.max()) + 1)[sources - first])

"""The least and greatest values along a channel, kept so that a long stretch is drawn without reading it again."""

from threading import Lock

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel

CELL_SAMPLES = 512


class Outline:
    """It covers the first `samples` of a channel, and can go on growing with the file."""

    def __init__(self) -> None:
        self._turn = Lock()
        self._extremes = np.empty((2, 0))
        self.samples = 0

    def extend(self, channel: Channel) -> None:
        """Take in one more block."""
        start = self.samples // CELL_SAMPLES * CELL_SAMPLES
        block = channel.read(start, start + BLOCK_SAMPLES)
        edges = np.arange(0, len(block), CELL_SAMPLES)
        cells = np.stack([np.fmin.reduceat(block, edges), np.fmax.reduceat(block, edges)])
        with self._turn:
            if start + len(block) > self.samples:
                self._extremes = np.hstack([self._extremes[:, : start // CELL_SAMPLES], cells])
                self.samples = start + len(block)

    def between(self, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
        """The middle sample and the extremes of each cell that is known between two samples."""
        first = start // CELL_SAMPLES
        lows, highs = self._extremes[:, first : -(-stop // CELL_SAMPLES)]
        return (first + np.arange(len(lows)) + 0.5) * CELL_SAMPLES, lows, highs


def pooled(places: Floats, lows: Floats, highs: Floats, columns: int) -> tuple[Floats, Floats, Floats]:
    """At most so many columns, each with its middle and its extremes, so that no peak is lost."""
    if len(places) <= columns:
        return places, lows, highs
    edges = np.arange(columns + 1) * len(places) // columns
    middles = (places[edges[:-1]] + places[edges[1:] - 1]) / 2
    return middles, np.fmin.reduceat(lows, edges[:-1]), np.fmax.reduceat(highs, edges[:-1])

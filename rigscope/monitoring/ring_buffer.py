"""The last seconds of a stream, kept in memory so that what led up to an event can still be saved."""

from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.recording import Recording


class RingBuffer:
    """Samples are counted from the start of the stream. Those from `first` up to `end` are at hand."""

    def __init__(self, header: Recording, start_time: datetime, length_s: float) -> None:
        self.header, self.rate_hz = header, header.channels[0].rate_hz
        self._start_time, self._length = start_time, self.count(length_s)
        self._blocks: deque[Floats] = deque()
        self.first = self.end = 0

    def count(self, seconds: float) -> int:
        """How many samples this time holds."""
        return round(seconds * self.rate_hz)

    def time(self, sample: int) -> datetime:
        """When a sample was taken."""
        return self._start_time + timedelta(seconds=sample / self.rate_hz)

    def add(self, block: Floats) -> None:
        """Take in the next block, and forget the oldest."""
        while self._blocks and self.end - self.first - self._blocks[0].shape[1] >= self._length:
            self.first += self._blocks.popleft().shape[1]
        self._blocks.append(block)
        self.end += block.shape[1]

    def pieces(self, start: int, stop: int) -> list[Floats]:
        """The samples between two counts, as views of the blocks."""
        pieces, end = [], self.end
        for block in reversed(self._blocks):
            if end <= start:
                break
            end -= block.shape[1]
            if end < stop:
                pieces.append(block[:, max(0, start - end) : stop - end])
        return pieces[::-1]

    def recording(self, start: int, stop: int) -> Recording:
        """The samples between two counts, of which there must be some."""
        rows = np.concatenate(self.pieces(start, stop), axis=1)
        rows.flags.writeable = False
        channels = (replace(channel, raw=row) for channel, row in zip(self.header.channels, rows, strict=True))
        return replace(self.header, channels=tuple(channels))

"""The one interface that every device offers to the recorder."""

import threading
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, Queue
from typing import NamedTuple

from rigscope.core.arrays import Floats
from rigscope.core.recording import Recording

BLOCK_S = 0.1
BYTES_PER_SAMPLE = 8

_BACKLOG_BYTES = 128 << 20
_UNPACED_BACKLOG_BLOCKS = 16


class Block(NamedTuple):
    """The next samples, of shape (channels, n) and as `Channel.raw` holds them, and what the device warned of."""

    samples: Floats
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stream:
    """A running device.

    `header` describes the run: its channels are empty and share one rate. `blocks` follow each other without a gap,
    hold at most `BLOCK_S` each, and are the caller's to keep. A device that fails yields what it has and then raises
    RunError. A `real_time` device does not wait for its reader.
    """

    header: Recording
    blocks: Iterator[Block]
    real_time: bool

    @property
    def rate_hz(self) -> float:
        """The rate at which the device really samples."""
        return self.header.channels[0].rate_hz

    @property
    def backlog(self) -> int:
        """How many blocks may wait in memory for a slow disk."""
        block_bytes = BYTES_PER_SAMPLE * len(self.header.channels) * block_samples(self.rate_hz)
        return max(2, _BACKLOG_BYTES // block_bytes) if self.real_time else _UNPACED_BACKLOG_BLOCKS


def read_ahead(stream: Stream) -> Generator[Block, None, None]:
    """The blocks, read by another thread so that the device need not wait. Close it before the device."""
    waiting: Queue[Block | Exception | None] = Queue(stream.backlog)
    unwanted = threading.Event()

    def read() -> None:
        try:
            for block in stream.blocks:
                waiting.put(block)
                if unwanted.is_set():
                    return
            waiting.put(None)
        except Exception as error:
            waiting.put(error)

    reader = threading.Thread(target=read, name="device")
    reader.start()
    try:
        while isinstance(item := waiting.get(), Block):
            yield item
        if item is not None:
            raise item
    finally:
        unwanted.set()
        while reader.is_alive():
            with suppress(Empty):
                waiting.get(timeout=BLOCK_S)


def block_samples(rate_hz: float) -> int:
    """How many samples of each channel a full block holds."""
    return max(1, round(BLOCK_S * rate_hz))


def played(header: Recording, pieces: Iterable[Floats], *, paced: bool) -> Stream:
    """A stream of computed or stored samples. If `paced`, each block comes when a real device would deliver it."""
    rate_hz = header.channels[0].rate_hz
    size = block_samples(rate_hz)

    def blocks() -> Iterator[Block]:
        due = time.monotonic()
        for piece in pieces:
            for start in range(0, piece.shape[1], size):
                block = piece[:, start : start + size]
                if paced:
                    due += block.shape[1] / rate_hz
                    time.sleep(max(0.0, due - time.monotonic()))
                yield Block(block)

    return Stream(header, blocks(), real_time=paced)

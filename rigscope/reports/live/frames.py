"""What the recorder sends to the window's process: a line of JSON, then the samples."""

import json
from typing import IO, NamedTuple

import numpy as np

from rigscope.core.channel import Channel

READY = b"ready"


class Frame(NamedTuple):
    """The latest stretch of each channel. `troubled` names those that have clipped or lost their loop."""

    caption: str
    channels: tuple[Channel, ...]
    troubled: tuple[str, ...]


def encode(frame: Frame) -> bytes:
    """The frame as `receive` reads it."""
    channels = [(channel.name, channel.unit, channel.rate_hz, len(channel)) for channel in frame.channels]
    line = json.dumps([frame.caption, channels, frame.troubled]) + "\n"
    return b"".join([line.encode(), *(channel.values.astype(np.float32).tobytes() for channel in frame.channels)])


def receive(pipe: IO[bytes]) -> Frame | None:
    """The next frame, or None once the recorder has gone."""
    if not (line := pipe.readline()).endswith(b"\n"):
        return None
    caption, described, troubled = json.loads(line)
    channels = []
    for name, unit, rate_hz, length in described:
        if len(content := pipe.read(4 * length)) < 4 * length:
            return None
        channels.append(Channel(name, np.frombuffer(content, np.float32), rate_hz, unit=unit))
    return Frame(caption, tuple(channels), tuple(troubled))

"""A recording as a device."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from rigscope.acquisition.devices.stream import Stream, block_samples, played
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording

_BLOCKS_PER_READ = 10


@contextmanager
def open_replay(source: Recording, *, paced: bool = True) -> Iterator[Stream]:
    """The recording, played once. It keeps its start time and its warnings, and stays simulated if it was."""
    name = source.path.name if source.path else "a recording"
    rates = sorted({channel.rate_hz for channel in source.channels})
    if len(rates) > 1:
        raise InputError(
            f"Cannot replay {name}: its channels run at {rates[0]:g} Hz and at {rates[-1]:g} Hz, and a device has one "
            "rate. Give a rig that lists channels of one rate."
        )
    if source.captures:
        raise InputError(f"Cannot replay {name}: it holds separate triggered events. Replay a continuous recording.")
    length = min(map(len, source.channels))
    if length < max(map(len, source.channels)):
        source = source.with_warnings(f"The channels of {name} differ in length. The replay ends with the shortest.")
    header = replace(
        source,
        channels=tuple(replace(channel, raw=channel.raw[0:0]) for channel in source.channels),
        metadata={**source.metadata, "replay_of": name},
        path=None,
    )
    size = _BLOCKS_PER_READ * block_samples(rates[0])
    pieces = (
        np.stack([channel.raw[start : min(start + size, length)] for channel in source.channels])
        for start in range(0, length, size)
    )
    yield played(header, pieces, paced=paced)

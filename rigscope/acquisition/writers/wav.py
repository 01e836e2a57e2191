"""WAV of 32-bit floats, each channel scaled to fit between −1 and 1 so that it can be listened to."""

import json
import math
import struct
from pathlib import Path

import numpy as np

from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.wav import OUR_CHUNK
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import UNCALIBRATED

_IEEE_FLOAT, _SAMPLE_BYTES = 3, 4
_MAX_BYTES = (1 << 32) - (1 << 22)
_MAX_CHANNELS = 1024
_SAMPLES_AT_ONCE = 1 << 20


def write(recording: Recording, path: Path) -> None:
    """Write the samples after a chunk with their names, units and scales, which a cut file therefore keeps."""
    channels = recording.channels
    rate_hz, frames, frame_bytes = channels[0].rate_hz, len(channels[0]), _SAMPLE_BYTES * len(channels)
    if any((channel.rate_hz, len(channel)) != (rate_hz, frames) for channel in channels):
        raise InputError(
            "A WAV file has one rate and one length, but these channels differ. Convert to another format."
        )
    whole_hz = max(1, round(rate_hz))
    if max(frames, whole_hz) * frame_bytes > _MAX_BYTES or len(channels) > _MAX_CHANNELS or whole_hz >= 1 << 31:
        raise InputError("The recording is too large or too fast for a WAV file, which holds 4 GB. Convert to .h5.")
    scales = [_full_scale(channel) for channel in channels]
    described = [
        {"name": c.name, "unit": c.unit, "full_scale": scale} for c, scale in zip(channels, scales, strict=True)
    ]
    form = (_IEEE_FLOAT, len(channels), whole_hz, whole_hz * frame_bytes, frame_bytes, 8 * _SAMPLE_BYTES, 0)
    header = b"WAVE" + _chunk(b"fmt ", struct.pack("<HHIIHHH", *form)) + _chunk(b"fact", struct.pack("<I", frames))
    header += _chunk(b"LIST", b"INFO" + _chunk(b"ICMT", f"{Provenance.of(recording, rate_hz)}\0".encode()))
    header += _chunk(OUR_CHUNK, json.dumps({"channels": described}).encode())
    header += struct.pack("<4sI", b"data", frames * frame_bytes)
    step = _SAMPLES_AT_ONCE // len(channels)
    with path.open("wb") as file:
        file.write(struct.pack("<4sI", b"RIFF", len(header) + frames * frame_bytes) + header)
        for start in range(0, frames, step):
            block = np.column_stack([channel.read(start, start + step) for channel in channels]) / scales
            file.write(block.astype("<f4").tobytes())


def _chunk(name: bytes, content: bytes) -> bytes:
    return struct.pack("<4sI", name, len(content)) + content + b"\0" * (len(content) % 2)


def _full_scale(channel: Channel) -> float:
    """The least power of two that holds the channel, so that scaling loses no digit. Sound that fits stays as it is."""
    peak = max(float(np.abs(block[np.isfinite(block)]).max(initial=0)) for block in channel.blocks())
    if peak == 0 or (channel.unit == UNCALIBRATED and 1e-6 < peak <= 1):
        return 1.0
    return 2.0 ** min(math.ceil(math.log2(peak)), 1023)

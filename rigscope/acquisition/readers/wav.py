"""WAV files of any sample width, and FLAC. Full scale is 1, and nothing says what that stands for."""

import json
import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile
from numpy.typing import NDArray

from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.contents import Column, Contents, check_channel_count, scaled, stored
from rigscope.core.errors import InputError

# The chunk in which our own files keep their channels' names, units and scales, as JSON.
OUR_CHUNK = b"rgsc"
_UNKNOWN_SIZE = 0xFFFFFFFF
_FRAMES_AT_ONCE = 1 << 16


def read(path: Path) -> Contents:
    """Each channel between −1 and 1, or in its own unit if rigscope wrote the file."""
    file_bytes = path.stat().st_size
    description: dict[str, Any] = {}
    warnings = []
    with path.open("rb") as file:
        for name, size in _chunks(file):
            if size > file_bytes - file.tell():
                if name == b"data" and size != _UNKNOWN_SIZE:
                    warnings.append(
                        f"The file is cut off: it holds {(file_bytes - file.tell()) / size:.0%} of its samples."
                    )
            elif name == OUR_CHUNK:
                description = json.loads(file.read(size))
        file.seek(0)
        try:
            with soundfile.SoundFile(file) as sound:
                count, frames, rate_hz, comment = sound.channels, sound.frames, sound.samplerate, sound.comment
        except soundfile.LibsndfileError as error:
            raise InputError(f"The sound cannot be read: {error.error_string} Export it again as plain WAV.") from error
    check_channel_count(count)
    provenance = Provenance.parse(comment)
    if provenance and provenance.rate_hz and abs(provenance.rate_hz - rate_hz) < 1:
        rate_hz = provenance.rate_hz
    described = description.get("channels", [])
    if len(described) != count:
        described = [{"name": f"channel_{index + 1}", "unit": None, "full_scale": 1} for index in range(count)]
    columns = tuple(
        Column(
            channel["name"],
            scaled(stored(frames, partial(_fetch, path.absolute(), index), file_bytes), channel["full_scale"]),
            unit=channel["unit"],
            rate_hz=float(rate_hz),
        )
        for index, channel in enumerate(described if frames else ())
    )
    return Contents(columns, complete=not warnings, warnings=tuple(warnings), provenance=provenance)


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The name and size of each RIFF chunk, with the file standing at its content."""
    position = 12
    if file.read(4) not in (b"RIFF", b"RF64"):
        return
    while file.seek(position) and len(head := file.read(8)) == 8 and head[:4].isascii() and head[0]:
        name, size = struct.unpack("<4sI", head)
        yield name, size
        position += 8 + size + size % 2


def _fetch(path: Path, index: int, start: int, stop: int) -> NDArray[Any]:
    with path.open("rb") as file, soundfile.SoundFile(file) as sound:
        if start:
            sound.seek(start)
        return np.concatenate(
            [block[:, index].copy() for block in sound.blocks(_FRAMES_AT_ONCE, frames=stop - start, always_2d=True)]
        )

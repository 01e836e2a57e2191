"""WAV files of any sample width, and FLAC. Full scale is 1, and nothing says what that stands for."""

import io
import json
import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.contents import (
    BYTES_A_VALUE,
    Column,
    Contents,
    check_channel_count,
    check_unpacked_size,
    scaled,
    stored,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.core.errors import InputError

# The chunk in which our own files keep their channels' names, units and scales, as JSON.
OUR_CHUNK = b"rgsc"
_UNKNOWN_SIZE = 0xFFFFFFFF
_RF64_DATA_SIZE_AT = 28
_FRAMES_AT_ONCE = 1 << 16
_PADDING_BYTES = 16


class _Form(NamedTuple):
    """Where a variant's chunks begin, how each is headed and padded, and how much of its size is that heading."""

    start: int
    heading: str
    alignment: int
    own_bytes: int = 0


_FORMS = {
    b"RIFF": _Form(12, "<4sI", 2),
    b"RF64": _Form(12, "<4sI", 2),
    b"RIFX": _Form(12, ">4sI", 2),
    b"riff": _Form(40, "<4s12xQ", 8, own_bytes=24),
}


class _Mend(NamedTuple):
    """Bytes that are read in place of those at a position."""

    position: int = 0
    content: bytes = b""


class _MendedFile(io.FileIO):
    """A file that reads as if its header had been finished."""

    def __init__(self, path: Path, mend: _Mend) -> None:
        super().__init__(path)
        self._mend = mend

    def readinto(self, buffer: Any, /) -> int:
        start, count = self.tell(), super().readinto(buffer) or 0
        for place, byte in enumerate(self._mend.content, self._mend.position - start):
            if 0 <= place < count:
                buffer[place : place + 1] = bytes([byte])
        return count


def read(path: Path, hints: Hints) -> Contents:
    """Each channel between −1 and 1, or in its own unit if rigscope wrote the file."""
    file_bytes = path.stat().st_size
    description: dict[str, Any] = {}
    warnings: list[str] = []
    mend = _Mend()
    with path.open("rb") as file:
        for name, size in _chunks(file):
            if name == b"data":
                warnings, mend = _check_data(file, size, file_bytes)
                if warnings:
                    break
            elif name == OUR_CHUNK and size <= file_bytes - file.tell():
                description = json.loads(file.read(size))
    try:
        with _MendedFile(path, mend) as mended, soundfile.SoundFile(mended) as sound:
            count, frames, rate_hz, comment = sound.channels, sound.frames, sound.samplerate, sound.comment
    except soundfile.LibsndfileError as error:
        raise InputError(f"The sound cannot be read: {error.error_string} Export it again as plain WAV.") from error
    check_channel_count(count)
    check_unpacked_size(BYTES_A_VALUE * count * frames, file_bytes, any_size=True)
    provenance = Provenance.parse(comment)
    if provenance and provenance.rate_hz and abs(provenance.rate_hz - rate_hz) < 1:
        rate_hz = provenance.rate_hz
    described = description.get("channels", [])
    if len(described) != count:
        described = [{"name": f"channel_{index + 1}", "unit": None, "full_scale": 1} for index in range(count)]
    columns = tuple(
        Column(
            channel["name"],
            scaled(stored(frames, partial(_fetch, path.absolute(), mend, index), file_bytes), channel["full_scale"]),
            unit=channel["unit"],
            rate_hz=float(rate_hz),
            rate_from="the header",
        )
        for index, channel in enumerate(described if frames else ())
    )
    return Contents(columns, complete=not warnings, warnings=tuple(warnings), provenance=provenance)


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The name and size of each chunk, with the file standing at its content."""
    magic = file.read(4)
    if (form := _FORMS.get(magic)) is None:
        return
    position, length = form.start, struct.calcsize(form.heading)
    while file.seek(position) and len(head := file.read(length)) == length and head[:4].isascii() and head[0]:
        name, size = struct.unpack(form.heading, head)
        if magic == b"RF64" and name == b"data":
            file.seek(_RF64_DATA_SIZE_AT)
            size = int.from_bytes(file.read(8), "little")
            file.seek(position + length)
        size = max(0, size - form.own_bytes)
        yield name, size
        position += length + size + -size % form.alignment


def _check_data(file: BinaryIO, size: int, file_bytes: int) -> tuple[list[str], _Mend]:
    """Whether the samples, at whose start the file stands, end where the header says."""
    start = file.tell()
    held = file_bytes - start
    if held < size != _UNKNOWN_SIZE:
        return [f"The file is cut off: it holds {held / size:.0%} of its samples."], _Mend()
    file.seek(0)
    form = _FORMS[magic := file.read(4)]
    file.seek(min(start + size, file_bytes))
    following = file.read(_PADDING_BYTES + 1)
    if size <= held and (len(following) <= _PADDING_BYTES or _begins_chunk(following, form, held - size)):
        return [], _Mend()
    warning = "The header was left unfinished, as when a recorder stops suddenly. All samples in the file are read."
    if magic == b"RF64" or form.own_bytes:
        position = _RF64_DATA_SIZE_AT if magic == b"RF64" else start - 8
        return [warning], _Mend(position, struct.pack("<Q", held + form.own_bytes))
    return [warning], _Mend(start - 4, struct.pack(form.heading[0] + "I", min(held, _UNKNOWN_SIZE)))


def _begins_chunk(following: bytes, form: _Form, room: int) -> bool:
    """Whether another chunk or a tag follows the samples, after any padding."""
    following = following[:8].lstrip(b"\0") + following[8:]
    if following.startswith((b"ID3", b"TAG", b"LIST", OUR_CHUNK)):
        return True
    named = all(ord(" ") <= byte <= ord("z") for byte in following[:4])
    return named and (bool(form.own_bytes) or struct.unpack_from(form.heading, following)[1] <= room)


def _fetch(path: Path, mend: _Mend, index: int, start: int, stop: int) -> NDArray[Any]:
    with _MendedFile(path, mend) as file, soundfile.SoundFile(file) as sound:
        if start:
            sound.seek(start)
        return np.concatenate(
            [block[:, index].copy() for block in sound.blocks(_FRAMES_AT_ONCE, frames=stop - start, always_2d=True)]
        )

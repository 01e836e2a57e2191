"""MATLAB files. Versions 4 to 7 are read by SciPy; version 7.3 is HDF5."""

import math
import struct
import warnings
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy.io import matlab

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.contents import (
    MAX_EXPANSION,
    Column,
    Contents,
    as_floats,
    check_promise,
    check_unpacked_size,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.structs import Key
from rigscope.acquisition.readers.variables import Variables, variable_contents

# Element types and array classes of version 5.
_HEADER_BYTES, _TAG_BYTES = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_ELEMENT_TYPES = {*range(1, 8), 9, 12, 13, 14, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 16, 17
_PEEK_BYTES = 1024


def read(path: Path, hints: Hints) -> Contents:
    """The numeric vectors and matrices, also those inside structs and cells."""
    with path.open("rb") as file:
        version = matlab.matfile_version(file)[0]
        if version == 2:
            from rigscope.acquisition.readers import hdf5

            return hdf5.read(path, hints)
        if version == 1:
            _check_elements(file, path.stat().st_size)
        else:
            for name, shape, _ in matlab.whosmat(file):
                check_promise(name, math.prod(shape), path.stat().st_size)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what SciPy cannot read is listed among the variables left out
            loaded = {name: value for name, value in matlab.loadmat(file).items() if not name.startswith("__")}
    variables = Variables()
    for name, value in loaded.items():
        _walk((name,), value, variables)
    check_unpacked_size(variables.float_bytes, path.stat().st_size, any_size=True)
    if provenance := Provenance.parse(str(variables.values.get((MARK, "provenance")))):
        return Contents(_our_columns(loaded, variables), provenance=provenance)
    return variable_contents(variables, hints)


def _walk(key: Key, value: Any, variables: Variables) -> None:
    variables.enter(key)
    if type(value) is not np.ndarray:
        variables.skipped.append(".".join(key))
    elif value.dtype.kind == "O" and value.size > 1 and all(_is_text(element) for element in value.flat):
        variables.add(key, np.array(["".join(element.flat) for element in value.flat]))
    elif value.dtype.names or value.dtype.kind == "O":
        for index, element in enumerate(value.ravel(order="F"), 1):
            place = key if value.size == 1 and value.dtype.names else (*key, str(index))
            for name in value.dtype.names or ():
                _walk((*place, name), element[name], variables)
            if not value.dtype.names and element is not None:
                _walk(place, element, variables)
    else:
        variables.add(key, value)


def _is_text(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "U"


def _our_columns(loaded: dict[str, Any], variables: Variables) -> tuple[Column, ...]:
    """The vectors that the struct `rigscope.channels` describes."""
    columns = []
    for name, value in loaded.items():
        title, unit, rate_hz = (
            variables.values.get((MARK, "channels", name, key)) for key in ("name", "unit", "rate_hz")
        )
        if rate_hz is not None:
            columns.append(
                Column(
                    str(title or name), as_floats(value.ravel()), unit=str(unit), rate_hz=float(rate_hz), own_rate=True
                )
            )
    return tuple(columns)


def _check_elements(file: BinaryIO, file_bytes: int) -> None:
    """Check every size and the nesting before SciPy, which trusts them, allocates or recurses."""
    file.seek(_HEADER_BYTES - 2)
    order = "<" if file.read(2) == b"IM" else ">"
    counter, unpacked_bytes = Variables(), 0
    while len(tag := file.read(_TAG_BYTES)) == _TAG_BYTES:
        kind, size = struct.unpack(f"{order}II", tag)
        check_promise("A variable", size, file_bytes - file.tell())
        content, most = file.read(size), size
        if kind == _COMPRESSED:
            peek = zlib.decompressobj().decompress(content[: 64 * _PEEK_BYTES], _PEEK_BYTES)
            size, most = struct.unpack_from(f"{order}I", peek, 4)[0], most * MAX_EXPANSION
            check_promise("A variable", size, most)
            unpacked_bytes += size
            check_unpacked_size(unpacked_bytes, file_bytes)
            nested = _array_class(peek[_TAG_BYTES:], order) in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE)
            content = (zlib.decompressobj().decompress(content, size + _TAG_BYTES) if nested else peek)[_TAG_BYTES:]
        _check_matrix(memoryview(content), size, order, ("A variable",), counter)


def _array_class(content: bytes | memoryview, order: str) -> int:
    return int(struct.unpack_from(f"{order}I", content, _TAG_BYTES)[0]) & 0xFF


def _check_matrix(content: memoryview, size: int, order: str, key: Key, counter: Variables) -> None:
    counter.enter(key)
    if size and _array_class(content, order) in (_CELL, _STRUCT, _OBJECT, _TEXT):
        dimensions = struct.unpack_from(f"{order}I", content, 20)[0] // 4
        check_promise(key[0], abs(math.prod(struct.unpack_from(f"{order}{min(dimensions, 32)}i", content, 24))), size)
    position = 0
    while position + _TAG_BYTES <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, position)
        position += _TAG_BYTES
        if kind >> 16:  # a small element, whose data lie within its tag
            kind, length = kind & 0xFFFF, 0
        if kind not in _ELEMENT_TYPES:
            raise ValueError(f"unknown element type {kind}")
        check_promise(key[0], length, size - position)
        if kind == _MATRIX:
            _check_matrix(content[position : position + length], length, order, (*key, ""), counter)
        position += length + -length % _TAG_BYTES

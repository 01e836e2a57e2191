"""NumPy's NPY and NPZ files. Arrays of Python objects are pickles, and are never loaded."""

import math
import re
import threading
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from rigscope.acquisition.readers.contents import (
    BYTES_A_VALUE,
    MAX_EXPANSION,
    Contents,
    check_promise,
    check_unpacked_size,
    left_out,
    merged,
    stored,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.variables import Array, Variables, along, variable_contents
from rigscope.core.channel import Samples
from rigscope.core.errors import InputError

# NumPy reads a header with `ast`, which early releases of Python 3.11 let fail if two threads use it at once.
_ONE_AT_A_TIME = threading.RLock()


def read(path: Path, hints: Hints) -> Contents:
    """The one array of an NPY file, or the named arrays of an NPZ file."""
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    with _ONE_AT_A_TIME:
        return _read_archive(path, hints) if zipped else _read_array(path.absolute(), hints)


def _read_array(path: Path, hints: Hints) -> Contents:
    file_bytes = path.stat().st_size
    with path.open("rb") as file:
        shape, dtype = _header(file, "The array", file_bytes)
    if dtype.hasobject:
        raise InputError("The array holds pickled Python objects, which are never loaded. Save it as plain numbers.")
    variables = Variables()
    long = tuple(size for size in shape if size > 1)

    def line(axis: int, index: int) -> Samples:
        return stored(long[axis], partial(_fetch, path, axis, index), file_bytes)

    if dtype.names:
        variables.add((), np.load(path, allow_pickle=False))
    elif dtype.kind in "fiub" and math.prod(shape) > 1:
        variables.arrays[()] = Array(long, line)
    return variable_contents(variables, hints)


def _fetch(path: Path, axis: int, index: int, start: int, stop: int) -> NDArray[Any]:
    with _ONE_AT_A_TIME:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    return np.array(array[along(array.shape, axis, index, slice(start, stop))])


def _read_archive(path: Path, hints: Hints) -> Contents:
    variables, pickled = Variables(), []
    file_bytes, unpacked_bytes = path.stat().st_size, 0
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if re.search(r"(^|/)[^./][^/]*\.npy$", member.filename)]
        for member in members:
            name = member.filename.removesuffix(".npy")
            variables.enter((name,))
            with archive.open(member) as file:
                shape, dtype = _header(file, name, min(member.file_size, MAX_EXPANSION * file_bytes))
                if member.compress_type != zipfile.ZIP_STORED:
                    unpacked_bytes += max(member.file_size, BYTES_A_VALUE * math.prod(shape))
                    check_unpacked_size(unpacked_bytes, file_bytes)
                file.seek(0)
                if dtype.hasobject:
                    pickled.append(name)
                else:
                    variables.add((name,), npy_format.read_array(file, allow_pickle=False))
    pickles = left_out(pickled, "being pickled Python objects, which are never loaded")
    return merged(variable_contents(variables, hints), pickles)


def _header(file: IO[bytes], name: str, held_bytes: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first = npy_format.read_magic(file) == (1, 0)
    shape, _, dtype = npy_format.read_array_header_1_0(file) if first else npy_format.read_array_header_2_0(file)
    if not dtype.hasobject:
        check_promise(name, math.prod(shape) * dtype.itemsize, held_bytes - file.tell())
    return shape, dtype

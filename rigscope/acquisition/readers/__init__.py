"""Readers of other people's files. Each format's module has a function `read` that returns `Contents`."""

import re
from importlib import import_module
from pathlib import Path

import numpy as np

from rigscope.acquisition.readers.contents import Contents, check_channel_count, listing
from rigscope.acquisition.readers.hints import NO_TIME, Hints
from rigscope.acquisition.readers.packed import zip_format
from rigscope.core.errors import InputError, RigscopeError

_HEAD_BYTES = 4096
# How each binary format begins, its module and its name. Whatever matches none of them is text.
_SIGNATURES = (
    (rb"MATLAB \d|.{124}\x00[\x01\x02]IM|.{124}[\x01\x02]\x00MI", "mat", "MAT"),
    (rb"(?:|.{512}|.{1024}|.{2048})\x89HDF\r\n\x1a\n", "hdf5", "HDF5"),
    (rb"TDSm", "tdms", "TDMS"),
    (rb"(?:RIFF|RIFX|RF64).{4}WAVE|riff.{20}wave|fLaC", "wav", "WAV"),
    (rb"\x93NUMPY", "npy", "NumPy"),
    (rb"PAR1\x15", "parquet", "Parquet"),
    (rb"(?:MDF {5}|UnFinMF )\d\.\d", "mdf", "MDF"),
    (rb"\xd0\xcf\x11\xe0", "excel", "Excel"),
)
_EXTRAS = ("excel", "mdf", "parquet")  # each reader's libraries come with the extra of its name
_FOREIGN = {
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|(?s:.{257})ustar": "an archive other than gzip or zip. Unpack it first",
    rb"\x80[\x02-\x05]": "a Python pickle, which can run code and is never opened. Save the arrays with numpy.savez",
    rb"TDSh": "the index of a TDMS file. Give the .tdms file beside it",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
    rb"\x89PNG|\xff\xd8\xff|%PDF-": "a picture or document. Give a file of samples",
}
# A line with -1, one with a data set's number, and words soon after; zeros are dropped first, so UTF-16 fits too.
_UFF = re.compile(rb"[\x80-\xff]{0,3}\s*?(?: {4}-1\s*[\r\n] {2,4}\d{2,4}(?:b|\s)|-1\s+(?:58b?|151|164)\s+[A-Za-z])")
_BINARY_SUFFIXES = {".h5": "HDF5", ".hdf5": "HDF5", ".tdms": "TDMS", ".wav": "WAV", ".npy": "NumPy", ".npz": "NumPy"}


def read_contents(path: Path, hints: Hints) -> Contents:
    """What a file holds. Its first bytes tell the format, whatever it is called."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("The file is empty. Check that it was saved or copied completely.")
    module, name = _format(path, head)
    try:
        reader = import_module(f"{__name__}.{module}")  # each format's library loads only when it is needed
        with np.errstate(all="ignore"):  # the sums of absurd values may overflow
            contents: Contents = reader.read(path, hints)
    except ImportError as error:
        if module not in _EXTRAS:
            raise
        raise InputError(
            f"Reading {name} files needs {error.name}. Install it with: pip install 'rigscope[{module}]'"
        ) from error
    except (RigscopeError, MemoryError, NameError):
        raise
    except Exception as error:  # the libraries raise almost anything on a damaged file
        raise InputError(
            f"This {name} file is damaged or cut short ({str(error)[:200] or type(error).__name__}). "
            "Copy or export it again."
        ) from error
    if not contents.columns:
        raise InputError(" ".join(("The file holds no time signal.", *contents.warnings, "Give a file of samples.")))
    check_channel_count(len(contents.columns))
    _check_time_column(contents, hints)
    return contents


def _check_time_column(contents: Contents, hints: Hints) -> None:
    """The time column that the user names must be there. Our own files have their own."""
    others = [aside.column for aside in contents.aside if aside.column]
    if hints.time_column not in (None, NO_TIME) and not contents.provenance and not any(map(hints.is_time, others)):
        raise InputError(
            f"There is no time column '{hints.time_column}' in this file. Set --time-column, or the rig's time_column, "
            f"to one of {listing([column.name for column in (*others, *contents.columns)])}, or leave it out."
        )


def _format(path: Path, head: bytes) -> tuple[str, str]:
    if head.startswith(b"PK\x03\x04"):
        return ("excel", "Excel") if zip_format(path) == "excel" else ("npy", "NumPy")
    for signature, module, name in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return module, name
    for signature, what in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"This is {what}.")
    suffix = path.suffix.lower()
    if _UFF.match(head.replace(b"\0", b"")) or suffix in (".uff", ".unv"):
        return "uff", "UFF"
    if b"\0" in head and suffix == ".mat":  # version 4 has no signature
        return "mat", "MAT"
    if b"\0" in head and suffix in _BINARY_SUFFIXES:
        raise InputError(f"The file does not begin as {_BINARY_SUFFIXES[suffix]} files do. Copy or export it again.")
    return "text", "text"

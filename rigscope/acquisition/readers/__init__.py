"""Readers of other people's files. Each format's module has a function `read` that returns `Contents`."""

import re
from importlib import import_module
from pathlib import Path

from rigscope.acquisition.readers.contents import Contents, check_channel_count
from rigscope.core.errors import InputError, RigscopeError

_HEAD_BYTES = 4096
# How each binary format begins, its module and its name. Whatever matches none of them is text.
_SIGNATURES = (
    (rb"MATLAB \d|.{124}\x00[\x01\x02]IM|.{124}[\x01\x02]\x00MI", "mat", "MAT"),
    (rb"(?:|.{512}|.{1024}|.{2048})\x89HDF\r\n\x1a\n", "hdf5", "HDF5"),
    (rb"TDSm", "tdms", "TDMS"),
    (rb"(?:RIFF|RIFX|RF64).{4}WAVE|riff.{20}wave|fLaC", "wav", "WAV"),
    (rb"\x93NUMPY|PK\x03\x04", "npy", "NumPy"),
)
_BINARY_SUFFIXES = {".h5": "HDF5", ".hdf5": "HDF5", ".tdms": "TDMS", ".wav": "WAV", ".npy": "NumPy", ".npz": "NumPy"}


def read_contents(path: Path, *, encoding: str | None = None, decimal: str | None = None) -> Contents:
    """What a file holds. Its first bytes tell the format, whatever it is called."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("The file is empty. Check that it was saved or copied completely.")
    module, name = _binary_format(path, head) or ("text", "text")
    reader = import_module(f"{__name__}.{module}")  # each format's library loads only when it is needed
    try:
        contents: Contents = reader.read(path, encoding, decimal) if module == "text" else reader.read(path)
    except (RigscopeError, MemoryError):
        raise
    except Exception as error:  # the libraries raise almost anything on a damaged file
        raise InputError(
            f"This {name} file is damaged or cut short ({str(error)[:200] or type(error).__name__}). "
            "Copy or export it again."
        ) from error
    if not contents.columns:
        raise InputError(" ".join(("The file holds no time signal.", *contents.warnings, "Give a file of samples.")))
    check_channel_count(len(contents.columns))
    return contents


def _binary_format(path: Path, head: bytes) -> tuple[str, str] | None:
    for signature, module, name in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return module, name
    suffix = path.suffix.lower()
    if b"\0" in head and suffix == ".mat":  # version 4 has no signature
        return "mat", "MAT"
    if b"\0" in head and suffix in _BINARY_SUFFIXES:
        raise InputError(f"The file does not begin as {_BINARY_SUFFIXES[suffix]} files do. Copy or export it again.")
    return None

"""A file inside gzip or zip. It is unpacked into a scratch folder, under a name of our own and within limits."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from rigscope.acquisition.readers.contents import check_unpacked_size, listing
from rigscope.core.errors import InputError

_GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"
_MOST_LAYERS = 2
_BYTES_AT_ONCE = 1 << 20
_NO_RECORD = re.compile(
    r"(^|/)(__MACOSX/|\.(?!\.?/)|readme|license|thumbs\.db)|\.(toml|json|md|pdf|png|jpe?g|tdms_index)$", re.IGNORECASE
)


def zip_format(path: Path) -> str | None:
    """The reader for a ZIP file that is itself a format: a workbook, or NumPy's arrays."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"This ZIP file is damaged or cut short ({error}). Copy it again.") from error
    if "xl/workbook.xml" in names:
        return "excel"
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("This is an Office document, but no .xlsx workbook. Save the sheet as .xlsx or CSV.")
    return "npy" if any(name.endswith(".npy") and not _NO_RECORD.search(name) for name in names) else None


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself, or a copy of the one that it wraps, which lasts until the block ends."""
    if not _is_wrapper(path):
        yield path
        return
    with TemporaryDirectory(prefix="rigscope-", ignore_cleanup_errors=True) as scratch:
        inner, name = path, path.name
        for layer in range(_MOST_LAYERS):
            inner, name = _unpack(inner, name, Path(scratch, str(layer)), path.stat().st_size)
            if not _is_wrapper(inner):
                yield inner
                return
    raise InputError(f"The file is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(_ZIP))


def _is_wrapper(path: Path) -> bool:
    start = _start(path)
    return start.startswith(_GZIP) or (start == _ZIP and zip_format(path) is None)


def _unpack(path: Path, name: str, stem: Path, packed_bytes: int) -> tuple[Path, str]:
    """The unpacked copy, and its own name. Of that name only a plain suffix reaches the disk."""
    try:
        with _member(path, name) as (source, inner_name):
            suffix = PurePosixPath(inner_name).suffix
            target = stem.with_suffix(suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", suffix) else "")
            with target.open("wb") as file:
                while block := source.read(_BYTES_AT_ONCE):
                    check_unpacked_size(file.tell() + len(block), packed_bytes)
                    file.write(block)
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"The archive is damaged or cut short ({error}). Copy it again.") from error
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise InputError("The archive is encrypted, or packed by an unusual method. Unpack it first.") from error
    return target, inner_name


@contextmanager
def _member(path: Path, name: str) -> Iterator[tuple[IO[bytes] | BufferedIOBase, str]]:
    if _start(path) != _ZIP:
        with gzip.open(path) as stream:
            yield stream, PurePosixPath(name).stem
        return
    with zipfile.ZipFile(path) as archive:
        files = [each for each in archive.infolist() if not each.is_dir() and not _NO_RECORD.search(each.filename)]
        if len(files) != 1:
            held = f"{len(files):,} files: {listing([each.filename for each in files])}" if files else "no recording"
            raise InputError(f"The archive holds {held}. Unpack it, and give one recording.")
        # Python unpacks the other methods in one piece, whatever their size.
        if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError
        with archive.open(files[0]) as member:
            yield member, files[0].filename

"""Writing a file whole or not at all."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from rigscope.core.errors import InputError, RunError


def check_output(path: Path, *, overwrite: bool = False) -> None:
    """Refuse an output path that is a folder, lies in a missing folder, or would replace a file unasked."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists, and a recording is never overwritten. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or choose another.")


@contextmanager
def whole_file(path: Path, *, overwrite: bool = False, keep_suffix: bool = True) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place only if the block succeeds.

    A kill leaves the scratch file behind. Without `keep_suffix`, nobody can then take it for a finished one.
    """
    check_output(path, overwrite=overwrite)
    scratch = path.with_name(f".{uuid4().hex[:12]}.part{path.suffix if keep_suffix else ''}")
    try:
        yield scratch
        check_output(path, overwrite=overwrite)
        scratch.replace(path)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG):
            raise RunError(f"The disk filled while writing {path}. Free some space and try again.") from error
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    finally:
        if scratch.exists():
            scratch.unlink()

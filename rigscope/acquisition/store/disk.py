"""A file for HDF5 to write through, which stays valid on disk wherever the writing stops."""

import errno
import io
import os
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

_SUPERBLOCK, _INDEX_NODE, _TEXT_HEAP = b"\x89HDF", b"TREE", b"GCOL"
_CANNOT_SYNC = (errno.EINVAL, errno.EBADF, errno.ENOTSUP, errno.ENOSYS)
_BEYOND_ANY_FILE = 1 << 43
_RETRY_S = 0.05

LOCK_PATIENCE_S = 60.0


class OrderedFile:
    """Lets new bytes through at once, and holds back changes to old ones until `commit`.

    HDF5 updates a file in no safe order, and does not recover from a failed write. Here nothing on disk ever points
    to something that is not yet there, and a failure is hidden from HDF5 and raised by `check` or `commit`, so that
    the file stays as the last commit left it. With `sync`, each commit also waits for the disk itself, unless
    the disk turns out to refuse that, which clears `sync`.
    """

    def __init__(self, path: Path, mode: str, *, sync: bool = False) -> None:
        self._file = io.FileIO(path, mode)
        self.sync = sync
        self._headers_end = self._committed_end = self._end = self._file.seek(0, os.SEEK_END)
        self._position = 0
        self._held: dict[int, bytes] = {}
        self._failure: BaseException | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (self._end if whence == os.SEEK_END else 0)
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int) -> bytes:
        start = self._position
        self._file.seek(start)
        content = bytearray(self._file.read(size).ljust(size, b"\0"))
        for offset, change in self._held.items():
            low, high = max(start, offset), min(start + size, offset + len(change))
            if low < high:
                content[low - start : high - start] = change[low - offset : high - offset]
        self._position += size
        return bytes(content)

    def write(self, buffer: bytes) -> int:
        content, start = memoryview(buffer), self._position
        old = max(0, self._committed_end - start)
        if old:
            change = bytes(content[:old])
            self._held[start] = change + self._held.get(start, b"")[len(change) :]
        self._attempt(lambda: self._put_patiently(start + old, content[old:]))
        self._position += len(content)
        self._end = max(self._end, self._position)
        return len(content)

    def truncate(self, size: int) -> None:
        """Grow to this size. The file never shrinks, since HDF5 refuses one that is shorter than it last said."""
        if size > self._end:
            self._attempt(lambda: self._put_patiently(size - 1, memoryview(b"\0")))
            self._end = size

    def flush(self) -> None:
        """Nothing is buffered but what waits for `commit`."""

    def claim(self) -> None:
        """On Windows, keep others from locking the whole file, as plain h5py does, since that would block our writes.

        A lock on one byte that never holds data is enough to refuse theirs, and hinders no reader that takes none.
        """
        with suppress(ImportError, OSError):
            windows = import_module("msvcrt")
            self._file.seek(_BEYOND_ANY_FILE)
            windows.locking(self._file.fileno(), windows.LK_NBLCK, 1)

    def interrupt(self) -> None:
        """Write no more, and have `check` raise KeyboardInterrupt."""
        self._failure = KeyboardInterrupt()

    def check(self) -> None:
        """Raise the error of the first write that failed."""
        if self._failure is not None:
            raise self._failure

    def commit(self) -> None:
        """Apply the changes that were held back. Call it after HDF5 has flushed or closed."""
        self._attempt(self._apply)
        self.check()

    def close(self) -> None:
        """Let go of the file, and drop whatever was not committed."""
        self._file.close()

    def _apply(self) -> None:
        self._wait_for_disk()
        for offset, change in sorted(self._held.items(), key=lambda held: self._turn(*held)):
            self._put_patiently(offset, memoryview(change))
        self._wait_for_disk()
        self._held.clear()
        self._committed_end = self._end

    def _turn(self, offset: int, change: bytes) -> tuple[int, int]:
        """The file's size goes first, then data, then the index from its root down, and last the datasets' lengths.

        The signatures and the node's level are those of the HDF5 File Format Specification, sections II.A and III.
        """
        if change.startswith(_SUPERBLOCK):
            return 0, 0
        if change.startswith(_INDEX_NODE):
            return 2, -change[5]
        if change.startswith(_TEXT_HEAP) or offset >= self._headers_end:
            return 1, 0
        return 3, offset

    def _attempt(self, step: Callable[[], None]) -> None:
        if self._failure is None:
            try:
                step()
            except OSError as error:
                self._failure = error

    def _put_patiently(self, offset: int, content: memoryview) -> None:
        """Wait out a lock that another program has got all the same."""
        deadline = time.monotonic() + LOCK_PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(PermissionError):
                return self._put(offset, content)
            time.sleep(_RETRY_S)
        return self._put(offset, content)

    def _put(self, offset: int, content: memoryview) -> None:
        self._file.seek(offset)
        while content:
            content = content[self._file.write(content) :]

    def _wait_for_disk(self) -> None:
        try:
            if self.sync:
                os.fsync(self._file.fileno())
        except OSError as error:
            if error.errno not in _CANNOT_SYNC:
                raise
            self.sync = False

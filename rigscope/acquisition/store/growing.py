"""A file that grows while a rig runs, and is whole after every step."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import h5py
import numpy as np

from rigscope.acquisition.store import layout
from rigscope.acquisition.store.disk import OrderedFile
from rigscope.acquisition.store.writing import append_rows, append_warnings, create_channel, new_file, write_header
from rigscope.core.arrays import Floats
from rigscope.core.recording import Capture, Recording

_CHUNK_SAMPLES = (1 << 10, 1 << 15)
_UNSYNCED = (
    "This disk does not confirm its writes, as some network shares do not, so a power cut or a lost connection may "
    "damage the file. A local disk is safer."
)
_log = logging.getLogger(__name__)


class GrowingFile:
    """What `append` was given is in the file once it returns. If it fails, the file is as it was before."""

    def __init__(self, file: h5py.File, disk: OrderedFile, header: Recording) -> None:
        self._file, self._disk = file, disk
        self._datasets = [file["channels"][layout.dataset_name(name)] for name in header.names]
        self.samples = 0

    def append(self, blocks: Sequence[Floats], captures: Sequence[Capture] = (), warnings: Sequence[str] = ()) -> None:
        """Add blocks of shape (channels, samples), the captures that begin in them, and warnings."""
        count = sum(block.shape[1] for block in blocks)
        for index, dataset in enumerate(self._datasets if count else ()):
            dataset.id.set_extent((self.samples + count,))
            dataset[self.samples :] = np.concatenate([block[index] for block in blocks])
            self._disk.check()
        if captures:
            append_rows(self._file["captures"], np.array(list(captures), layout.CAPTURE))
        if warnings:
            append_warnings(self._file, warnings)
        self._commit()
        self.samples += count

    def finish(self, *, complete: bool) -> None:
        """Mark the file as closed, and shorten a capture that the end of the run cut off."""
        if len(captures := self._file["captures"]):
            last = captures[-1]
            last["samples"] = self.samples - last["first_sample"]
            captures[-1] = last
        self._file.attrs.modify("complete", complete)
        self._file.attrs.modify("closed", True)
        self._commit()

    def _commit(self) -> None:
        self._file.flush()
        synced = self._disk.sync
        self._disk.commit()
        if synced and not self._disk.sync:
            _log.warning(f"Warning: {_UNSYNCED}")
            self.append([], [], [_UNSYNCED])


@contextmanager
def growing_file(path: Path, header: Recording, *, sync: bool) -> Iterator[GrowingFile]:
    """Create a file for the empty channels of `header`. With `sync`, each step waits for the disk itself."""
    with new_file(path) as (file, _):
        write_header(file, header, closed=False)
        for index, channel in enumerate(header.channels):
            chunk = int(np.clip(channel.rate_hz, *_CHUNK_SAMPLES))
            create_channel(file, index, channel, shape=(0,), maxshape=(None,), chunks=(chunk,), fill_time="never")
    with (
        closing(OrderedFile(path, "r+", sync=sync)) as disk,
        h5py.File(disk, "r+", libver="earliest", rdcc_nbytes=0) as file,
    ):
        disk.claim()
        yield GrowingFile(file, disk, header)

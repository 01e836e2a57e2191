"""Writing a finished recording, and the header that every file starts with."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

import h5py
import numpy as np

from rigscope.acquisition.interrupts import on_ctrl_c
from rigscope.acquisition.store import layout
from rigscope.acquisition.store.disk import OrderedFile
from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import RunError
from rigscope.core.files import whole_file
from rigscope.core.recording import Recording
from rigscope.core.version import __version__


def write_recording(recording: Recording, path: str | PathLike[str]) -> None:
    """Save a recording as HDF5, whole or not at all. An existing file is never overwritten."""
    with new_file(Path(path)) as (file, disk):
        write_header(file, recording, closed=True)
        for index, channel in enumerate(recording.channels):
            dataset = create_channel(file, index, channel, shape=(len(channel),))
            for start in range(0, len(channel), BLOCK_SAMPLES):
                dataset[start : start + BLOCK_SAMPLES] = channel.raw[start : start + BLOCK_SAMPLES]
                disk.check()


def write_blocks(header: Recording, blocks: Iterable[Floats], samples: int, path: Path) -> None:
    """Save `samples` samples, which come in blocks of shape (channels, n), whole or not at all."""
    with new_file(path) as (file, disk):
        write_header(file, header, closed=True)
        datasets = [create_channel(file, *numbered, shape=(samples,)) for numbered in enumerate(header.channels)]
        start = 0
        for block in blocks:
            for dataset, row in zip(datasets, block[:, : samples - start], strict=True):
                dataset[start : start + len(row)] = row
            disk.check()
            start += block.shape[1]
            if start >= samples:
                return
        raise RunError(f"The signal ended after {start:,} of {samples:,} samples. Ask for a shorter run.")


@contextmanager
def new_file(path: Path) -> Iterator[tuple[h5py.File, OrderedFile]]:
    """An empty HDF5 file, which appears at `path` only if the block succeeds."""
    with (
        whole_file(path, keep_suffix=False) as scratch,
        closing(OrderedFile(scratch, "x+")) as disk,
        on_ctrl_c(disk.interrupt),
    ):
        with h5py.File(disk, "w", libver="earliest") as file:
            yield file, disk
        disk.commit()


def write_header(file: h5py.File, recording: Recording, *, closed: bool) -> None:
    """Write everything but the channels. `closed` is False while a recorder is still adding to the file."""
    attributes = {
        "format": layout.FORMAT,
        "format_version": layout.VERSION,
        "about": layout.ABOUT,
        "written_by": f"rigscope {__version__}",
        "id": str(uuid4()),
        "closed": closed,
        "complete": closed and bool(recording.complete),
        "simulated": bool(recording.simulated),
        "start_time": recording.start_time and recording.start_time.isoformat(),
        "speed_rpm": recording.speed_rpm,
    }
    _set_attributes(file, attributes)
    if recording.rig is not None:
        file["rig"] = recording.rig.to_json()
    file["metadata"] = _storable(json.dumps(dict(recording.metadata), ensure_ascii=False))
    file.create_dataset("warnings", (0,), h5py.string_dtype(), maxshape=(None,), chunks=(64,))
    file.create_dataset("captures", (0,), layout.CAPTURE, maxshape=(None,), chunks=(128,))
    file.create_group("channels")
    append_warnings(file, recording.warnings)
    append_rows(file["captures"], np.array(list(recording.captures), layout.CAPTURE))


def create_channel(file: h5py.File, index: int, channel: Channel, **storage: Any) -> h5py.Dataset:
    """The described but unfilled dataset of a channel. `storage` goes to h5py."""
    dtype = "<f4" if channel.raw[0:1].dtype == np.float32 else "<f8"
    dataset = file["channels"].create_dataset(layout.dataset_name(channel.name), dtype=dtype, **storage)
    attributes = {
        "index": index,
        "rate_hz": float(channel.rate_hz),
        "delay_s": float(channel.delay_s),
        "sensor": channel.sensor,
        "stored_unit": channel.unit if channel.calibration is None else channel.calibration.stored_unit,
        "value_unit": channel.unit,
    }
    if (calibration := channel.calibration) is not None:
        attributes |= {"gain": float(calibration.gain), "offset_v": float(calibration.offset_v)}
        attributes["ac_coupled"] = calibration.ac_coupled or None
        _set_attributes(dataset, {"range_v": calibration.range_v, "valid_v": calibration.valid_v})
    _set_attributes(dataset, attributes)
    return dataset


def append_warnings(file: h5py.File, warnings: Sequence[str]) -> None:
    """Add to the file's warnings."""
    append_rows(file["warnings"], np.array([_storable(warning) for warning in warnings], dtype=object))


def append_rows(dataset: h5py.Dataset, rows: np.ndarray) -> None:
    """Add to the end of a dataset that can grow."""
    if len(rows):
        start = len(dataset)
        dataset.resize((start + len(rows),))
        dataset[start:] = rows


def _set_attributes(owner: h5py.HLObject, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        if value is not None:
            owner.attrs[name] = _storable(value) if isinstance(value, str) else value


def _storable(text: str) -> str:
    """HDF5 text is UTF-8 and ends at a zero byte, so anything else is written as an escape."""
    return text.encode(errors="backslashreplace").decode().replace("\0", r"\x00")

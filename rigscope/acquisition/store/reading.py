"""Opening a file as a Recording whose samples stay on disk."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from os import PathLike
from pathlib import Path

import h5py
import numpy as np

from rigscope.acquisition.store import layout
from rigscope.core.arrays import Floats
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Capture, Recording
from rigscope.core.rig import validate_rig

NOT_CLOSED = (
    "The recorder did not close this file: it is still running, or it was killed, lost power or filled the disk. "
    "The samples that the file holds are intact."
)


@dataclass(frozen=True)
class StoredSamples:
    """One channel's samples. The file is open only during a read, so it is never left locked."""

    path: Path
    file_id: str
    dataset: str
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> Floats:
        with _opened(self.path) as file:
            if file.attrs.get("id") != self.file_id:
                raise InputError(f"{self.path} has been replaced since it was opened. Read it again.")
            samples: Floats = file[self.dataset][slice(*span.indices(self.length))]
            return samples


def is_rigscope_file(path: str | PathLike[str]) -> bool:
    """Whether this is an HDF5 file in rigscope's format, of any version."""
    try:
        with _opened(Path(path)) as file:
            return _is_ours(file)
    except InputError:
        return False


def open_recording(path: str | PathLike[str]) -> Recording:
    """The recording in one of rigscope's HDF5 files. Samples are read from the file when they are asked for."""
    path = Path(path)
    with _opened(path) as file:
        if not _is_ours(file):
            raise InputError(f"{path} is an HDF5 file that rigscope did not write. Open it with rigscope.read.")
        if (version := int(file.attrs["format_version"])) > layout.VERSION:
            raise InputError(
                f"{path} is in format version {version}, and this rigscope reads up to version {layout.VERSION}. "
                "Upgrade rigscope."
            )
        return _with_rig(_recording(file, path), file)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    # Through a Python file, HDF5 takes no lock and cannot clash with another handle on the same file.
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    try:
        with stream, h5py.File(stream, "r", rdcc_nbytes=0) as file:
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path} is damaged or was not copied whole: {error}. Use another copy of it.") from error


def _is_ours(file: h5py.File) -> bool:
    name = file.attrs.get("format")
    return isinstance(name, str) and name == layout.FORMAT


def _recording(file: h5py.File, path: Path) -> Recording:
    attributes = file.attrs
    datasets = sorted(file["channels"].values(), key=lambda dataset: int(dataset.attrs["index"]))
    for dataset in (*datasets, file["captures"], file["warnings"]):
        _check_stored(dataset)
    lengths = [len(dataset) for dataset in datasets]
    captures = [Capture(*row) for row in file["captures"][:].tolist()]
    warnings = list(file["warnings"].asstr()[:])
    if not attributes["closed"]:
        # The recorder may have stopped between lengthening one dataset and the next.
        end = min(lengths)
        lengths = [end] * len(lengths)
        begun = [event for event in captures if event.first_sample < end]
        captures = [event._replace(samples=min(event.samples, end - event.first_sample)) for event in begun]
        warnings.append(NOT_CLOSED)
    return Recording(
        tuple(
            _channel(dataset, StoredSamples(path.absolute(), attributes["id"], dataset.name, length))
            for dataset, length in zip(datasets, lengths, strict=True)
        ),
        start_time=datetime.fromisoformat(attributes["start_time"]) if "start_time" in attributes else None,
        simulated=bool(attributes["simulated"]),
        complete=bool(attributes["complete"]),
        warnings=tuple(warnings),
        speed_rpm=float(attributes["speed_rpm"]) if "speed_rpm" in attributes else None,
        captures=tuple(captures),
        metadata=json.loads(file["metadata"][()]),
        path=path,
    )


def _check_stored(dataset: h5py.Dataset) -> None:
    """HDF5 reads what was never written as zeros, so a wrong length would pass for a signal."""
    if dataset.ndim != 1 or dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} is not one row of values in this file")
    if dataset.chunks:
        whole = dataset.id.get_num_chunks() >= math.ceil(len(dataset) / dataset.chunks[0])
    else:
        whole = dataset.id.get_storage_size() >= dataset.nbytes
    if not whole:
        raise ValueError(f"{dataset.name} promises {len(dataset):,} values and holds fewer")


def _channel(dataset: h5py.Dataset, samples: StoredSamples) -> Channel:
    if dataset.dtype not in (np.float32, np.float64):
        raise ValueError(f"{dataset.name} holds {dataset.dtype} in place of samples")
    attributes = dict(dataset.attrs)
    calibration = None
    if "gain" in attributes:
        calibration = Calibration(
            gain=float(attributes["gain"]),
            offset_v=float(attributes["offset_v"]),
            range_v=_limits(attributes.get("range_v")),
            valid_v=_limits(attributes.get("valid_v")),
            stored_unit=attributes["stored_unit"],
            ac_coupled=bool(attributes.get("ac_coupled")),
        )
    return Channel(
        layout.channel_name(dataset.name.removeprefix("/channels/")),
        samples,
        float(attributes["rate_hz"]),
        unit=attributes["value_unit"],
        sensor=attributes.get("sensor"),
        calibration=calibration,
        delay_s=float(attributes["delay_s"]),
    )


def _limits(pair: Floats | None) -> tuple[float, float] | None:
    return None if pair is None else (float(pair[0]), float(pair[1]))


def _with_rig(recording: Recording, file: h5py.File) -> Recording:
    """A rig with keys from a later release must not keep anyone from the samples."""
    if "rig" not in file:
        return recording
    try:
        return replace(recording, rig=validate_rig(json.loads(file["rig"][()]), origin="The rig in the file"))
    except InputError as error:
        return recording.with_warnings(f"{error} It was left out. Upgrade rigscope, or give the rig with --rig.")

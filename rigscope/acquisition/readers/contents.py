"""What a reader finds in a file, before any rig is applied, and the limits on it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigscope.acquisition.provenance import Provenance
from rigscope.core.arrays import Floats
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Samples
from rigscope.core.errors import InputError

MAX_CHANNELS = 4096
MAX_VARIABLES = 50_000
MAX_NESTING = 32
MAX_LINE_CHARACTERS = 1 << 20
MAX_HEADER_LINES = 2000
# Deflate, which MAT, NPZ and HDF5 files use, packs at most 1032 bytes into one.
MAX_EXPANSION = 1100
# A file up to this size is read at once. A larger one stays on disk, where its format allows.
IN_MEMORY_BYTES = 64 << 20

READABLE = "Give a TDMS, LVM, UFF, MAT, WAV, NumPy or HDF5 file, or columns of numbers as text."

Fetch = Callable[[int, int], NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """One signal as the file has it. `unit` is in the file's spelling; a rig may also pick it by an alias or number."""

    name: str
    samples: Samples
    _: KW_ONLY
    unit: str | None = None
    rate_hz: float | None = None
    aliases: tuple[str, ...] = ()
    number: int | None = None
    calibration: Calibration | None = None
    delay_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's signals. Only our own files have a `provenance`; `rate_doubt` says why a time column gave no rate."""

    columns: tuple[Column, ...]
    _: KW_ONLY
    start_time: datetime | None = None
    complete: bool = True
    warnings: tuple[str, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    provenance: Provenance | None = None
    rate_doubt: str | None = None


@dataclass(frozen=True)
class OnDisk:
    """Samples that `fetch(start, stop)` reads when they are asked for."""

    length: int
    fetch: Fetch

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(self.length)
        try:
            return as_floats(self.fetch(start, stop)) if start < stop else np.empty(0)
        except (OSError, RuntimeError) as error:
            raise InputError(f"The samples cannot be read ({error}). The file is damaged or has moved.") from error


def stored(length: int, fetch: Fetch, file_bytes: int) -> Samples:
    """The samples of a file of this size: in memory if it is small, else read in pieces."""
    samples = OnDisk(length, fetch)
    return samples[:] if file_bytes <= IN_MEMORY_BYTES and 8 * length <= IN_MEMORY_BYTES else samples


def as_floats(values: NDArray[Any]) -> Floats:
    """Single precision as it is, and everything else as double precision."""
    single = values.dtype.kind == "f" and values.dtype.itemsize == 4
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(values, dtype=np.float32 if single else np.float64)


def scaled(samples: Samples, factor: float) -> Samples:
    """The samples times a factor. Those on disk stay there."""
    if factor == 1:
        return samples
    fetch = partial(_times, samples, factor)
    return fetch(0, len(samples)) if isinstance(samples, np.ndarray) else OnDisk(len(samples), fetch)


def _times(samples: Samples, factor: float, start: int, stop: int) -> Floats:
    return np.multiply(samples[start:stop], factor, dtype=np.float64)


def unique_names(columns: Iterable[Column]) -> tuple[Column, ...]:
    """The columns, with a number after each name that came before."""
    named: dict[str, Column] = {}
    uses: Counter[str] = Counter()
    for column in columns:
        name = column.name
        while name in named:
            uses[column.name] += 1
            name = f"{column.name}_{uses[column.name] + 1}"
        named[name] = replace(column, name=name)
    return tuple(named.values())


def check_channel_count(count: int) -> None:
    """Refuse more channels than any rig has."""
    if count > MAX_CHANNELS:
        raise InputError(
            f"The file has too many channels or columns: the limit is {MAX_CHANNELS:,}. "
            "Save the ones that you need, with one column for each channel and one row for each sample."
        )


def check_promise(name: str, promised_bytes: int, held_bytes: int) -> None:
    """Refuse a header that promises more than the file can hold, before anything is allocated for it."""
    if promised_bytes > held_bytes:
        raise InputError(
            f"'{name}' declares {promised_bytes:,} bytes, more than the file holds. "
            "The file is damaged or cut short: copy or export it again."
        )


def listing(names: Sequence[str], *, quote: str = "'", most: int = 12) -> str:
    """The first few names, for a message."""
    shown = ", ".join(f"{quote}{name[:80]}{quote}" for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"

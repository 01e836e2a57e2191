"""What a reader finds in a file, before any rig is applied, and the limits on it."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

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

# A packed file may unpack to the larger of a size and a multiple of its own, but never beyond the limit.
ALWAYS_UNPACKED_BYTES, MAX_UNPACKED_RATIO, MAX_UNPACKED_BYTES = 64 << 20, 200, 4 << 30
BYTES_A_VALUE = 8  # once it is read

READABLE = "Give a TDMS, LVM, UFF, MAT, MDF, WAV, NumPy, HDF5, Parquet or Excel file, or columns of numbers as text."

Fetch = Callable[[int, int], NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Column:
    """One column as the file has it. `unit` is in the file's spelling; a rig may also pick it by an alias or number."""

    name: str
    samples: Samples
    _: KW_ONLY
    unit: str | None = None
    unit_from: str = "the file"
    rate_hz: float | None = None
    rate_from: str = "the file"
    own_rate: bool = False  # stated for this column alone, so its length need not match the others'
    rate_doubt: str | None = None  # why there is no rate, or why it may be wrong
    aliases: tuple[str, ...] = ()
    number: int | None = None
    named: bool = True  # by the file
    is_time: bool = False  # by the format, whatever its name and values
    epoch: datetime | None = None  # the moment that a time of 0 stands for
    start_s: float | None = None  # the time of its first sample, on the clock that the file's columns share
    calibration: Calibration | None = None
    delay_s: float = 0.0

    @property
    def known_as(self) -> list[str]:
        """Its name and aliases, folded."""
        return [folded(name) for name in (self.name, *self.aliases)]


class Aside(NamedTuple):
    """A column or variable that is no signal, and what became of it. A rig can still pick one that has a `column`."""

    name: str
    fate: str
    column: Column | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's signals, and all else that it holds. Only our own files have a `provenance`."""

    columns: tuple[Column, ...]
    _: KW_ONLY
    aside: tuple[Aside, ...] = ()
    start_time: datetime | None = None
    complete: bool = True
    warnings: tuple[str, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    provenance: Provenance | None = None


def merged(*parts: Contents) -> Contents:
    """The parts of a file as one."""
    return Contents(
        tuple(column for part in parts for column in part.columns),
        aside=tuple({aside[:2]: aside for part in parts for aside in part.aside}.values()),
        start_time=earliest(part.start_time for part in parts),
        complete=all(part.complete for part in parts),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        metadata={key: text for part in parts for key, text in part.metadata.items()},
        provenance=next((part.provenance for part in parts if part.provenance), None),
    )


def earliest(moments: Iterable[datetime | None]) -> datetime | None:
    """The first of the moments that are known."""
    return min(filter(None, moments), key=zoned, default=None)


def zoned(moment: datetime) -> datetime:
    """The moment in a form that compares with any other."""
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def left_out(names: Sequence[str], why: str) -> Contents:
    """The account of some things that are not read, with a warning if there are any."""
    warnings = [f"Left out, {why}: {listing(names)}."] if names else []
    return Contents((), aside=tuple(Aside(name, f"left out, {why}") for name in names), warnings=tuple(warnings))


def texts_left_out(names: Sequence[str], table: Contents) -> Contents:
    """As `left_out`, for the columns of text that the table has made no use of."""
    unused = [name for name in names if all(name != aside.name for aside in table.aside)]
    warnings = [f"Columns that hold text are left out: {listing(unused)}."] if unused else []
    return replace(left_out(unused, "holding text"), warnings=tuple(warnings))


def folded(name: str) -> str:
    """A name without regard to case, spacing and how its accents are stored."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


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


def mapped(samples: Samples, change: Callable[[Floats], Floats]) -> Samples:
    """The samples after a change of each. Those on disk stay there."""
    fetch = partial(_changed, samples, change)
    return fetch(0, len(samples)) if isinstance(samples, np.ndarray) else OnDisk(len(samples), fetch)


def _changed(samples: Samples, change: Callable[[Floats], Floats], start: int, stop: int) -> Floats:
    return change(samples[start:stop])


def scaled(samples: Samples, factor: float, offset: float = 0.0) -> Samples:
    """The samples times a factor, plus an offset."""
    return samples if factor == 1 and not offset else mapped(samples, partial(_line, factor, offset))


def _line(factor: float, offset: float, values: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        products = np.multiply(values, factor, dtype=np.float64)
    return products + offset if offset else products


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


def check_unpacked_size(unpacked_bytes: int, packed_bytes: int, *, any_size: bool = False) -> None:
    """Refuse a file that swells beyond what measured signals do, before it fills the memory or the disk.

    With `any_size`, as for samples that stay on disk, only the ratio counts.
    """
    most = max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKED_RATIO * packed_bytes)
    most = most if any_size else min(most, MAX_UNPACKED_BYTES)
    if unpacked_bytes > most:
        raise InputError(
            f"The file unpacks to over {most >> 20:,} MB, the limit for one of its size. "
            "If you trust it, unpack it yourself or save it without compression."
        )


def listing(names: Sequence[str], *, quote: str = "'", most: int = 12) -> str:
    """The first few names, for a message."""
    shown = ", ".join(f"{quote}{name[:80]}{quote}" for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"

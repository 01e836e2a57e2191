"""CSV with one row of headings and nothing above it, so that pandas and spreadsheets open it as it is."""

import csv
from itertools import groupby, zip_longest
from pathlib import Path

import numpy as np

from rigscope.acquisition.provenance import Provenance
from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.spreadsheets import guarded

_CELLS_AT_ONCE = 1 << 18


def write(recording: Recording, path: Path) -> None:
    """Write the values in SI with all their digits. Each change of rate or length begins a new time column."""
    groups = [tuple(group) for _, group in groupby(recording.channels, lambda c: (c.rate_hz, len(c)))]
    headings = [
        heading
        for group in groups
        for heading in (f"time [s] ({Provenance.of(recording, group[0].rate_hz)})", *map(_heading, group))
    ]
    rows_at_once = max(1, _CELLS_AT_ONCE // len(headings))
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    encoding = "ascii" if all(map(str.isascii, headings)) else "utf-8-sig"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(guarded(headings))
        for start in range(0, max(map(len, recording.channels)), rows_at_once):
            columns = [_cells(values) for group in groups for values in _block(group, start, start + rows_at_once)]
            file.write("\n".join(map(",".join, zip_longest(*columns, fillvalue=""))) + "\n")


def _heading(channel: Channel) -> str:
    return f"{' '.join(channel.name.splitlines())} [{channel.unit}]"


def _block(group: tuple[Channel, ...], start: int, stop: int) -> list[Floats]:
    times_s = np.arange(start, min(stop, len(group[0]))) / group[0].rate_hz
    return [times_s, *(channel.read(start, stop) for channel in group)]


def _cells(values: Floats) -> list[str]:
    return list(map(repr, values.tolist()))

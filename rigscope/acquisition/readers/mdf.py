"""ASAM MDF files, through asammdf, which also applies their conversions."""

import re
from collections import Counter
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from traceback import walk_tb
from typing import Any, BinaryIO

import numpy as np
from asammdf import MDF

from rigscope.acquisition.readers.contents import (
    BYTES_A_VALUE,
    Column,
    Contents,
    as_floats,
    check_channel_count,
    check_unpacked_size,
    left_out,
    merged,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import is_unit, seconds_in
from rigscope.acquisition.readers.table import timed_contents
from rigscope.core.arrays import Bools

_PLAIN_CHANNELS: dict[str, Any] = {"use_display_names": False, "process_bus_logging": False}
_TIME_SYNC = 1
_NO_VALUE = re.compile(rb"(?i)not.?avail|unavail|\b(n/?a|sna)\b|invalid|not.?valid|no.?(value|signal|data)|ung..?ltig")
_FAILURE = re.compile(rb"(?i)err|fault|fail|fehler|init|reserved|unknown|undefined|overflow|range")


def read(path: Path, hints: Hints) -> Contents:
    """The numeric channels of every group, each at its group's rate. A repeated name becomes `group/name`."""
    with path.open("rb") as file:
        finished = file.read(3) == b"MDF"
        with _opened(file, finished) as mdf:
            uses = Counter(channel.name for group in mdf.groups for channel in group.channels)
            check_channel_count(uses.total())
            values = sum(len(group.channels) * group.channel_group.cycles_nr for group in mdf.groups)
            check_unpacked_size(BYTES_A_VALUE * values, path.stat().st_size)
            contents = merged(*(_group(mdf, index, uses, hints) for index in range(len(mdf.groups))))
    cut = [] if finished else ["The logger did not finish this file. The samples that it holds are kept."]
    return replace(contents, complete=finished, warnings=(*cut, *contents.warnings))


def _opened(file: BinaryIO, finished: bool) -> Any:
    file.seek(0)
    # asammdf writes the end of a file that the logger left open, so it gets a copy of that.
    stream: Any = file if finished else BytesIO(file.read())
    try:
        return MDF(stream, **_PLAIN_CHANNELS)
    except Exception as error:
        # Its half-built reader would print a traceback when it is collected, unless it counts as closed.
        for frame, _ in walk_tb(error.__traceback__):
            if hasattr(reader := frame.f_locals.get("self"), "_closed"):
                vars(reader)["_closed"] = True
        raise


def _group(mdf: Any, index: int, uses: Counter[str], hints: Hints) -> Contents:
    group, master_place = mdf.groups[index], mdf.masters_db.get(index)
    master = None if master_place is None else group.channels[master_place]
    names = {place: channel.name for place, channel in enumerate(group.channels) if place != master_place}
    if master is not None and not _is_time(master):
        return left_out(list(names.values()), f"being a function of '{master.name}' and not of time")
    title = getattr(group.channel_group, "acq_name", "") or f"group_{index + 1}"
    signals = mdf.select(
        [(None, index, place) for place in names], ignore_value2text_conversions=True, copy_master=False
    )
    worded = [place for place in names if getattr(group.channels[place].conversion, "referenced_blocks", None)]
    raws = mdf.select([(None, index, place) for place in worded], raw=True, copy_master=False) if worded else []
    coded = dict(zip(worded, raws, strict=True))
    columns, skipped = [], []
    for (place, name), signal in zip(names.items(), signals, strict=True):
        if signal.samples.ndim != 1 or signal.samples.dtype.kind not in "fiub" or not len(signal.samples):
            skipped.append(name)
            continue
        samples = as_floats(signal.samples)
        if place in coded:
            samples = np.where(_are_codes(coded[place], bool(signal.unit)), np.nan, samples)
        if signal.invalidation_bits is not None:
            samples = np.where(signal.invalidation_bits, np.nan, samples)
        full = f"{title}/{name}"
        columns.append(
            Column(full if uses[name] > 1 else name, samples, unit=signal.unit or None, aliases=(name, full))
        )
    clocks = []
    if master is not None:
        times, unit = mdf.get_master(index), master.unit if seconds_in(master.unit) else "s"
        name = f"{title}/{master.name}" if uses[master.name] > 1 else master.name
        clocks.append(Column(name, times, unit=unit, aliases=(master.name,), epoch=mdf.header.start_time))
    return merged(timed_contents(clocks, columns, hints), left_out(skipped, "holding no numbers in time"))


def _are_codes(raw: Any, has_unit: bool) -> Bools:
    """Which samples of a measured quantity stand for a text such as `not available`. States keep their numbers."""
    scaled = not all(isinstance(block, bytes | None) for block in raw.conversion.referenced_blocks.values())
    values = np.unique(raw.samples)
    codes = [
        value
        for value, text in zip(values, raw.conversion.convert(values, as_object=True), strict=True)
        if isinstance(text, bytes) and (scaled or _NO_VALUE.search(text) or (has_unit and _FAILURE.search(text)))
    ]
    return np.isin(raw.samples, codes)


def _is_time(master: Any) -> bool:
    """A group may also run along an angle, a distance or a frequency."""
    other_unit = is_unit(master.unit) and not seconds_in(master.unit)
    return getattr(master, "sync_type", _TIME_SYNC) == _TIME_SYNC and not other_unit

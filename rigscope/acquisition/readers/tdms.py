"""National Instruments' TDMS files, through npTDMS, which also applies their scaling."""

import logging
import struct
import threading
import weakref
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsChannel, TdmsFile, TdmsGroup
from nptdms.scaling import get_scaling
from numpy.typing import NDArray

from rigscope.acquisition.readers.clocks import is_frequency_axis
from rigscope.acquisition.readers.contents import (
    Column,
    Contents,
    check_channel_count,
    earliest,
    left_out,
    listing,
    merged,
    stored,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import (
    hertz_in,
    is_frequency_name,
    is_time_name,
    is_unit_key,
    plain,
    rate_key,
    seconds_in,
    split_label,
    unit_clashes,
)
from rigscope.acquisition.readers.structs import NO_SIGNAL
from rigscope.acquisition.readers.table import table_contents
from rigscope.acquisition.readers.tdms_history import change_warnings, read_history
from rigscope.acquisition.readers.timing import rate_of_step

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_LABVIEW_EPOCH = np.datetime64("1904-01-01")
_OWN_UNIT_KEYS = ("unitstring", "niunitdescription")
_LOGGERS = ("nptdms.reader", "nptdms.tdms_segment", "nptdms.scaling", "nptdms.types")


class _OpenFile:
    """Stays open while any channel still needs it, since finding the segments again would be slow."""

    def __init__(self, path: Path) -> None:
        self.size = path.stat().st_size
        self._stream = path.open("rb")  # given a stream, npTDMS ignores an index file, which may be stale
        weakref.finalize(self, self._stream.close)
        self._lock = threading.Lock()
        self.whole = self._ends_with_a_segment()
        self.history = read_history(self._stream)
        self.tdms = TdmsFile.open(self._stream)

    def fetch(self, channel: TdmsChannel, start: int, stop: int) -> NDArray[Any]:
        with self._lock:
            return np.asarray(channel.read_data(start, stop - start))

    def _ends_with_a_segment(self) -> bool:
        position = 0
        while len(lead_in := self._stream.read(_LEAD_IN_BYTES)) == _LEAD_IN_BYTES and lead_in.startswith(b"TDSm"):
            position += _LEAD_IN_BYTES + struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)[0]
            self._stream.seek(min(position, self.size))
        self._stream.seek(0)
        return position == self.size


def read(path: Path, hints: Hints) -> Contents:
    """The numeric channels of every group. A name that several groups use becomes `group/name`."""
    with _library_warnings() as logged:
        file = _OpenFile(path)
        groups = file.tdms.groups()
        channels = [channel for group in groups for channel in group.channels() if len(channel)]
        check_channel_count(len(channels))
        uses = Counter(channel.name for channel in channels)
        contents = merged(*(_group(file, group, uses, hints) for group in groups))
    warnings = list(contents.warnings)
    if file.whole:
        warnings += [f"The TDMS library reports: {message}." for message in list(dict.fromkeys(logged))[:3]]
    else:
        warnings.append("The file is cut off in its last segment. The samples before the cut are kept.")
    return replace(
        contents,
        start_time=earliest(column.epoch for column in contents.columns) or contents.start_time,
        complete=file.whole,
        warnings=tuple(warnings),
        metadata={name: value for name, value in file.tdms.properties.items() if isinstance(value, str) and value},
    )


def _group(file: _OpenFile, group: TdmsGroup, uses: Counter[str], hints: Hints) -> Contents:
    columns, skipped, raw = [], [], []
    warnings: list[str] = []
    for channel in filter(len, group.channels()):
        axis = [str(channel.properties.get(key)) for key in ("wf_xunit_string", "wf_xname")]
        if channel.dtype.kind == "M":
            stamps = file.fetch(channel, 0, len(channel))
            times_s = (stamps - stamps[0]) / np.timedelta64(1, "s")
            columns.append(Column(channel.name, times_s, unit="s", is_time=True, epoch=_moment(stamps[0])))
        elif channel.dtype.kind not in "fiub" or hertz_in(axis[0]) or is_frequency_name(axis[1]):
            skipped.append(channel.name)
        else:
            columns.append(_column(file, group, channel, uses, warnings))
            if _is_raw(channel, group, file.tdms):
                columns[-1] = replace(columns[-1], unit=None)
                raw.append(columns[-1].name)
    if columns and hints.time_column is None and not columns[0].rate_hz and is_frequency_axis(columns[0]):
        return left_out([column.name for column in columns] + skipped, NO_SIGNAL)
    if raw:
        warnings.append(f"Read as raw values and uncalibrated, since their scale cannot be applied: {listing(raw)}.")
    unread = left_out([channel.name for channel in group.channels() if not len(channel)], "holding no samples")
    return merged(
        table_contents(columns, hints),
        left_out(skipped, NO_SIGNAL),
        replace(unread, warnings=tuple(warnings)),
    )


def _column(file: _OpenFile, group: TdmsGroup, channel: TdmsChannel, uses: Counter[str], warnings: list[str]) -> Column:
    name, unit = split_label(channel.name)
    shared = uses[channel.name] > 1 and not is_time_name(name)
    stretches = {first: changed for first, changed in file.history[channel.path].items() if first < len(channel)}
    # The library keeps the last value of each property, which is not that of the first samples if they differ.
    properties = channel.properties | (stretches[min(stretches)] if len(stretches) > 1 else {})
    own_hz, units, epoch = _rate(properties), _units(properties), _moment(properties.get("wf_start_time"))
    stated = units[0] if units else None
    warnings += change_warnings(name, stretches, _step_unit_s(properties))
    warnings += unit_clashes(name, stated, [*units, unit]) if stated else []
    return Column(
        f"{group.name}/{name}" if shared else name,
        stored(len(channel), partial(file.fetch, channel), file.size),
        unit=stated or unit,
        unit_from="the channel's properties" if stated else "the channel's name",
        rate_hz=own_hz or _rate(group.properties) or _rate(file.tdms.properties),
        rate_from="the channel's properties" if own_hz else "the properties of the group or the file",
        own_rate=own_hz is not None,
        epoch=epoch,
        start_s=_start_s(properties) if own_hz else None,
        aliases=(channel.name, f"{group.name}/{channel.name}", f"{group.name}.{channel.name}", channel.path),
    )


def _units(properties: Mapping[str, Any]) -> list[str]:
    """Every unit that is stated, with LabVIEW's own first."""
    keys = [key for own in _OWN_UNIT_KEYS for key in properties if plain(key) == own]
    return [str(properties[key]) for key in (*keys, *filter(is_unit_key, properties)) if properties[key]]


def _step_unit_s(properties: Mapping[str, Any]) -> float:
    return seconds_in(str(properties.get("wf_xunit_string"))) or 1.0


def _start_s(properties: Mapping[str, Any]) -> float:
    """The first sample's time after `wf_start_time`. Where that is no date, it counts from LabVIEW's epoch."""
    stamp, offset = properties.get("wf_start_time"), properties.get("wf_start_offset")
    undated = isinstance(stamp, np.datetime64) and not _moment(stamp)
    since_s = float((stamp - _LABVIEW_EPOCH) / np.timedelta64(1, "s")) if stamp is not None and undated else 0.0
    return since_s + (offset * _step_unit_s(properties) if isinstance(offset, int | float) else 0.0)


def _is_raw(channel: TdmsChannel, group: TdmsGroup, file: TdmsFile) -> bool:
    """Whether the values still need a scale that npTDMS does not have. The unit is then that of the scaled values."""
    levels = (channel.properties, group.properties, file.properties)
    status = next((each["NI_Scaling_Status"] for each in levels if "NI_Scaling_Status" in each), None)
    declared = any(key.startswith("NI_Scale[") for each in levels for key in each)
    due = status != "scaled" and (declared or (status == "unscaled" and channel.dtype.kind in "iu"))
    return due and get_scaling(*levels) is None


def _rate(properties: Mapping[str, Any]) -> float | None:
    for key in ("wf_increment", *properties):
        value, meaning = properties.get(key), rate_key(key)
        if meaning and isinstance(value, int | float) and 0 < value < np.inf:
            is_step, factor = meaning
            factor = _step_unit_s(properties) if key == "wf_increment" else factor
            return rate_of_step(value * factor) if is_step else value * factor
    return None


def _moment(stamp: Any) -> datetime | None:
    """A TDMS time, which is UTC. LabVIEW writes its epoch, 1904, where it knows none."""
    moment = stamp.astype("datetime64[us]").item() if isinstance(stamp, np.datetime64) else None
    return moment.replace(tzinfo=UTC) if isinstance(moment, datetime) and moment.year > 1970 else None


@contextmanager
def _library_warnings() -> Iterator[list[str]]:
    """Gather what npTDMS would print, such as a scale that it cannot apply."""
    messages: list[str] = []
    thread = threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        mine = record.thread == thread and record.levelno >= logging.WARNING
        if mine:
            messages.append(record.getMessage()[:120])
        return not mine

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(divert)
    try:
        yield messages
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(divert)

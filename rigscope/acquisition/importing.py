"""From what a file holds to a Recording: the rig picks and names the channels, and values become SI."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.contents import Column, Contents, listing, scaled, unique_names
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, suggest
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.units import UNCALIBRATED, Unit, parse_unit

_NO_UNIT = Unit(UNCALIBRATED, 1.0)
_SAME_RATE = 1e-3
_FAR_SLOWER = 100


def import_contents(contents: Contents, *, rig: Rig | None = None, rate_hz: float | None = None) -> Recording:
    """The recording that a file's columns make, with or without a rig."""
    warnings = list(contents.warnings)
    channels = _channels(contents, rig, rate_hz, warnings)
    warnings += filter(None, map(missing_values_warning, channels))
    origin = contents.provenance or Provenance()
    if not origin.complete:
        warnings.append("The recording that this file was exported from is incomplete.")
    return Recording(
        channels,
        rig=rig,
        start_time=origin.start_time or contents.start_time,
        simulated=origin.simulated,
        complete=origin.complete and contents.complete,
        warnings=tuple(dict.fromkeys(warnings)),
        speed_rpm=origin.speed_rpm,
        metadata={**contents.metadata, **({"channel_names": "rig"} if origin.rig_applied else {})},
    )


def reinterpret(recording: Recording, *, rig: Rig | None = None, rate_hz: float | None = None) -> Recording:
    """One of our own recordings under another rig, which calibrates the stored volts anew, or at another rate."""
    if rig is None and rate_hz is None:
        return recording
    columns = tuple(
        Column(c.name, c.raw, unit=c.unit, rate_hz=c.rate_hz, calibration=c.calibration, delay_s=c.delay_s)
        for c in recording.channels
    )
    warnings: list[str] = []
    channels = _channels(Contents(columns, provenance=Provenance.of(recording)), rig, rate_hz, warnings)
    if rig is None:
        channels = tuple(
            replace(old, rate_hz=new.rate_hz) for old, new in zip(recording.channels, channels, strict=True)
        )
    return replace(recording, channels=channels, rig=rig or recording.rig).with_warnings(*warnings)


def dated_by_name(recording: Recording, path: Path) -> Recording:
    """The recording with the start time in its file's name, if it has none of its own and its rig says how."""
    pattern = recording.rig and recording.rig.time_from_name
    if recording.start_time or not pattern:
        return recording
    for name in (path.name, path.stem):
        with suppress(ValueError):
            return replace(recording, start_time=datetime.strptime(name, pattern))
    return recording.with_warnings(
        f"The name '{path.name}' does not fit the rig's time_from_name, '{pattern}', so the start time is unknown."
    )


def missing_values_warning(channel: Channel) -> str | None:
    """A sentence that counts a channel's NaN and infinite values and places the first, or None if it has none."""
    count = first = position = 0
    for block in channel.blocks():
        missing = np.flatnonzero(~np.isfinite(block))
        if len(missing) and not count:
            first = position + int(missing[0])
        count += len(missing)
        position += len(block)
    if not count:
        return None
    return (
        f"Channel '{channel.name}' has no reading (NaN or infinite) in {count:,} of {len(channel):,} samples, first "
        f"at {first / channel.rate_hz:g} s (sample {first + 1:,})."
    )


def _channels(contents: Contents, rig: Rig | None, rate_hz: float | None, warnings: list[str]) -> tuple[Channel, ...]:
    columns = unique_names(contents.columns)
    if rig is None and rate_hz is None and any(column.rate_hz for column in columns):
        if unrated := [column.name for column in columns if not column.rate_hz]:
            warnings.append(f"Left out for want of a sample rate, which --rate can give: {listing(unrated)}.")
        columns = tuple(column for column in columns if column.rate_hz)
    picked = [(None, column) for column in columns] if rig is None else _pick(rig, columns, contents, warnings)
    channels = []
    for spec, column in picked:
        rate = rate_hz or column.rate_hz or (rig.sample_rate_hz if rig else None)
        if rate is None:
            raise InputError(
                f"{contents.rate_doubt or f'There is no sample rate for {column.name!r}.'} Give the sample rate with "
                "--rate HZ (rate_hz= in Python), or as sample_rate_hz in a rig file."
            )
        if column.rate_hz and abs(rate / column.rate_hz - 1) > _SAME_RATE:
            warnings.append(f"The given rate of {rate:g} Hz replaces the file's own {column.rate_hz:g} Hz.")
        ours = contents.provenance is not None
        if rate_hz is None and not ours and rig and (rig.sample_rate_hz or 0) > _FAR_SLOWER * rate:
            warnings.append(
                f"The file's own rate of {rate:g} Hz is used, though the rig says {rig.sample_rate_hz:g} Hz. If the "
                "file's times are not in seconds, give --rate."
            )
        channels.append(_measured(spec, column, rate, ours, warnings) if spec else _plain(column, rate, warnings))
    return tuple(channels)


def _pick(
    rig: Rig, columns: Sequence[Column], contents: Contents, warnings: list[str]
) -> Sequence[tuple[ChannelSpec | None, Column]]:
    """The column for each of the rig's channels."""
    by_name = {column.name: column for column in columns}
    if contents.provenance and contents.provenance.rig_applied and any(spec.name in by_name for spec in rig.channels):
        wanted = [spec.name for spec in rig.channels]
        if absent := [name for name in wanted if name not in by_name]:
            warnings.append(f"The file lacks these channels of the rig: {listing(absent)}.")
        if extra := [name for name in by_name if name not in wanted]:
            warnings.append(f"These channels are left out, because the rig does not name them: {listing(extra)}.")
        return [(spec, by_name[spec.name]) for spec in rig.channels if spec.name in by_name]
    picked = [
        (spec, _by_number(spec, spec.source, columns) if isinstance(spec.source, int) else _by_name(spec, columns))
        for spec in rig.channels
    ]
    counted = [
        f"{spec.source} is '{column.name}'"
        for spec, column in picked
        if isinstance(spec.source, int) and not column.name.endswith((f"_{spec.source}", f".{spec.source}"))
    ]
    if contents.provenance and counted:
        warnings.append(
            f"Converting a file can renumber its columns, and here source {listing(counted, quote='')}. "
            "If that is wrong, give the sources by name."
        )
    return picked


def _by_number(spec: ChannelSpec, number: int, columns: Sequence[Column]) -> Column:
    numbered = {column.number or place: column for place, column in enumerate(columns, 1)}
    # A column without a heading keeps its number in its name, whatever format it has been converted to since.
    found = next((column for column in columns if column.name == f"column_{number}"), numbered.get(number))
    if found is None:
        offer = listing([f"{place} ({column.name})" for place, column in numbered.items()], quote="")
        raise InputError(
            f"The rig's channel '{spec.name}' has source = {number}, but column {number} holds no signal. "
            f"Columns count from 1, a time column included. Choose from: {offer}."
        )
    return found


def _by_name(spec: ChannelSpec, columns: Sequence[Column]) -> Column:
    source = str(spec.source or spec.name)
    folded = _fold(source)
    names = [[_fold(name) for name in (column.name, *column.aliases)] for column in columns]
    for hits in (
        [column.name == source for column in columns],
        [folded in known for known in names],
        [any(fnmatchcase(name, folded) for name in known) for known in names],
    ):
        found = [column for column, hit in zip(columns, hits, strict=True) if hit]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"The source '{source}' of the rig's channel '{spec.name}' is ambiguous: it matches "
                f"{listing([column.name for column in found])}. Set source to one of them."
            )
    offer = [column.name for column in columns]
    hint = suggest(source, offer)
    raise InputError(
        f"Nothing matches '{source}', the source of the rig's channel '{spec.name}'. The file holds {listing(offer)}. "
        f"{hint if hint.endswith('?') else 'Set source in the rig file to one of them.'}"
    )


def _fold(name: str) -> str:
    return " ".join(name.casefold().split())


def _stated_unit(column: Column, warnings: list[str]) -> Unit:
    unit = parse_unit(column.unit or UNCALIBRATED)
    if unit is None:
        warnings.append(f"'{column.name}' is in '{column.unit}', an unknown unit, so its values stay as they are.")
    return unit or _NO_UNIT


def _plain(column: Column, rate_hz: float, warnings: list[str]) -> Channel:
    unit = _stated_unit(column, warnings)
    return Channel(column.name, scaled(column.samples, unit.factor), rate_hz, unit=unit.si, delay_s=column.delay_s)


def _source_unit(spec: ChannelSpec, column: Column, ours: bool, warnings: list[str]) -> Unit:
    """What the column holds. The rig knows better than a foreign file, but our own files are in SI already."""
    given = parse_unit(spec.source_unit) if spec.source_unit else None
    if given is None:
        return _stated_unit(column, warnings)
    stated = parse_unit(column.unit or UNCALIBRATED) or _NO_UNIT
    if stated == _NO_UNIT:
        return given
    if ours and (stated.si in (spec.unit, given.si) or column.name == spec.name):
        return stated
    if given not in (stated, _NO_UNIT):
        warnings.append(
            f"The file gives '{column.name}' in {column.unit}, but it is read in {spec.source_unit}, as the rig's "
            "source_unit says."
        )
    return given


def _measured(spec: ChannelSpec, column: Column, rate_hz: float, ours: bool, warnings: list[str]) -> Channel:
    """A column as the sensor that the rig describes."""
    calibration = None
    if column.calibration is not None:
        unit, calibration = Unit("V", 1.0), _recalibrated(spec, column, column.calibration)
    else:
        unit = _source_unit(spec, column, ours, warnings)
        if unit.si == "A" and spec.shunt_ohm:
            unit = Unit("V", unit.factor * spec.shunt_ohm)
        if unit.si == "V" and not (ours and spec.unit == "V" and column.name == spec.name):
            calibration = spec.calibration
    si = spec.unit if calibration else unit.si
    if si == "V" != spec.unit:
        warnings.append(f"Channel '{spec.name}' stays in volts. Give its sensitivity in the rig file to calibrate it.")
    elif si == UNCALIBRATED and spec.source_unit is None and not ours:
        warnings.append(f"Channel '{spec.name}' has no known unit and is uncalibrated. Set its source_unit in the rig.")
    elif si not in (spec.unit, UNCALIBRATED) and spec.sensor != "keyphasor":
        raise InputError(
            f"'{column.name}' is in {column.unit}, which is no unit of the {spec.sensor} channel '{spec.name}'. "
            "Correct the channel's source or sensor in the rig file, or set its source_unit."
        )
    return Channel(
        spec.name,
        scaled(column.samples, unit.factor),
        rate_hz,
        unit=si,
        sensor=spec.sensor,
        calibration=calibration,
        delay_s=column.delay_s or spec.delay_s or 0.0,
    )


def _recalibrated(spec: ChannelSpec, column: Column, stored: Calibration) -> Calibration | None:
    """The rig's calibration, else the stored one. The input's range is a fact of the run, so it stays."""
    if spec.calibration is None:
        return stored if column.unit == spec.unit else None
    if spec.shunt_ohm or stored.valid_v:
        return spec.calibration
    return replace(spec.calibration, range_v=stored.range_v or spec.calibration.range_v)

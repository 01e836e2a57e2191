"""From what a file holds to a Recording: the rig picks and names the channels, and values become SI."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from rigscope.acquisition.picking import pick
from rigscope.acquisition.plausibility import (
    counts_warnings,
    length_warnings,
    missing_values_warning,
    without_false_g,
    without_markers,
)
from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.contents import Column, Contents, listing, scaled, unique_names
from rigscope.acquisition.starts import lateness
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Origin, Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.bounds import LONGEST_RUN_S
from rigscope.core.units import UNCALIBRATED, Unit, parse_unit

_NO_UNIT = Unit(UNCALIBRATED, 1.0)
_SAME_RATE = 1e-3
_FAR_SLOWER = 100


class _Sourced(NamedTuple):
    """A channel, the column that it was made from, and the sources of its rate and unit."""

    channel: Channel
    column: Column
    rate_from: str
    unit_from: str


def import_contents(contents: Contents, *, rig: Rig | None = None, rate_hz: float | None = None) -> Recording:
    """The recording that a file's columns make, with or without a rig."""
    contents = replace(contents, columns=unique_names(contents.columns))
    warnings = list(contents.warnings)
    sourced = _channels(contents, rig, rate_hz, warnings)
    channels = tuple(each.channel for each in sourced)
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
        origins=_origins(contents, sourced, rig),
    )


def reinterpret(recording: Recording, *, rig: Rig | None = None, rate_hz: float | None = None) -> Recording:
    """One of our own recordings under another rig, which calibrates the stored volts anew, or at another rate."""
    if rig is None and rate_hz is None:
        return recording
    columns = tuple(
        Column(c.name, c.raw, unit=c.unit, rate_hz=c.rate_hz, calibration=_as_run(c, recording), delay_s=c.delay_s)
        for c in recording.channels
    )
    contents = Contents(columns, provenance=Provenance.of(recording))
    warnings: list[str] = []
    sourced = _channels(contents, rig, rate_hz, warnings)
    channels = tuple(each.channel for each in sourced)
    if rig is None:
        channels = tuple(
            replace(old, rate_hz=new.rate_hz) for old, new in zip(recording.channels, channels, strict=True)
        )
    origins = _origins(contents, sourced, rig)
    return replace(recording, channels=channels, rig=rig or recording.rig, origins=origins).with_warnings(*warnings)


def dated_by_name(recording: Recording, path: Path) -> Recording:
    """The recording with the start time in its file's name, if it has none of its own and its rig says how."""
    pattern = recording.rig and recording.rig.time_from_name
    if recording.start_time or not pattern:
        return recording
    for name in (path.name, path.stem, Path(path.stem).stem):
        with suppress(ValueError):
            return replace(recording, start_time=datetime.strptime(name, pattern))
    return recording.with_warnings(
        f"The name '{path.name}' does not fit the rig's time_from_name, '{pattern}', so the start time is unknown."
    )


def _origins(contents: Contents, sourced: Sequence[_Sourced], rig: Rig | None) -> tuple[Origin, ...]:
    used = {each.column for each in sourced}
    why = "left out, since the rig does not name it" if rig else "left out, having no sample rate"
    return (
        *(Origin(each.column.name, "a channel", each.channel.name, each.rate_from, each.unit_from) for each in sourced),
        *(Origin(column.name, why) for column in contents.columns if column not in used),
        *(Origin(aside.name, aside.fate) for aside in contents.aside),
    )


def _channels(contents: Contents, rig: Rig | None, rate_hz: float | None, warnings: list[str]) -> list[_Sourced]:
    columns, ours = contents.columns, contents.provenance is not None
    if rig is None and rate_hz is None and any(column.rate_hz for column in columns):
        if unrated := [column.name for column in columns if not column.rate_hz]:
            warnings.append(f"Left out for want of a sample rate, which --rate can give: {listing(unrated)}.")
        columns = tuple(column for column in columns if column.rate_hz)
    picked: Sequence[tuple[ChannelSpec | None, Column]]
    picked = [(None, column) for column in columns] if rig is None else pick(rig, contents, warnings)
    # One rate cannot be right for channels of several. If it is that of some, it is meant for these.
    partial = bool(rate_hz) and any(_agree(rate_hz, column.rate_hz) for _, column in picked)
    sourced, sharing = [], dict[str, list[Channel]]()
    for (spec, column), late_s in zip(picked, lateness([column for _, column in picked], warnings), strict=True):
        rate, rate_from = _rate(column, rig, rate_hz, warnings, ours=ours, partial=partial)
        clean = column if ours else replace(without_markers(column, warnings), delay_s=column.delay_s - late_s)
        if not (ours or spec):
            clean = without_false_g(clean, columns, warnings)
        channel, unit_from = _measured(spec, clean, rate, ours, warnings) if spec else _plain(clean, rate, warnings)
        sourced.append(_Sourced(channel, column, rate_from, unit_from))
        if not ours and not (column.own_rate and _agree(rate, column.rate_hz)):
            sharing.setdefault(f"{rate} {rate_from}", []).append(channel)
    if contents.complete:
        warnings += [warning for channels in sharing.values() for warning in length_warnings(channels)]
    return sourced


def _agree(one_hz: float | None, other_hz: float | None) -> bool:
    return bool(one_hz and other_hz and math.isclose(one_hz, other_hz, rel_tol=_SAME_RATE))


def _rate(
    column: Column, rig: Rig | None, given_hz: float | None, warnings: list[str], *, ours: bool, partial: bool
) -> tuple[float, str]:
    """A column's rate, and where it comes from."""
    own_hz, rig_hz = column.rate_hz, rig.sample_rate_hz if rig else None
    if given_hz and own_hz and not _agree(given_hz, own_hz):
        if partial:
            warnings.append(
                f"'{column.name}' has another rate and length than the channels at the given {given_hz:g} Hz, and "
                f"keeps its own {own_hz:g} Hz."
            )
            return own_hz, column.rate_from
        warnings.append(f"The given rate of {given_hz:g} Hz replaces the file's own {own_hz:g} Hz.")
    if given_hz:
        return given_hz, "the option --rate"
    if own_hz:
        if not ours and (rig_hz or 0) > _FAR_SLOWER * own_hz:
            warnings.append(
                f"The file's own rate of {own_hz:g} Hz is used, though the rig says {rig_hz:g} Hz. If the file's times "
                "are not in seconds, give --time-unit or --rate."
            )
        elif column.rate_doubt and not _agree(own_hz, rig_hz):
            warnings.append(column.rate_doubt)
        return own_hz, column.rate_from
    if rig_hz and len(column.samples) > LONGEST_RUN_S * rig_hz:
        raise InputError(
            f"At the rig's sample_rate_hz of {rig_hz:g}, the {len(column.samples):,} samples of '{column.name}' would "
            "last over a year. Correct it, or confirm it with --rate."
        )
    if rig_hz:
        return rig_hz, "the rig's sample_rate_hz"
    raise InputError(
        f"{column.rate_doubt or f'There is no sample rate for {column.name!r}.'} Give the sample rate with --rate HZ "
        "(rate_hz= in Python) or as sample_rate_hz in a rig file, or name a column of times with --time-column."
    )


def _stated_unit(column: Column, warnings: list[str]) -> tuple[Unit, str]:
    if not column.unit:
        return _NO_UNIT, "nowhere"
    if unit := parse_unit(column.unit):
        return unit, f"{column.unit_from} ({column.unit})"
    warnings.append(f"'{column.name}' is in '{column.unit}', an unknown unit, so its values stay as they are.")
    return _NO_UNIT, f"nowhere, since '{column.unit}' is unknown"


def _plain(column: Column, rate_hz: float, warnings: list[str]) -> tuple[Channel, str]:
    unit, unit_from = _stated_unit(column, warnings)
    warnings += counts_warnings(column, unit)
    samples = scaled(column.samples, unit.factor, unit.offset)
    return Channel(column.name, samples, rate_hz, unit=unit.si, delay_s=column.delay_s), unit_from


def _source_unit(spec: ChannelSpec, column: Column, ours: bool, warnings: list[str]) -> tuple[Unit, str]:
    """What the column holds. The rig knows better than a foreign file, but our own files are in SI already."""
    given = parse_unit(spec.source_unit) if spec.source_unit else None
    stated = parse_unit(column.unit or UNCALIBRATED) or _NO_UNIT
    if given is None or (
        ours and stated != _NO_UNIT and (stated.si in (spec.unit, given.si) or column.name == spec.name)
    ):
        return _stated_unit(column, warnings)
    if stated != _NO_UNIT and given not in (stated, _NO_UNIT):
        warnings.append(
            f"The file gives '{column.name}' in {column.unit}, but it is read in {spec.source_unit}, as the rig's "
            "source_unit says."
        )
    return given, f"the rig's source_unit ({spec.source_unit})"


def _measured(
    spec: ChannelSpec, column: Column, rate_hz: float, ours: bool, warnings: list[str]
) -> tuple[Channel, str]:
    """A column as the sensor that the rig describes, and where its unit comes from."""
    calibration = None
    if column.calibration is not None:
        unit, calibration = Unit(column.calibration.stored_unit, 1.0), _recalibrated(spec, column, column.calibration)
        unit_from = f"the file ({unit.si})"
    else:
        unit, unit_from = _source_unit(spec, column, ours, warnings)
        warnings += counts_warnings(column, unit)
        if unit.si == "A" and spec.shunt_ohm:
            unit = Unit("V", unit.factor * spec.shunt_ohm)
        fits = spec.calibration is not None and unit.si == spec.calibration.stored_unit
        if fits and not (ours and spec.unit == unit.si and column.name == spec.name):
            calibration = spec.calibration
    si = spec.unit if calibration else unit.si
    if si == "V" != spec.unit:
        warnings.append(f"Channel '{spec.name}' stays in volts. Give its sensitivity in the rig file to calibrate it.")
    elif si == UNCALIBRATED and spec.source_unit is None and not ours:
        if spec.sensor != "strain" or not (calibration or parse_unit(column.unit or "")):  # a strain is a plain ratio
            state = "counts as m/m" if spec.sensor == "strain" else "is uncalibrated"
            warnings.append(f"Channel '{spec.name}' has no known unit and {state}. Set its source_unit in the rig.")
    elif si not in (spec.unit, UNCALIBRATED) and spec.sensor != "keyphasor":
        raise InputError(
            f"'{column.name}' is in {column.unit}, which is no unit of the {spec.sensor} channel '{spec.name}'. "
            "Correct the channel's source or sensor in the rig file, or set its source_unit."
        )
    channel = Channel(
        spec.name,
        scaled(column.samples, unit.factor, unit.offset),
        rate_hz,
        unit=si,
        sensor=spec.sensor,
        calibration=calibration,
        delay_s=column.delay_s if ours and column.delay_s else column.delay_s + (spec.delay_s or 0.0),
    )
    return channel, f"{unit_from}, and the rig's calibration" if calibration and spec.calibration else unit_from


def _as_run(channel: Channel, recording: Recording) -> Calibration | None:
    """The stored calibration. Older files tell of AC coupling only in their rig, or in their note on the wiring."""
    specs = recording.rig.channels if recording.rig else ()
    was_ac = any(spec.name == channel.name and spec.coupling == "ac" for spec in specs)
    if channel.calibration and (was_ac or ", AC, " in recording.metadata.get(f"wiring.{channel.name}", "")):
        return replace(channel.calibration, ac_coupled=True)
    return channel.calibration


def _recalibrated(spec: ChannelSpec, column: Column, stored: Calibration) -> Calibration | None:
    """The rig's calibration, else the stored one. The input's range and coupling are facts of the run, so they stay."""
    if spec.calibration is None or spec.calibration.stored_unit != stored.stored_unit:
        return stored if column.unit == spec.unit else None
    if spec.calibration.valid_v or stored.valid_v:
        return spec.calibration
    return replace(
        spec.calibration,
        range_v=stored.range_v or spec.calibration.range_v,
        offset_v=0.0 if stored.ac_coupled else spec.calibration.offset_v,
        ac_coupled=stored.ac_coupled,
    )

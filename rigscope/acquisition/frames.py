"""Recordings as pandas DataFrames, and back."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.contents import Column, Contents, as_floats, listing
from rigscope.acquisition.readers.labels import is_time_name
from rigscope.acquisition.readers.table import table_contents
from rigscope.acquisition.readers.text.header import heading_of, our_provenance
from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording


def frame_of(recording: Recording) -> pd.DataFrame:
    """A column for each channel against the time in seconds, with the units and the provenance in `attrs`."""
    shapes = {(channel.rate_hz, len(channel)): channel for channel in recording.channels}
    if len(shapes) > 1:
        described = [f"'{c.name}' has {len(c):,} samples at {c.rate_hz:g} Hz" for c in shapes.values()]
        raise InputError(
            f"A DataFrame has one time axis, but {listing(described, quote='')}. "
            "Use select() to take channels that agree."
        )
    first = recording.channels[0]
    frame = pd.DataFrame({c.name: c.values for c in recording.channels}, index=pd.Index(first.times_s, name="time_s"))
    frame.attrs = {
        "units": {channel.name: channel.unit for channel in recording.channels},
        MARK: str(Provenance.of(recording, first.rate_hz)),
    }
    return frame


def frame_contents(frame: pd.DataFrame, units: dict[str, str]) -> Contents:
    """The numeric columns, timed by the index or by a time column. `units` go before those that the frame states."""
    labels = [str(label) for label in frame.columns]
    provenance = our_provenance([str(frame.index.name), *labels]) or Provenance.parse(str(frame.attrs.get(MARK)))
    carried = frame.attrs.get("units") if isinstance(frame.attrs.get("units"), dict) else {}
    columns, skipped = [], []
    clock_s, start_time = _clock(frame.index)
    if clock_s is None and frame.index.dtype.kind in "fiu":
        index = heading_of(str(frame.index.name or "time"), 0)
        if is_time_name(index.name, short=True) and (frame.index.name or frame.index.dtype.kind == "f"):
            rate_hz = provenance.rate_hz if provenance else None
            columns.append(Column("time", _numbers(frame.index), unit=index.unit, rate_hz=rate_hz))
    for place, (label, (_, series)) in enumerate(zip(labels, frame.items(), strict=True), 1):
        if series.dtype.kind in "fiub":
            heading = heading_of(label, place, ours=provenance is not None)
            name, unit = (label, carried[label]) if label in carried else (heading.name, heading.unit)
            unit = units.get(label) or units.get(name) or unit
            columns.append(
                Column(name, _numbers(series), unit=unit, rate_hz=heading.rate_hz, aliases=(label,), number=place)
            )
        elif series.dtype.kind in "Mm" and clock_s is None:
            clock_s, start_time = _clock(pd.Index(series))
        else:
            skipped.append(label)
    if unknown := [name for name in units if not any(name in (c.name, *c.aliases) for c in columns)]:
        raise InputError(
            f"units names {listing(unknown)}, but the columns of numbers are {listing([c.name for c in columns])}."
        )
    table = table_contents(columns, clock_s=clock_s)
    if not table.columns:
        raise InputError(
            "The DataFrame has no column of numbers. Give one row for each sample and a column for each channel."
        )
    warnings = [f"Columns that hold no numbers are left out: {listing(skipped)}."] * bool(skipped)
    return replace(
        table, start_time=start_time or table.start_time, warnings=(*table.warnings, *warnings), provenance=provenance
    )


def _numbers(values: Any) -> Floats:
    return as_floats(values.to_numpy(dtype=np.float32 if values.dtype == np.float32 else np.float64, na_value=np.nan))


def _clock(index: pd.Index) -> tuple[Floats | None, datetime | None]:
    """The seconds from the first of some dates or durations, and that first date."""
    if index.dtype.kind not in "Mm" or index.isna().all():
        return None, None
    first = index.dropna()[0]
    start_time = first.to_pydatetime(warn=False) if index.dtype.kind == "M" else None
    return ((index - first) / pd.Timedelta(seconds=1)).to_numpy(), start_time

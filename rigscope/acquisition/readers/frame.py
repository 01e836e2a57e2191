"""A pandas DataFrame as a table of signals."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.contents import Column, Contents, as_floats, listing, merged, texts_left_out
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import is_time_name
from rigscope.acquisition.readers.stacking import MOST_SENSORS, Labels
from rigscope.acquisition.readers.table import our_table_contents, table_contents
from rigscope.acquisition.readers.text.cells import STAMP, kind
from rigscope.acquisition.readers.text.header import heading_of, our_provenance
from rigscope.acquisition.readers.text.stamps import Stamps
from rigscope.acquisition.readers.text.stated_rate import rate_in
from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError


def frame_contents(frame: pd.DataFrame, units: dict[str, str], hints: Hints) -> Contents:
    """The numeric columns, timed by the index or by a time column. `units` go before those that the frame states."""
    attrs = frame.attrs
    frame = frame.reset_index() if frame.index.nlevels > 1 else frame
    labels = [str(label) for label in frame.columns]
    provenance = our_provenance([str(frame.index.name), *labels]) or Provenance.parse(str(attrs.get(MARK)))
    carried = attrs.get("units") if isinstance(attrs.get("units"), dict) else {}
    rates = (rate_in(f"{key}: {value}") for key, value in attrs.items() if isinstance(value, str | int | float))
    stated_hz = None if provenance else next(filter(None, rates), None)
    columns, texts, worded = _index(frame.index, provenance), [], []
    for place, (label, (_, series)) in enumerate(zip(labels, frame.items(), strict=True), 1):
        if series.dtype.kind in "fiub":
            heading = heading_of(label, place, ours=provenance is not None)
            name, unit = (label, carried[label]) if label in carried else (heading.name, heading.unit)
            given = units.get(label) or units.get(name)
            column = Column(name, _numbers(series), unit=given or unit, rate_hz=heading.rate_hz or stated_hz)
            unit_from = "the argument units" if given else "the metadata" if label in carried else "the heading"
            columns.append(
                replace(column, aliases=(label,), number=place, unit_from=unit_from, rate_from="the metadata")
            )
        elif clock := _clock(label, pd.Index(series)):
            columns.append(replace(clock, number=place))
        else:
            worded.append(label)
            codes, words = pd.factorize(series.astype(str), use_na_sentinel=False)
            texts += [Labels(label, list(map(str, words)), codes)] * (len(words) <= MOST_SENSORS)
    if unknown := [name for name in units if not any(name in (c.name, *c.aliases) for c in columns)]:
        raise InputError(
            f"units names {listing(unknown)}, but the columns of numbers are {listing([c.name for c in columns])}."
        )
    table = our_table_contents(columns) if provenance else table_contents(columns, hints, texts=texts)
    if not table.columns:
        raise InputError(
            "The table has no column of numbers. Give one row for each sample and a column for each channel."
        )
    return replace(merged(table, texts_left_out(worded, table)), provenance=provenance)


def _numbers(values: Any) -> Floats:
    return as_floats(values.to_numpy(dtype=np.float32 if values.dtype == np.float32 else np.float64, na_value=np.nan))


def _index(index: pd.Index, provenance: Provenance | None) -> list[Column]:
    """The index as a column, unless it only numbers the rows."""
    label = str(index.name or "time")
    if clock := _clock(label, index):
        return [clock]
    if index.dtype.kind != "f" and (index.dtype.kind not in "iu" or not index.name):
        return []
    heading = heading_of(label, 0)
    rate_hz = provenance.rate_hz if provenance else None
    is_time = is_time_name(heading.name) or heading.name == "t"
    return [
        Column(heading.name, _numbers(index), unit=heading.unit, rate_hz=rate_hz, aliases=(label,), is_time=is_time)
    ]


def _clock(name: str, index: pd.Index) -> Column | None:
    """Dates, durations or written stamps as a time column."""
    if index.isna().all():
        return None
    first = index.dropna()[0]
    if index.dtype.kind in "Mm":
        epoch = first.to_pydatetime(warn=False) if index.dtype.kind == "M" else None
        return Column(name, ((index - first) / pd.Timedelta(seconds=1)).to_numpy(), unit="s", is_time=True, epoch=epoch)
    if index.dtype.kind != "O" or kind(str(first)) != STAMP:
        return None
    stamps = Stamps()
    stamps.add([np.array([str(text).encode() for text in index.fillna("")])])
    clock = stamps.clock()
    return clock and Column(name, clock.times_s, unit="s", is_time=True, epoch=clock.start)

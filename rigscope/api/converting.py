"""Recordings to other file formats, and to and from pandas."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from rigscope.acquisition.importing import import_contents, reinterpret
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.writers import check_export, export
from rigscope.api.loading import Loader
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.reading import check_rate_and_speed
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.units import parse_unit
from rigscope.datasets.builtin import load_rig

if TYPE_CHECKING:
    import pandas as pd


@spell_out
def convert(
    source: Recording | str | PathLike[str],
    out: str | PathLike[str],
    **reading: Unpack[ReadOptions],
) -> Recording:
    """Write a recording, or a file read as by `read`, as .h5, .csv, .mat, .wav or .uff. Nothing is overwritten.

    Returns the recording that was written, with a warning for anything that the format cannot keep.
    """
    check_export(Path(out))
    loader = Loader.of(**reading)
    if isinstance(source, Recording):
        recording = reinterpret(source, rig=loader.rig, rate_hz=reading.get("rate_hz"))
        recording = replace(recording, speed_rpm=reading.get("rpm") or recording.speed_rpm)
    else:
        recording = loader.load(source)
    return recording.with_warnings(*export(recording, Path(out)))


def to_dataframe(recording: Recording) -> "pd.DataFrame":
    """A column in SI for each channel, indexed by `time_s`. `attrs["units"]` holds the units."""
    from rigscope.acquisition.frames import frame_of

    return frame_of(recording)


def from_dataframe(
    frame: "pd.DataFrame",
    *,
    rig: Rig | str | PathLike[str] | None = None,
    rate_hz: float | None = None,
    rpm: float | None = None,
    units: Mapping[str, str] | None = None,
) -> Recording:
    """A recording of a DataFrame's numeric columns, by the same rules as `read`.

    The frame's own rate comes from an index or column of dates, durations or seconds. A column's unit comes from
    `units`, such as {"p": "bar"}, else from `attrs["units"]`, else from a heading such as "p [bar]".
    """
    from rigscope.acquisition.readers.frame import frame_contents

    check_rate_and_speed(rate_hz, rpm)
    for name, unit in (units or {}).items():
        if parse_unit(unit) is None:
            raise InputError(
                f"The unit '{unit}' of '{name}' is unknown. Give one such as Pa, g, mm or V, or 1 for none."
            )
    loaded = None if rig is None else load_rig(rig)
    contents = frame_contents(frame, dict(units or {}), Hints().with_rig(loaded))
    recording = import_contents(contents, rig=loaded, rate_hz=rate_hz)
    return replace(recording, speed_rpm=rpm or recording.speed_rpm)

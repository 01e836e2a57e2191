"""Recordings as pandas DataFrames."""

import pandas as pd

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.acquisition.readers.contents import listing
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

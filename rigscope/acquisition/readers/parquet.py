"""Parquet tables, through pyarrow. They are read by the rules for a DataFrame."""

from pathlib import Path

import pandas as pd
from pyarrow import parquet

from rigscope.acquisition.readers.contents import Contents, check_channel_count, check_unpacked_size
from rigscope.acquisition.readers.frame import frame_contents
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import is_unit_key

_BYTES_A_VALUE = 8


def read(path: Path, hints: Hints) -> Contents:
    """The numeric columns, with the units and the rate in the metadata of the fields and of the table."""
    with path.open("rb") as file:
        described = parquet.ParquetFile(file)
        schema, size = described.schema_arrow, described.metadata
        check_channel_count(size.num_columns)
        check_unpacked_size(_BYTES_A_VALUE * size.num_rows * size.num_columns, path.stat().st_size)
        frame = pd.read_parquet(file, engine="pyarrow")
    settings = {
        key.decode(errors="replace"): text.decode(errors="replace") for key, text in (schema.metadata or {}).items()
    }
    units = {
        field.name: text.decode(errors="replace")
        for field in schema
        for key, text in (field.metadata or {}).items()
        if is_unit_key(key.decode(errors="replace"))
    }
    frame.attrs = {**settings, "units": units, **frame.attrs}
    return frame_contents(frame, {}, hints)

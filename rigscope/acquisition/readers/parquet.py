"""Parquet tables, through pyarrow. They are read by the rules for a DataFrame."""

from pathlib import Path

import pandas as pd
from pyarrow import parquet

from rigscope.acquisition.readers.contents import (
    ALWAYS_UNPACKED_BYTES,
    BYTES_A_VALUE,
    MAX_UNPACKED_RATIO,
    Contents,
    check_channel_count,
    check_unpacked_size,
)
from rigscope.acquisition.readers.frame import frame_contents
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import is_unit_key


def read(path: Path, hints: Hints) -> Contents:
    """The numeric columns, with the units and the rate in the metadata of the fields and of the table."""
    with path.open("rb") as file:
        described = parquet.ParquetFile(file)
        schema, size = described.schema_arrow, described.metadata
        check_channel_count(size.num_columns)
        _check_size(described, path.stat().st_size)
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


def _check_size(described: parquet.ParquetFile, file_bytes: int) -> None:
    """A text is stored once however many rows repeat it, so the size of the texts shows only as they are read."""
    groups = map(described.metadata.row_group, range(described.metadata.num_row_groups))
    chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
    size = sum(max(BYTES_A_VALUE * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks)
    check_unpacked_size(size, file_bytes)
    texts = [chunk for chunk in chunks if chunk.physical_type.endswith("BYTE_ARRAY")]
    for column in dict.fromkeys(chunk.path_in_schema for chunk in texts):
        # No text is longer than its chunk, which bounds the size of a batch.
        longest = max(1, *(chunk.total_uncompressed_size for chunk in texts if chunk.path_in_schema == column))
        rows = max(1, max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKED_RATIO * file_bytes) // longest)
        for batch in described.iter_batches(rows, columns=[column]):
            size += batch.nbytes
            check_unpacked_size(size, file_bytes)

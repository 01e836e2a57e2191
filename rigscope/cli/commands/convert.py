"""`rigscope convert`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument

from rigscope.api.options import ReadOptions
from rigscope.cli.options import File
from rigscope.cli.output import print_warnings


def command(
    file: File,
    out: Annotated[Path, Argument(metavar="OUT", help="A new file ending in .h5, .csv, .mat, .wav or .uff.")],
    **reading: Unpack[ReadOptions],
) -> None:
    """Write a recording as HDF5, CSV, MAT, WAV or UFF58, in SI."""
    from rigscope.api.converting import convert

    recording = convert(file, out, **reading)
    print_warnings(recording.warnings)
    count = len(recording.channels)
    marks = (", simulated" if recording.simulated else "") + ("" if recording.complete else ", incomplete")
    print(f"Wrote {out}: {count} channel{'s' * (count > 1)}, {recording.duration_s:.6g} s{marks}.")

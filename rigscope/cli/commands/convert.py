"""`rigscope convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from rigscope.cli.options import Decimal, Encoding, File, OptionalRig, Rate, Rpm
from rigscope.cli.output import print_warnings


def command(
    file: File,
    out: Annotated[Path, Argument(metavar="OUT", help="A new file ending in .h5, .csv, .mat, .wav or .uff.")],
    rig: OptionalRig = None,
    rate: Rate = None,
    rpm: Rpm = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Write a recording as HDF5, CSV, MAT, WAV or UFF58, in SI."""
    from rigscope.api.converting import convert

    recording = convert(file, out, rig=rig, rate_hz=rate, rpm=rpm, encoding=encoding, decimal=decimal)
    print_warnings(recording.warnings)
    count = len(recording.channels)
    marks = ", simulated" * recording.simulated + ", incomplete" * (not recording.complete)
    print(f"Wrote {out}: {count} channel{'s' * (count > 1)}, {recording.duration_s:.6g} s{marks}.")

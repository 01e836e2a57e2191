"""`rigscope modes`."""

from typing import Annotated, Unpack

from typer import Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Channels, File, Json, Page, parse_range
from rigscope.cli.output import print_worksheet


def command(
    file: File,
    force: Annotated[str | None, Option(metavar="NAME", help="The hammer's channel, if it is unclear.")] = None,
    channel: Channels = None,
    band: Annotated[str | None, Option(metavar="LOW:HIGH", help="The frequencies to fit, in Hz.")] = None,
    out: Page = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Find a structure's natural frequencies and damping from a tap test."""
    from rigscope.api.tapping import modes

    result = modes(file, force=force, channels=channel or (), band_hz=parse_range("--band", band), out=out, **reading)
    print_worksheet(result, as_json, written=[out])

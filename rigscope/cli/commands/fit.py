"""`rigscope fit`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Channels, Json
from rigscope.cli.output import print_worksheet


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A run-up, or its table of speed, amplitude and phase.")],
    out: Annotated[Path | None, Option("--out", metavar="RIG.toml", help="Write the fitted rig file.")] = None,
    page: Annotated[Path | None, Option(metavar="F.html", help="Write a printable page with the plots.")] = None,
    channel: Channels = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Identify a rotor's stiffness, damping and unbalance from a run-up."""
    from rigscope.api.fitting import fit

    print_worksheet(fit(file, out, channels=channel or (), page=page, **reading), as_json, written=(out, page))

"""`rigscope plot`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Exit, Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import File, parse_range
from rigscope.cli.output import print_warnings


def _list_kinds(wanted: bool) -> None:
    if wanted:
        from rigscope.reports.plots.catalog import VIEWS

        for view in VIEWS:
            print(f"{view.name:<18}{view.title}")
        raise Exit


def command(
    kind: Annotated[str, Argument(metavar="KIND", help="Such as waveform, spectrum, envelope, scalogram or orbit.")],
    file: File,
    out: Annotated[Path, Option("--out", metavar="F.png", help="The picture to write: .png, .svg or .pdf.")],
    channel: Annotated[str | None, Option(metavar="NAME", help="By default, those that suit the plot.")] = None,
    wavelet: Annotated[str | None, Option(metavar="NAME", help="For a scalogram: morlet, mexh, haar, db4...")] = None,
    slow_roll: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="For bode and polar: the rpm at which 1X is only runout.")
    ] = None,
    kinds: Annotated[bool, Option("--list", callback=_list_kinds, is_eager=True, help="List every KIND.")] = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Draw one plot of a recording."""
    from rigscope.api.loading import Loader
    from rigscope.api.plotting import plot

    recording = Loader.of(**reading).load_run(file)
    print_warnings(recording.warnings)
    plot(kind, recording, out, channel=channel, wavelet=wavelet, slow_roll_rpm=parse_range("--slow-roll", slow_roll))
    print(f"Wrote {out}")

"""Arguments and options that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rigscope.core.errors import InputError

_RIG_HELP = "A rig file, or a built-in rig: rotor, bearing, magnetic, hammer, drive."

File = Annotated[Path, Argument(metavar="FILE", help="A recording in any format that rigscope reads.")]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings in any format that rigscope reads.")]
RequiredRig = Annotated[str, Option("--rig", metavar="R", help=_RIG_HELP)]
OptionalRig = Annotated[str | None, Option("--rig", metavar="R", help=f"{_RIG_HELP} Our HDF5 files carry their own.")]
Rate = Annotated[float | None, Option("--rate", metavar="HZ", help="The sample rate; overrides the file's and rig's.")]
Rpm = Annotated[float | None, Option("--rpm", metavar="N", help="The shaft speed; overrides the rig's.")]
Baselines = Annotated[
    list[Path] | None, Option("--baseline", metavar="FILE", help="A healthy recording of this rig; may be repeated.")
]
Faults = Annotated[
    list[str] | None,
    Option("--fault", metavar="NAME[:SEV]", help="A fault to simulate, with a severity from 0 to 1; may be repeated."),
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The same seed gives the same simulated samples.")]
Channels = Annotated[
    list[str] | None, Option("--channel", metavar="NAME", help="A channel to use; may be repeated. By default, all.")
]
Page = Annotated[Path | None, Option("--out", metavar="F.html", help="Write a printable page with the plots.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]

# A command that takes `**reading` gets these, under the names of `ReadOptions`.
READING = {
    "rig": OptionalRig,
    "rate_hz": Rate,
    "rpm": Rpm,
    "encoding": Annotated[str | None, Option(help="A text file's encoding, such as cp1251, if it is unclear.")],
    "decimal": Annotated[str | None, Option(help="A text file's decimal mark, '.' or ',', if it is unclear.")],
    "time_column": Annotated[
        str | None, Option(metavar="NAME", help="The column of times, by name or number, or none.")
    ],
    "time_unit": Annotated[str | None, Option(metavar="UNIT", help="The unit of the times, such as ms.")],
    "sheet": Annotated[str | None, Option(metavar="NAME", help="The sheet of an Excel workbook, by name or number.")],
}


def parse_range(flag: str, text: str | None) -> tuple[float, float] | None:
    """The two numbers of an option written LOW:HIGH, if it is given."""
    if text is None:
        return None
    with suppress(ValueError):
        low, high = map(float, text.split(":"))
        if 0 <= low < high:
            return low, high
    raise InputError(f"Cannot read {flag} {text}. Write LOW:HIGH with the lower number first, such as 200:400.")

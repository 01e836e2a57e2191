"""`rigscope exposure`."""

from typing import TYPE_CHECKING, Annotated, Unpack, cast

from typer import Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import File, Json
from rigscope.cli.output import print_json, print_warnings

if TYPE_CHECKING:
    from rigscope.assessment.exposure.rules import Place


def command(
    file: File,
    at: Annotated[str, Option("--at", metavar="hand|seat", help="Where the vibration enters the operator.")],
    hours: Annotated[float, Option("--hours", metavar="H", help="The hours a day for which it lasts.")],
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Give the operator's daily vibration and noise, and the hours to the action and limit values."""
    from rigscope.api.exposure import exposure

    result = exposure(file, at=cast("Place", at), hours=hours, **reading)
    print_warnings(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return
    rows = result.rows()
    left, middle = max(len(row.figure) for row in rows), max(len(row.value) for row in rows)
    for row in rows:
        print(f"{row.figure:<{left}}  {row.value:<{middle}}  {row.remark}")
    print(f"\n{result.basis}")

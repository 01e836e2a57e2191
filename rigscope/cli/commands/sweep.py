"""`rigscope sweep`."""

from typing import Annotated

from typer import Option

from rigscope.cli.options import Json, Page, RequiredRig
from rigscope.cli.output import print_worksheet


def command(
    rig: RequiredRig,
    vary: Annotated[list[str], Option(metavar="KEY=V1,V2,...", help="A rig key and its values; may be repeated.")],
    out: Page = None,
    as_json: Json = False,
) -> None:
    """Calculate what a rotor would do with another clearance, viscosity or other key."""
    from rigscope.api.sweeping import sweep

    print_worksheet(sweep(rig, vary, out=out), as_json, written=[out])

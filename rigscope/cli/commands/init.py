"""`rigscope init`."""

from typing import Annotated

from typer import Argument


def command(
    name: Annotated[
        str, Argument(help="rotor, bearing, magnetic, hammer, oil-breaker, drive, or another built-in rig.")
    ],
) -> None:
    """Print a commented rig file to start from."""
    from rigscope.datasets.builtin import builtin_text

    print(builtin_text(name), end="")

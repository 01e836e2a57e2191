"""The command line that the examples share."""

import argparse
import inspect
from collections.abc import Callable, Sequence
from typing import TypeVar

from matplotlib.figure import Figure

from rigscope.core.errors import InputError

Inputs = TypeVar("Inputs")


def run(
    inputs: type[Inputs], study: Callable[[Inputs, Figure], None], out: str, arguments: Sequence[str] | None = None
) -> None:
    """Make an option of each field of `inputs`, run the study with them, and save its figure."""
    parser = argparse.ArgumentParser(description=inputs.__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    for name, field in inspect.signature(inputs).parameters.items():
        (meaning,) = field.annotation.__metadata__
        parser.add_argument("--" + name.replace("_", "-"), type=float, default=field.default, metavar="X", help=meaning)
    parser.add_argument("--out", default=out, metavar="FILE", help="the figure's file")
    options = vars(parser.parse_args(arguments))
    path = options.pop("out")
    figure = Figure(figsize=(10, 6), layout="constrained")
    try:
        study(inputs(**options), figure)
    except InputError as error:
        parser.exit(2, f"Error: {error}\n")
    try:
        figure.savefig(path)
    except (OSError, ValueError) as error:
        parser.exit(2, f"Error: The figure cannot be saved as {path}. {error}\n")
    print(f"Figure: {path}")

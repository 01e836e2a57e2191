"""`rigscope simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rigscope.cli.options import Faults, RequiredRig, Seed


def command(
    rig: RequiredRig,
    out: Annotated[Path, Option("--out", metavar="F.h5", help="The file to write. It must not exist.")],
    seconds: Annotated[float | None, Option("--seconds", metavar="S", help="The length.")] = None,
    fault: Faults = None,
    seed: Seed = None,
) -> None:
    """Simulate a rig, healthy or with faults, as fast as possible."""
    from rigscope.acquisition.store import write_recording
    from rigscope.api.simulating import simulate

    write_recording(simulate(rig, fault, seconds=seconds, seed=seed), out)

"""`rigscope simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rigscope.cli.options import Faults, Rate, RequiredRig, Rpm, Seed


def command(
    rig: RequiredRig,
    out: Annotated[Path, Option("--out", metavar="F.h5", help="The file to write. It must not exist yet.")],
    seconds: Annotated[
        float | None, Option("--seconds", metavar="S", help="The length; by default one that suits the machine.")
    ] = None,
    fault: Faults = None,
    seed: Seed = None,
    rate: Rate = None,
    rpm: Rpm = None,
) -> None:
    """Simulate a rig, healthy or with faults, as fast as possible."""
    from rigscope.api.recording import simulate_to_file

    recording = simulate_to_file(rig, out, fault, seconds=seconds, seed=seed, rate_hz=rate, rpm=rpm)
    print(f"Wrote {out}: {recording.duration_s:g} s, simulated, faults: {recording.metadata['simulated_faults']}.")

"""`rigscope monitor`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from rigscope.cli.commands.record import Device, Notes, Operator
from rigscope.cli.commands.trend import Limits
from rigscope.cli.options import Baselines, Faults, OptionalRig, Rate, Rpm, Seed


def command(
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder. A later run goes on in it.")],
    every: Annotated[float, Option("--every", metavar="S", help="The time from one snapshot to the next.")],
    seconds: Annotated[float, Option("--seconds", metavar="S", help="The length of a snapshot.")],
    rig: OptionalRig = None,
    count: Annotated[int | None, Option("--count", metavar="N", help="End after N snapshots; else Ctrl-C.")] = None,
    device: Device = "auto",
    on_alarm: Annotated[
        str | None,
        Option(
            metavar="COMMAND",
            help="Run on an alarm, or when it cannot record or diagnose. The facts are in RIGSCOPE_*.",
        ),
    ] = None,
    on_act_now: Annotated[str | None, Option(metavar="COMMAND", help="Run once when a limit is reached.")] = None,
    limit: Limits = None,
    baseline: Baselines = None,
    around: Annotated[float, Option("--around", metavar="S", help="Time kept before and after an event.")] = 5.0,
    operator: Operator = None,
    notes: Notes = None,
    rate: Rate = None,
    rpm: Rpm = None,
    fault: Faults = None,
    seed: Seed = None,
) -> None:
    """Watch an endurance test: snapshots, events, a trend report and an alarm. It is no safety system."""
    from rigscope.api.monitoring import monitor

    watched = monitor(
        rig,
        out,
        every_s=every,
        seconds=seconds,
        count=count,
        device=device,
        on_alarm=on_alarm,
        on_act_now=on_act_now,
        limit=limit,
        baseline=baseline,
        around_s=around,
        operator=operator,
        notes=notes,
        rate_hz=rate,
        rpm=rpm,
        fault=fault,
        seed=seed,
    )
    print(f"{out} has {watched.snapshots} snapshots, and {watched.running_h:.2f} running hours.")
    if watched.state:
        print(f"State: {watched.state}. {watched.state_reason}")
    if watched.report:
        print(f"Wrote {watched.report}")
    if watched.interrupted and count:
        raise Exit(1)

"""`rigscope record`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from rigscope.cli.options import Faults, OptionalRig, Rate, Rpm, Seed
from rigscope.core.errors import InputError

_DEVICE_HELP = "An NI device's name, task:NAME from NI MAX, sim, replay:FILE, or auto: NI if found, else the simulator."

Device = Annotated[str, Option("--device", metavar="NAME", help=_DEVICE_HELP)]
Operator = Annotated[str | None, Option("--operator", help="Who runs the rig; stored in the file.")]
Notes = Annotated[str | None, Option("--notes", help="Anything worth keeping with the data.")]


def command(
    out: Annotated[Path, Option("--out", metavar="F.h5", help="The file to write. It must not exist yet.")],
    rig: OptionalRig = None,
    seconds: Annotated[float | None, Option("--seconds", metavar="S", help="The length; else until Ctrl-C.")] = None,
    device: Device = "auto",
    live: Annotated[bool, Option("--live", help="Follow the run in the browser.")] = False,
    operator: Operator = None,
    notes: Notes = None,
    trigger: Annotated[
        str | None, Option("--trigger", metavar="CHANNEL", help="Keep only the events where it crosses --level.")
    ] = None,
    level: Annotated[str | None, Option("--level", help="The trigger level with its unit, such as 12MPa.")] = None,
    edge: Annotated[str | None, Option("--edge", metavar="EDGE", help="rising (the default) or falling.")] = None,
    pre: Annotated[float | None, Option("--pre", metavar="S", help="Time kept before a trigger; 0.01 s.")] = None,
    post: Annotated[float | None, Option("--post", metavar="S", help="Time kept after a trigger; 0.1 s.")] = None,
    rearm: Annotated[str | None, Option("--rearm", help="A level to go back past before the next trigger.")] = None,
    events: Annotated[int | None, Option("--events", metavar="N", help="Stop after this many events.")] = None,
    rate: Rate = None,
    rpm: Rpm = None,
    fault: Faults = None,
    seed: Seed = None,
) -> None:
    """Record a rig to an HDF5 file, for a time or until Ctrl-C."""
    from rigscope.acquisition.trigger import Trigger
    from rigscope.api.recording import record

    options = {"edge": edge, "pre_s": pre, "post_s": post, "rearm": rearm, "events": events}
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if (trigger or level or given) and not (trigger and level):
        raise InputError("A trigger needs its channel and its level, such as --trigger p_supply --level 12MPa.")
    recording = record(
        rig,
        out,
        seconds=seconds,
        device=device,
        trigger=Trigger(trigger, level, **given) if trigger and level else None,
        operator=operator,
        notes=notes,
        rate_hz=rate,
        rpm=rpm,
        fault=fault,
        seed=seed,
        live=live,
    )
    facts = (
        f"{recording.duration_s:g} s",
        f"events: {len(recording.captures)}" if trigger else "",
        "simulated" if recording.simulated else "",
        "" if recording.complete else "marked incomplete",
    )
    print(f"Wrote {out}: {', '.join(filter(None, facts))}.")
    if not recording.complete and (seconds or events):
        raise Exit(1)

"""Watching an endurance test unattended."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from rigscope.acquisition.devices.stream import Stream
from rigscope.acquisition.store import write_recording
from rigscope.api.loading import Loader, RigSource, Source, as_list
from rigscope.api.opening import AUTO, REPLAY, Opener, check_positive
from rigscope.api.series import check_limits_apply, checked_limits, with_limits
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.results import State
from rigscope.diagnostics.trend.records import Reference, SeriesBaseline
from rigscope.monitoring.alarms import Alarms, Command, command_words
from rigscope.monitoring.folder import BASELINE_SUFFIX, Folder, Plan, read_json
from rigscope.monitoring.log import Log
from rigscope.monitoring.watch import watch

_LONGEST_AROUND_S = 60.0


@dataclass(frozen=True, kw_only=True)
class Monitored:
    """How a monitor's folder stands. `state` is None until there is one, and `report` unless this run wrote it."""

    folder: Path
    snapshots: int
    running_h: float
    state: State | None
    state_reason: str
    report: Path | None
    interrupted: bool


def monitor(
    rig: RigSource,
    out: str | PathLike[str],
    *,
    every_s: float,
    seconds: float,
    count: int | None = None,
    device: str = AUTO,
    on_alarm: Command | None = None,
    on_act_now: Command | None = None,
    limit: str | Iterable[str] | None = None,
    baseline: Source | Iterable[Source] | None = None,
    around_s: float = Plan.around_s,
    operator: str | None = None,
    notes: str | None = None,
    rate_hz: float | None = None,
    rpm: float | None = None,
    fault: str | Iterable[str] | None = None,
    seed: int | None = None,
    paced: bool = True,
) -> Monitored:
    """Keep and diagnose `seconds` of a rig `every_s`, in the folder `out`, for `count` snapshots or until Ctrl-C.

    `around_s` before and after each event and alarm are kept too. The program `on_alarm` is run once on an alarm, or
    when the monitor cannot record or diagnose, and `on_act_now` once when an alarm becomes urgent. This is no safety
    system. `limit` and `baseline` are as for `trend`, and the other options as for `record`. The same call goes on in
    the same folder.
    """
    plan, folder = _checked(Plan(every_s, seconds, count, around_s)), Folder(Path(out))
    if not (paced or count or device.startswith(REPLAY)):
        raise InputError("An unpaced monitor with no end would fill the disk. Give its count.")
    limits, commands = checked_limits(limit), (command_words(on_alarm), command_words(on_act_now))
    loaded = None if rig is None else load_rig(rig)  # once, since its file may be edited during the run
    opener = Opener(device=device, rig=loaded, rate_hz=rate_hz, rpm=rpm, fault=fault, seed=seed, paced=paced)
    baselines = [Loader.of().load(source, loaded) for source in as_list(baseline)]
    SeriesBaseline.of([Reference.of(recording) for recording in baselines])

    @contextmanager
    def open_device() -> Iterator[Stream]:
        # Once a folder holds measurements, a missing device is waited for and never simulated.
        may_simulate = read_json(folder.run).get("simulated", True)
        with replace(opener, may_simulate=may_simulate).open(operator=operator, notes=notes) as stream:
            header = with_limits(stream.header, limits)
            check_limits_apply(header)
            yield replace(stream, header=header)

    with folder.taken():
        _copy_baselines(baselines, folder)
        log = Log(folder.log)
        ending = watch(open_device, folder, plan, log, Alarms(folder, log, *commands))
    status = read_json(folder.status)
    return Monitored(
        folder=folder.root,
        snapshots=folder.last_number(),
        running_h=status.get("running_h", 0.0),
        state=status.get("state"),
        state_reason=status.get("state_reason", ""),
        report=folder.report if ending.reported else None,
        interrupted=ending.interrupted,
    )


def _checked(plan: Plan) -> Plan:
    check_positive(interval=plan.every_s, length=plan.seconds, count=plan.count)
    if plan.seconds > plan.every_s:
        raise InputError(f"Snapshots of {plan.seconds:g} s cannot be taken every {plan.every_s:g} s. Raise --every.")
    if not 0 < plan.around_s <= _LONGEST_AROUND_S:
        raise InputError(f"--around is {plan.around_s:g} s. Give a positive time of at most {_LONGEST_AROUND_S:g} s.")
    return plan


def _copy_baselines(baselines: Sequence[Recording], folder: Folder) -> None:
    names = [f"given-{at}-{each.path.stem if each.path else 'recording'}" for at, each in enumerate(baselines, 1)]
    held = {path.stem for path in folder.baseline.glob(f"[!.]*{BASELINE_SUFFIX}")}
    if baselines and not held <= set(names):
        raise InputError(f"{folder.baseline} holds another baseline. Leave out --baseline, or move those files away.")
    for name, recording in zip(names, baselines, strict=True):
        if name not in held:
            write_recording(recording, folder.baseline / f"{name}{BASELINE_SUFFIX}")

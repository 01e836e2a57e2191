"""Recording a rig, and listing what it can be recorded from."""

import logging
import math
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path

from rigscope.acquisition.devices.replay import open_replay
from rigscope.acquisition.devices.simulated import open_simulator
from rigscope.acquisition.devices.stream import Stream
from rigscope.acquisition.devices.wiring import Device
from rigscope.acquisition.recorder import Display, record_stream, room_s
from rigscope.acquisition.store import open_recording
from rigscope.acquisition.store.writing import write_blocks
from rigscope.acquisition.trigger import Trigger
from rigscope.api.reading import read
from rigscope.core.errors import InputError
from rigscope.core.files import check_output
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.kinds import kind_of
from rigscope.models.simulation import sample_count
from rigscope.reports.live.terminal import terminal_display
from rigscope.reports.live.window import live_window

AUTO, SIMULATOR, REPLAY = "auto", "sim", "replay:"

_log = logging.getLogger(__name__)


def devices() -> tuple[Device, ...]:
    """The NI devices that have analog inputs, and last the simulator."""
    from rigscope.acquisition.devices.inventory import ni_devices

    found = ni_devices()
    if not found:
        _log.warning(f"{_absence(found)}.")
    return (*(found or ()), Device(name=SIMULATOR, model="rigscope's machine models", simulated=True))


def record(
    rig: Rig | str | PathLike[str] | None,
    out: str | PathLike[str],
    *,
    seconds: float | None = None,
    device: str = AUTO,
    trigger: Trigger | None = None,
    operator: str | None = None,
    notes: str | None = None,
    rate_hz: float | None = None,
    rpm: float | None = None,
    fault: str | Iterable[str] | None = None,
    seed: int | None = None,
    paced: bool = True,
    live: bool = False,
    quiet: bool = False,
) -> Recording:
    """Record to a new HDF5 file for `seconds`, or until the trigger has its events, or until Ctrl-C.

    `device` is "auto", "sim", "replay:FILE" or an NI device's name; only a replay can do without a `rig`.
    `fault` and `seed` are for the simulator. Unless `paced`, the simulator and a replay run as fast as they can.
    `live` opens a window, and `quiet` hides the levels. Ctrl-C returns what was recorded, marked incomplete.
    A failure raises RunError, and leaves what came before it in the file.
    """
    path = _new_hdf5_path(out)
    _check_positive(length=seconds, rate=rate_hz, speed=rpm)
    faults = _listed(fault)
    opening: AbstractContextManager[Stream]
    if device.startswith(REPLAY):
        _refuse_simulator_options(faults, seed)
        opening = open_replay(read(Path(device.removeprefix(REPLAY)), rig=rig, rate_hz=rate_hz, rpm=rpm), paced=paced)
    elif rig is None:
        raise InputError("Give the rig to record, with --rig. `rigscope init rotor` prints a rig file to start from.")
    elif not paced and seconds is None and not (trigger and trigger.events):
        raise InputError("An unpaced run with no end would fill the disk. Give its length in seconds.")
    else:
        opening = _open_device(device, _adjusted(load_rig(rig), rate_hz, rpm), faults, seed, paced)
    given = {"operator": operator, "notes": notes, "trigger": trigger and str(trigger)}
    with ExitStack() as stack:
        displays: list[Display] = [stack.enter_context(live_window())] if live else []
        stream = stack.enter_context(opening)
        metadata = {**stream.header.metadata, **{key: text for key, text in given.items() if text}}
        header = replace(stream.header, metadata=metadata)
        if device == AUTO and header.metadata["device"] == "simulator":
            header = header.with_warnings("No NI device was found, so this recording is simulated.")
        if not quiet:
            displays.append(stack.enter_context(terminal_display(seconds)))
        return record_stream(replace(stream, header=header), path, seconds=seconds, trigger=trigger, displays=displays)


def simulate_to_file(
    rig: Rig | str | PathLike[str],
    out: str | PathLike[str],
    fault: str | Iterable[str] | None = None,
    *,
    seconds: float | None = None,
    seed: int | None = None,
    rate_hz: float | None = None,
    rpm: float | None = None,
) -> Recording:
    """The samples of `simulate`, written whole or not at all, in memory that does not grow with their length."""
    path = _new_hdf5_path(out)
    _check_positive(length=seconds, rate=rate_hz, speed=rpm)
    loaded = _adjusted(load_rig(rig), rate_hz, rpm)
    model = kind_of(loaded).model
    with open_simulator(model, loaded, _listed(fault), seed=seed, paced=False) as stream:
        seconds = seconds or model.default_seconds(loaded)
        if seconds > (room := room_s(stream.header, path)):
            raise InputError(f"The disk has room for only {room:.0f} s of the {seconds:g} s. Give a shorter length.")
        blocks = (block.samples for block in stream.blocks)
        write_blocks(stream.header, blocks, sample_count(seconds, stream.rate_hz), path)
    return open_recording(path)


def _open_device(
    name: str, rig: Rig, faults: list[str], seed: int | None, paced: bool
) -> AbstractContextManager[Stream]:
    if name != SIMULATOR:
        # nidaqmx is slow to load, and a simulation has no need of it.
        from rigscope.acquisition.devices.inventory import ni_devices
        from rigscope.acquisition.devices.ni import open_ni

        if found := ni_devices():
            _refuse_simulator_options(faults, seed)
            return open_ni(rig, found, None if name == AUTO else name)
        if name != AUTO:
            raise InputError(f"Cannot record from '{name}'. {_absence(found)}, or simulate with --device sim.")
        _log.warning(f"*** SIMULATED DATA: nothing is being measured. {_absence(found)} to record a real rig. ***")
    return open_simulator(kind_of(rig).model, rig, faults, seed=seed, paced=paced)


def _absence(found: tuple[Device, ...] | None) -> str:
    if found is None:
        return "The NI-DAQmx driver is not installed. Install it from ni.com"
    return "The NI-DAQmx driver finds no device with analog inputs. Connect one"


def _new_hdf5_path(out: str | PathLike[str]) -> Path:
    path = Path(out)
    check_output(path)
    if path.suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{path} would be an HDF5 file. End its name in .h5; `rigscope convert` makes other formats.")
    return path


def _check_positive(**numbers: float | None) -> None:
    for name, number in numbers.items():
        if number is not None and not 0 < number < math.inf:
            raise InputError(f"The {name} is {number:g}. Give a positive number.")


def _adjusted(rig: Rig, rate_hz: float | None, rpm: float | None) -> Rig:
    if rpm is not None and rig.kind != "rotor":
        raise InputError(f"--rpm sets a rotor's speed, and the rig '{rig.name}' is a {rig.kind}. Leave it out.")
    rig = rig if rate_hz is None else rig.replace(sample_rate_hz=rate_hz)
    return rig if rpm is None else rig.replace(rotor=rig.rotor.replace(speed_rpm=rpm))


def _listed(fault: str | Iterable[str] | None) -> list[str]:
    return [fault] if isinstance(fault, str) else list(fault or ())


def _refuse_simulator_options(faults: list[str], seed: int | None) -> None:
    if faults or seed is not None:
        raise InputError("--fault and --seed are for the simulator. Leave them out, or give --device sim.")

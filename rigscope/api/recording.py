"""Recording a rig, and listing what it can be recorded from."""

import logging
from collections.abc import Iterable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from rigscope.acquisition.devices.device import Device
from rigscope.acquisition.recorder import record_stream
from rigscope.acquisition.room import check_room
from rigscope.acquisition.store import open_recording
from rigscope.acquisition.store.writing import write_blocks
from rigscope.acquisition.trigger import Trigger
from rigscope.api.opening import AUTO, REPLAY, SIMULATOR, Opener, absence, check_positive
from rigscope.core.errors import InputError
from rigscope.core.files import check_output
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.preparation import rig_of
from rigscope.models.catalog import model_of
from rigscope.models.simulation import simulated_sample_count
from rigscope.reports.live.terminal import terminal_display
from rigscope.viewer.launching import live_page

_log = logging.getLogger(__name__)


def devices() -> tuple[Device, ...]:
    """The NI devices that have analog inputs, and last the simulator."""
    from rigscope.acquisition.devices.inventory import ni_devices

    found = ni_devices()
    if not found:
        _log.warning(f"{absence(found)}.")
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

    `device` is "auto", "sim", "replay:FILE", "task:NAME" or an NI device's name; a replay and a task need no `rig`.
    `fault` and `seed` are for the simulator. Unless `paced`, the simulator and a replay run as fast as they can.
    `live` opens the viewer, and `quiet` hides the levels. Ctrl-C returns what was recorded, marked incomplete.
    A failure raises RunError, and leaves what came before it in the file.
    """
    path = _new_hdf5_path(out)
    check_positive(length=seconds)
    opener = Opener(device=device, rig=rig, rate_hz=rate_hz, rpm=rpm, fault=fault, seed=seed, paced=paced)
    if not (paced or seconds or device.startswith(REPLAY) or (trigger and trigger.events)):
        raise InputError("An unpaced run with no end would fill the disk. Give its length in seconds.")
    with ExitStack() as stack:
        if live:
            stack.enter_context(live_page(path))  # before the device, which would not wait for it
        stream = stack.enter_context(opener.open(operator=operator, notes=notes, trigger=str(trigger or "")))
        displays = [] if quiet else [stack.enter_context(terminal_display(seconds))]
        return record_stream(stream, path, seconds=seconds, trigger=trigger, displays=displays)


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
    check_positive(length=seconds)
    with Opener(
        device=SIMULATOR, rig=rig, rate_hz=rate_hz, rpm=rpm, fault=fault, seed=seed, paced=False
    ).open() as stream:
        loaded = rig_of(stream.header)
        seconds = seconds or model_of(loaded).default_seconds(loaded)
        samples = simulated_sample_count(loaded, seconds)
        check_room(stream.header, path.parent, seconds)
        write_blocks(stream.header, (block.samples for block in stream.blocks), samples, path)
    return open_recording(path)


def _new_hdf5_path(out: str | PathLike[str]) -> Path:
    path = Path(out)
    check_output(path)
    if path.suffix.lower() not in (".h5", ".hdf5"):
        raise InputError(f"{path} would be an HDF5 file. End its name in .h5; `rigscope convert` makes other formats.")
    return path

"""National Instruments hardware, through one continuous nidaqmx task that reads volts."""

import logging
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from nidaqmx import Task
from nidaqmx.constants import (
    AcquisitionType,
    Coupling,
    DigitalWidthUnits,
    ExcitationSource,
    TaskMode,
    TerminalConfiguration,
)
from nidaqmx.errors import DaqError, DaqWarning
from nidaqmx.stream_readers import AnalogMultiChannelReader

from rigscope.acquisition.devices.inventory import TERMINALS, one_line, stated
from rigscope.acquisition.devices.stream import Block, Stream, block_samples
from rigscope.acquisition.devices.wiring import Device, Wire, cautions, check_rate, plan_wiring
from rigscope.core.arrays import Floats
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, RunError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig

HOST_BUFFER_S = 10
IEPE_SETTLING_S = 3.0
READ_TIMEOUT_S = 1.0
MAX_TIMEOUTS = 5

_TIMEOUT, _RESERVED = -200284, -50103
_OVERRUNS = (-200279, -200361)
_NOT_ON_OFFER = (-200220, -200170, -200077, -200081, -200332, -200452)
_log = logging.getLogger(__name__)


@contextmanager
def open_ni(rig: Rig, devices: Sequence[Device], chosen: str | None = None) -> Iterator[Stream]:
    """The rig's sensors on the `chosen` device or chassis, or on those that its inputs name."""
    if (asked_hz := rig.sample_rate_hz) is None:
        raise InputError(f"The rig '{rig.name}' has no sample rate. Add sample_rate_hz to its file, or give --rate.")
    wires = plan_wiring(rig, devices, chosen)
    check_rate(wires, asked_hz)
    with _driver_warnings() as new_warnings, ExitStack() as cleanup:
        with _explained("the task", wires):
            task = Task()
        cleanup.callback(_release, task)
        inputs = [_add_input(task, wire) for wire in wires]
        with _explained(f"sample_rate_hz = {asked_hz:g} with the rig's channels", wires):
            task.timing.cfg_samp_clk_timing(asked_hz, sample_mode=AcquisitionType.CONTINUOUS)
            rate_hz = float(task.timing.samp_clk_rate)
            task.in_stream.input_buf_size = _buffer_samples(rate_hz)
            task.control(TaskMode.TASK_COMMIT)
            header = _header(rig, task, wires, inputs, rate_hz)
            task.start()
        start_time = datetime.now(UTC)
        pieces = _read(task, len(wires), rate_hz)
        if any(wire.spec.iepe_ma for wire in wires):
            _log.info(f"Waiting {IEPE_SETTLING_S:g} s for the IEPE sensors to settle.")
            start_time += timedelta(seconds=_discard(pieces, IEPE_SETTLING_S * rate_hz) / rate_hz)
        header = replace(header, start_time=start_time).with_warnings(*new_warnings())
        yield Stream(header, (Block(piece, new_warnings()) for piece in pieces), real_time=True)


def _buffer_samples(rate_hz: float) -> int:
    """Some devices take only a buffer that is a whole number of their transfers, which are powers of two."""
    return 4096 * math.ceil(HOST_BUFFER_S * rate_hz / 4096)


def _add_input(task: Task, wire: Wire) -> Any:
    spec = wire.spec
    terminal = next((key for key, name in TERMINALS.items() if name == spec.terminal), "DEFAULT")
    with _explained(f"the input, terminal, range_v, coupling or iepe_ma of channel '{spec.name}'", [wire]):
        line = task.ai_channels.add_ai_voltage_chan(
            wire.address, terminal_config=TerminalConfiguration[terminal], min_val=-wire.range_v, max_val=wire.range_v
        )
        if len(wire.device.couplings) > 1:
            line.ai_coupling = Coupling[wire.coupling.upper()]
        if spec.iepe_ma is not None:
            line.ai_excit_src = ExcitationSource.INTERNAL
            line.ai_excit_val = spec.iepe_ma / 1e3
        elif wire.device.iepe_ma and stated(line, "ai_excit_val", None) is not None:
            line.ai_excit_val = 0.0
    return line


def _header(rig: Rig, task: Task, wires: Sequence[Wire], inputs: Sequence[Any], rate_hz: float) -> Recording:
    """The run as the driver has set it up, which is not always as it was asked to."""
    devices = {wire.device.name: wire.device for wire in wires}.values()
    metadata = {
        "device": ", ".join(device.name for device in devices),
        "device_model": ", ".join(device.model for device in devices),
        "device_serial": ", ".join(device.serial or "none" for device in devices),
    }
    notes = [
        f"{device.name} is SIMULATED in NI MAX, so nothing was measured." for device in devices if device.simulated
    ]
    if not math.isclose(rate_hz, rig.sample_rate_hz or rate_hz, rel_tol=1e-3):
        notes.append(f"The device runs at {rate_hz:g} Hz, since it cannot run at {rig.sample_rate_hz:g} Hz.")
    channels = []
    for wire, line in zip(wires, inputs, strict=True):
        spec = wire.spec
        filter_s = _filter_delay_s(line, rate_hz) if spec.delay_s is None else spec.delay_s
        if filter_s is None and wire.device.iepe_ma and len({device.model for device in devices}) > 1:
            notes.append(
                f"{wire.device.name} does not state its input delay, so its phase against the other devices is off. "
                "Give its channels the delay_s from its data sheet."
            )
        channels.append(
            Channel(
                spec.name,
                np.empty(0),
                rate_hz,
                unit="V" if spec.calibration is None else spec.unit,
                sensor=spec.sensor,
                calibration=_calibration(wire, line.ai_min, line.ai_max),
                delay_s=(filter_s or 0.0) - _skew_s(task, wire, wires),
            )
        )
        notes += cautions(wire)
        metadata[f"wiring.{spec.name}"] = (
            f"{wire.address}, {TERMINALS.get(line.ai_term_cfg.name, 'default terminals')}, {wire.coupling.upper()}, "
            f"{line.ai_min:g} to {line.ai_max:g} V" + (f", IEPE {spec.iepe_ma:g} mA" if spec.iepe_ma else "")
        )
    simulated = any(device.simulated for device in devices)
    return Recording(tuple(channels), rig=rig, simulated=simulated, metadata=metadata).with_warnings(*notes)


def _calibration(wire: Wire, low_v: float, high_v: float) -> Calibration:
    """The sensor's line, with the limits of the input that it is really on."""
    calibration = wire.spec.calibration or Calibration()
    if wire.spec.shunt_ohm is not None and calibration.range_v is not None:
        low_v, high_v = max(low_v, calibration.range_v[0]), min(high_v, calibration.range_v[1])
    offset_v = calibration.offset_v if wire.coupling == "dc" else 0.0
    return replace(calibration, range_v=(low_v, high_v), offset_v=offset_v)


def _filter_delay_s(line: Any, rate_hz: float) -> float | None:
    """How long a delta-sigma converter holds its samples back, if the driver says."""
    if stated(line, "ai_remove_filter_delay", False):
        return 0.0
    unit_s = {DigitalWidthUnits.SECONDS: 1.0, DigitalWidthUnits.SAMPLE_CLOCK_PERIODS: 1 / rate_hz}
    delay, unit = stated(line, "ai_filter_delay", None), stated(line, "ai_filter_delay_units", None)
    return float(delay * unit_s[unit]) if delay is not None and unit in unit_s else None


def _skew_s(task: Task, wire: Wire, wires: Sequence[Wire]) -> float:
    """How long after its first channel a multiplexed device gets to this one."""
    neighbours = [other for other in wires if other.device is wire.device]
    if wire.device.simultaneous or wire is neighbours[0]:
        return 0.0
    timing = task.timing if len(neighbours) == len(wires) else task.timing[wire.device.name]
    return neighbours.index(wire) / float(stated(timing, "ai_conv_rate", math.inf))


def _read(task: Task, channels: int, rate_hz: float) -> Iterator[Floats]:
    reader = AnalogMultiChannelReader(task.in_stream)
    size, timeouts = block_samples(rate_hz), 0
    while timeouts < MAX_TIMEOUTS:
        buffer, failure = np.empty((channels, size)), None
        try:
            count = reader.read_many_sample(buffer, size, timeout=READ_TIMEOUT_S + size / rate_hz)
        except DaqError as error:
            if error.error_code in _OVERRUNS:
                raise RunError(
                    f"The computer fell behind the device, which dropped samples (NI error {error.error_code}). "
                    "Close other programs, record to a local disk, or lower the rate."
                ) from error
            count, failure = getattr(error, "samps_per_chan_read", 0), error
        # The driver packs a short read: buffer[:, :count] would mix the channels.
        yield buffer.reshape(-1)[: channels * count].reshape(channels, count)
        if failure is not None and failure.error_code != _TIMEOUT:
            raise RunError(f"The device stopped: {one_line(failure)} Check its cable and power.") from failure
        timeouts = timeouts + 1 if failure is not None or count == 0 else 0
    raise RunError(f"The device timed out {MAX_TIMEOUTS} times in a row (NI error {_TIMEOUT}). Check its cable.")


def _discard(pieces: Iterator[Floats], at_least: float) -> int:
    count = 0
    while count < at_least:
        count += next(pieces).shape[1]
    return count


def _release(task: Task) -> None:
    """A device that is gone cannot be stopped, and that must not hide why it is gone."""
    for step in (task.stop, task.close):
        with suppress(DaqError):
            step()


@contextmanager
def _explained(setting: str, wires: Sequence[Wire]) -> Iterator[None]:
    """Put what the driver refuses before the run into the rig's terms."""
    names = ", ".join(dict.fromkeys(wire.device.name for wire in wires))
    try:
        yield
    except DaqError as error:
        if error.error_code == _RESERVED:
            raise RunError(
                f"Another program holds {names} (NI error {_RESERVED}). Close it, or the test panel in NI MAX."
            ) from error
        if error.error_code in _NOT_ON_OFFER:
            raise InputError(
                f"{names} refuses {setting}: {one_line(error)} `rigscope devices` lists what is on offer."
            ) from error
        raise RunError(f"Cannot start {names}: {one_line(error)} Run its self-test in NI MAX.") from error


@contextmanager
def _driver_warnings() -> Iterator[Callable[[], tuple[str, ...]]]:
    """Yield a function that takes the driver's warnings since its last call. Other warnings go their usual way."""
    pending: list[str] = []
    show_other = warnings.showwarning

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if isinstance(message, DaqWarning):
            pending.append(f"The NI driver says: {one_line(message)}")
        else:
            show_other(message, *where, **more)

    with warnings.catch_warnings(action="always", category=DaqWarning):
        warnings.showwarning = show
        yield lambda: tuple(pending.pop(0) for _ in range(len(pending)))

"""An nidaqmx task as a stream, whether the rig file or NI MAX has set it up."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from nidaqmx import Task
from nidaqmx.constants import DigitalWidthUnits, TaskMode
from nidaqmx.error_codes import DAQmxErrors
from nidaqmx.stream_readers import AnalogMultiChannelReader

from rigscope.acquisition.devices.advice import DRIVER_ERRORS, GAPS, driver_warnings, error_code, explained, one_line
from rigscope.acquisition.devices.device import Device
from rigscope.acquisition.devices.inventory import stated
from rigscope.acquisition.devices.settling import settle
from rigscope.acquisition.devices.stream import Block, Stream, block_samples
from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import RunError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig

HOST_BUFFER_S = 10
READ_TIMEOUT_S = 1.0
MAX_TIMEOUTS = 5

_TIMEOUT = DAQmxErrors.SAMPLES_NOT_YET_AVAILABLE
_log = logging.getLogger(__name__)


class Input(NamedTuple):
    """An empty channel, with the driver's `line` for it, its wiring in words and the delay that the rig states."""

    channel: Channel
    line: Any
    device: Device
    wiring: str
    delay_s: float | None
    settles: bool


class Setup(NamedTuple):
    """A task's inputs, in its own order, once its continuous clock is set."""

    inputs: Sequence[Input]
    asked_hz: float
    rig: Rig | None
    warnings: Sequence[str]
    metadata: Mapping[str, str]


@contextmanager
def running_task(create: Callable[[], Task], set_up: Callable[[Task], Setup]) -> Iterator[Stream]:
    """Create a task, set it up, start it and let it settle. It is released whatever happens."""
    with driver_warnings() as new_warnings, ExitStack() as cleanup:
        task = create()
        cleanup.callback(_release, task)
        setup = set_up(task)
        rate_hz = setup.inputs[0].channel.rate_hz
        with explained(f"{setup.asked_hz:g} Hz with these channels", (each.device.name for each in setup.inputs)):
            task.in_stream.input_buf_size = _buffer_samples(rate_hz)
            task.control(TaskMode.TASK_COMMIT)
            header = _header(task, setup)
            task.start()
        started = datetime.now(UTC)
        pieces = _read(task, len(setup.inputs), rate_hz)
        if settling := {row: each.channel for row, each in enumerate(setup.inputs) if each.settles}:
            _log.info("Waiting for the AC-coupled channels to settle.")
        dropped, drifting = settle(pieces, settling)
        header = replace(header, start_time=started + timedelta(seconds=dropped / rate_hz))
        header = header.with_warnings(*drifting, *new_warnings())
        yield Stream(header, (Block(piece, new_warnings()) for piece in pieces), real_time=True)


def _buffer_samples(rate_hz: float) -> int:
    """Some devices take only a buffer that is a whole number of their transfers, which are powers of two."""
    return 4096 * math.ceil(HOST_BUFFER_S * rate_hz / 4096)


def _header(task: Task, setup: Setup) -> Recording:
    """The run as the driver has set it up, which is not always as it was asked to."""
    devices = {each.device.name: each.device for each in setup.inputs}.values()
    rate_hz = setup.inputs[0].channel.rate_hz
    metadata = {
        "device": ", ".join(device.name for device in devices),
        "device_model": ", ".join(device.model for device in devices),
        "device_serial": ", ".join(device.serial or "none" for device in devices),
        **setup.metadata,
        **{f"wiring.{each.channel.name}": each.wiring for each in setup.inputs},
    }
    notes = [f"{each.name} is SIMULATED in NI MAX, so nothing was measured." for each in devices if each.simulated]
    if not math.isclose(rate_hz, setup.asked_hz, rel_tol=1e-3):
        notes.append(f"The device runs at {rate_hz:g} Hz, since it cannot run at {setup.asked_hz:g} Hz.")
    mixed = len({device.model for device in devices if not device.slow}) > 1
    channels = []
    for each in setup.inputs:
        device, name = each.device, each.channel.name
        filter_s = _filter_delay_s(each.line, rate_hz) if each.delay_s is None else each.delay_s
        if filter_s is None and device.delta_sigma and mixed:
            notes.append(
                f"{device.name} does not state its input delay, often some 40 samples, so its phase against the other "
                "devices is off. Give its channels the delay_s from its data sheet."
            )
        if device.slow and rate_hz > (device.max_rate_hz or 0) and each.channel.unit != "°C":
            notes.append(
                f"Channel '{name}' is on a slow module, which repeats each reading: {device.name} takes at most "
                f"{device.max_rate_hz:g} a second. Faster changes are not recorded."
            )
        channels.append(replace(each.channel, delay_s=(filter_s or 0.0) - _skew_s(task, each, setup.inputs)))
    simulated = any(device.simulated for device in devices)
    header = Recording(tuple(channels), rig=setup.rig, simulated=simulated, metadata=metadata)
    return header.with_warnings(*notes, *setup.warnings)


def _filter_delay_s(line: Any, rate_hz: float) -> float | None:
    """How long a delta-sigma converter holds its samples back, if the driver says."""
    if stated(line, "ai_remove_filter_delay", False):
        return 0.0
    unit_s = {DigitalWidthUnits.SECONDS: 1.0, DigitalWidthUnits.SAMPLE_CLOCK_PERIODS: 1 / rate_hz}
    delay, unit = stated(line, "ai_filter_delay", None), stated(line, "ai_filter_delay_units", None)
    return float(delay * unit_s[unit]) if delay is not None and unit in unit_s else None


def _skew_s(task: Task, one: Input, inputs: Sequence[Input]) -> float:
    """How long after its first channel a multiplexed device gets to this one."""
    neighbours = [other.channel for other in inputs if other.device is one.device]
    if one.device.simultaneous or one.device.slow or one.channel is neighbours[0]:
        return 0.0
    timing = task.timing if len(neighbours) == len(inputs) else task.timing[one.device.name]
    return neighbours.index(one.channel) / float(stated(timing, "ai_conv_rate", math.inf))


def _read(task: Task, channels: int, rate_hz: float) -> Iterator[Floats]:
    reader = AnalogMultiChannelReader(task.in_stream)
    size, timeouts = block_samples(rate_hz), 0
    while timeouts < MAX_TIMEOUTS:
        buffer, failure = np.empty((channels, size)), None
        try:
            count = reader.read_many_sample(buffer, size, timeout=READ_TIMEOUT_S + size / rate_hz)
        except DRIVER_ERRORS as error:
            if gap := GAPS.get(error_code(error)):
                raise RunError(gap) from error
            count, failure = getattr(error, "samps_per_chan_read", 0), error
        # The driver packs a short read: buffer[:, :count] would mix the channels.
        yield buffer.reshape(-1)[: channels * count].reshape(channels, count)
        if failure is not None and error_code(failure) != _TIMEOUT:
            raise RunError(f"The device stopped: {one_line(failure)} Check its cable and power.") from failure
        timeouts = timeouts + 1 if failure is not None or count == 0 else 0
    raise RunError(f"The device timed out {MAX_TIMEOUTS} times in a row (NI error {_TIMEOUT:d}). Check its cable.")


def _release(task: Task) -> None:
    """A device that is gone cannot be stopped, and that must not hide why it is gone."""
    for step in (task.stop, task.close):
        with suppress(*DRIVER_ERRORS):
            step()

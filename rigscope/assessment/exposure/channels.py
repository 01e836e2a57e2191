"""Which channels speak for the operator, along which axis, and what is doubtful about them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.assessment.exposure.rules import AXES, Demand
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.channels import OPERATOR_POSITIONS, SENSOR_UNITS, ChannelSpec
from rigscope.core.units import UNCALIBRATED
from rigscope.diagnostics.sensors import check_sensors
from rigscope.processing.signal import finite_values

_AXIS_IN_NAME = re.compile(r"(?:^|[\W\d_]|^a|acc|accel|hand|seat|floor)([xyz])(?:$|[\W\d_]|axis)", re.IGNORECASE)
_MICROPHONE_IN_NAME = re.compile(r"(?:^|[\W_])(?:mic|sound|noise)", re.IGNORECASE)


def described(recording: Recording, at: str, warnings: list[str]) -> list[ChannelSpec]:
    """What each channel is. Without a rig its unit and name tell, and an accelerometer is `at` the place asked for."""
    if recording.rig is None:
        return [spec for channel in recording.channels if (spec := _from_name(channel, at, warnings))]
    specs = [spec for spec in recording.rig.channels if spec.name in recording]
    if any(spec.at_operator for spec in specs):
        return specs
    return [spec.replace(position=at) if spec.name.lower() in AXES and not spec.position else spec for spec in specs]


def _from_name(channel: Channel, at: str, warnings: list[str]) -> ChannelSpec | None:
    position = next((position for position in OPERATOR_POSITIONS if position in channel.name.lower()), at)
    if channel.sensor == "microphone" or (channel.sensor is None and _MICROPHONE_IN_NAME.search(channel.name)):
        return ChannelSpec(name=channel.name, sensor="microphone", position=position)
    if channel.sensor in (None, "accelerometer") and channel.unit in ("m/s^2", "V", UNCALIBRATED):
        return ChannelSpec(name=channel.name, sensor="accelerometer", position=position)
    if channel.sensor is None:
        warnings.append(f"'{channel.name}' is in {channel.unit}, and is left out as no acceleration or microphone.")
    return None


def by_axis(
    recording: Recording, specs: Sequence[ChannelSpec], position: str, warnings: list[str]
) -> list[tuple[str, Channel]]:
    """The usable accelerometers at one position, each with its axis: the rig's, its name's, else the next free one."""
    placed = [spec for spec in specs if (spec.sensor, spec.position) == ("accelerometer", position)]
    axes: dict[str, str] = {}
    for spec in placed:
        if spec.axis:
            axes[spec.name] = spec.axis
        elif found := _AXIS_IN_NAME.search(spec.name):
            axes[spec.name] = found[1].lower()
    free = [axis for axis in AXES if axis not in axes.values()]
    unnamed = [spec.name for spec in placed if spec.name not in axes]
    if len(unnamed) > len(free) and recording.rig is None:
        spare = [name for name in unnamed if not free or recording[name].unit != SENSOR_UNITS["accelerometer"]]
        warnings += [f"'{name}' is left out, as it is none of x, y and z." for name in spare]
        unnamed = [name for name in unnamed if name not in spare]
    if len(unnamed) > len(free) or (unnamed and recording.rig and position != "hand"):
        raise InputError(
            f"The axis of {', '.join(map(repr, unnamed))} at the {position} is unknown. In a rig file, give each "
            'accelerometer its position, and an axis of "x", "y" or "z".'
        )
    axes.update(zip(unnamed, free, strict=False))
    if unnamed and position != "hand":
        taken = ", ".join(f"'{name}' as {axes[name]}" for name in unnamed)
        warnings.append(f"By their order, the channels are taken thus: {taken}. z must be the vertical one.")
    channels = usable(recording, [spec for spec in placed if spec.name in axes], warnings)
    return [(axes[channel.name], channel) for channel in channels]


def usable(recording: Recording, specs: Sequence[ChannelSpec], warnings: list[str]) -> list[Channel]:
    """Those of these like channels that can give a figure. Each is checked over its strongest stretch."""
    stretches = []
    for spec in specs:
        channel = recording[spec.name]
        if channel.unit != spec.unit:
            remedy = "Give its source_unit or sensitivity in a rig file."
            warnings.append(f"'{spec.name}' is uncalibrated, so it gets no figure. {remedy}")
        elif (stretch := _strongest_stretch(channel)) is None:
            warnings.append(f"'{spec.name}' never changes, so it gets no figure. Check the sensor and its cable.")
        else:
            stretches.append(replace(stretch, sensor=spec.sensor))
    for check in check_sensors(Recording(tuple(stretches))) if stretches else ():
        if check.state != "ok":
            effect = "Its peaks are lost" if check.state == "clipped" else "Its signal may be lost"
            warnings.append(f"'{check.channel}': {check.detail}. {effect}, so the figures may be too low.")
    return [recording[stretch.name] for stretch in stretches]


def _strongest_stretch(channel: Channel) -> Channel | None:
    starts = range(0, len(channel), BLOCK_SAMPLES)
    swings = [np.ptp(finite_values(channel, start, start + BLOCK_SAMPLES)) for start in starts]
    if not any(swings):
        return None
    start = max(0, min(starts[np.argmax(swings)], len(channel) - BLOCK_SAMPLES))
    return channel.between(start / channel.rate_hz, (start + BLOCK_SAMPLES) / channel.rate_hz)


def shortfalls(channels: Sequence[Channel], demand: Demand, what: str) -> list[str]:
    """Warnings of too low a rate and too short a record, each with its effect on the figures for `what`."""
    warnings, (low_hz, high_hz) = [], demand.band_hz
    if (rate_hz := min((channel.rate_hz for channel in channels), default=np.inf)) < 2 * high_hz:
        warnings.append(
            f"The sample rate of {rate_hz:g} Hz is too low: {what} counts up to {high_hz:g} Hz, and all above "
            f"{rate_hz / 2:g} Hz is missed, so the figures may be too low. Record at {2 * high_hz:g} Hz or more."
        )
    if (seconds := min((channel.duration_s for channel in channels), default=np.inf)) < demand.shortest_s:
        warnings.append(
            f"The record of {seconds:.3g} s is too short: {what} counts down to {low_hz:g} Hz and varies with time, "
            f"so the figures may be far off either way. Record at least {demand.shortest_s:g} s of typical work."
        )
    return warnings

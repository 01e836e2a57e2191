"""Reduces a recording to what a diagnosis may see: the rig's working channels, and nothing that could be a label."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.results import SensorCheck

LEAST_SAMPLES = 64
VIBRATION_SENSORS = ("accelerometer", "velocity", "proximity", "microphone")
_LONE_RATIO = 3.0  # over the sharpest step in all the other turns
_SHORT_VALUES = 2_000_000


def rig_of(recording: Recording) -> Rig:
    """The recording's rig, which a diagnosis cannot do without."""
    if recording.rig is None:
        raise InputError(
            f"{recording.path or 'The recording'} does not say which rig it comes from. Give one with --rig; "
            "`rigscope init bearing` prints a rig file to start from."
        )
    return recording.rig


def anonymous(recording: Recording, rig: Rig) -> Recording:
    """The channels that the rig places on the machine, without the file's name, notes or origin."""
    if not (on_machine := [spec for spec in rig.channels if not spec.at_operator]):
        raise InputError("Every channel of the rig is at the hand, the seat or the floor. Use `rigscope exposure`.")
    specs = tuple(spec for spec in on_machine if spec.name in recording)
    if not specs:
        raise InputError(
            f"The rig's channels are {', '.join(spec.name for spec in on_machine)}, but the recording's are "
            f"{', '.join(recording.names)}. Use the rig that it was made with."
        )
    channels = tuple(replace(recording[spec.name], sensor=spec.sensor) for spec in specs)
    if (longest := max(map(len, channels))) < LEAST_SAMPLES:
        raise InputError(f"The record is too short to diagnose: it has {longest} samples. Record for longer.")
    if (fastest_hz := max(channel.rate_hz for channel in channels)) < 1:
        raise InputError(f"A sample rate of {fastest_hz:g} Hz is too low to diagnose. Check it, or record faster.")
    seen = rig.model_copy(update={"channels": specs})
    return Recording(channels, rig=seen, speed_rpm=recording.speed_rpm, captures=recording.captures)


def working_part(recording: Recording, checks: Sequence[SensorCheck]) -> Recording | None:
    """The recording and its rig without the channels that failed their check, or None if all did."""
    names = [check.channel for check in checks if check.usable]
    if len(names) == len(checks):
        return recording
    return anonymous(recording.select(*names), rig_of(recording)) if names else None


def without_lone_knock(recording: Recording) -> Recording:
    """A rotor's vibration with a glitch or a dropped tool bridged, lest it rule the spectra. A defect comes again."""
    turn_s = min(60 / (recording.stated_speed_rpm or 1.0), recording.duration_s / 8)
    bridged = {each.name: new for each in recording.of_sensor(*VIBRATION_SENSORS) if (new := _bridged(each, turn_s))}
    if not bridged:
        return recording
    return replace(recording, channels=tuple(bridged.get(each.name, each) for each in recording.channels))


def _bridged(channel: Channel, turn_s: float) -> Channel | None:
    steps = np.abs(np.diff(values := channel.values))
    peak, turn = int(steps.argmax()), round(channel.rate_hz * turn_s)
    usual = max(steps[: max(0, peak - turn)].max(initial=0), steps[peak + turn :].max(initial=0))
    if steps[peak] <= _LONE_RATIO * usual:
        return None
    first, last = np.flatnonzero(steps > usual)[[0, -1]]
    values = values.copy()
    values[first : last + 2] = np.median(values[max(0, 2 * first - last - 8) : 2 * last - first + 10])
    return replace(channel, raw=values, calibration=None)


def in_memory_if_short(recording: Recording) -> Recording:
    """The samples are read dozens of times, and each read of a file has to open it."""
    if sum(map(len, recording.channels)) > _SHORT_VALUES:
        return recording
    return replace(recording, channels=tuple(replace(each, raw=each.raw[: len(each)]) for each in recording.channels))


def opening(recording: Recording, longest_s: float) -> Recording:
    """The first seconds of a recording. A triggered one keeps the captures that end within them, and at least one."""
    rate_hz = recording.channels[0].rate_hz
    kept = [each for each in recording.captures if each.first_sample + each.samples <= longest_s * rate_hz]
    if not kept:
        return (recording.capture(0) if recording.captures else recording).between(0, longest_s)
    return replace(recording.between(0, (kept[-1].first_sample + kept[-1].samples) / rate_hz), captures=tuple(kept))

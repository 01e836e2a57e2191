"""Reduces a recording to what a diagnosis may see: the rig's working channels, and nothing that could be a label."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.results import SensorCheck
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.survey import Kind
from rigscope.processing.resampling import downsampled

LEAST_SAMPLES = 64
VIBRATION_SENSORS = ("accelerometer", "velocity", "proximity", "microphone")
_SAME_RATE = 0.01
_MOST_BASELINE_CAPTURES = 6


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
    seen = rig.model_copy(update={"channels": specs})
    return Recording(channels, rig=seen, speed_rpm=recording.speed_rpm, captures=recording.captures)


def working_part(recording: Recording, checks: Sequence[SensorCheck]) -> Recording | None:
    """The recording and its rig without the channels that failed their check, or None if all did."""
    names = [check.channel for check in checks if check.usable]
    if len(names) == len(checks):
        return recording
    return anonymous(recording.select(*names), rig_of(recording)) if names else None


def usable_baselines(
    baselines: Sequence[Recording], recording: Recording, kind: Kind
) -> tuple[list[Recording], list[str]]:
    """The baselines as a diagnosis of this recording may see them, and warnings about them."""
    usable, warnings = [], []
    for number, baseline in enumerate(baselines, 1):
        name = f"Baseline {baseline.path.name if baseline.path else number}"
        rig = rig_of(recording)
        if baseline.rig is not None and baseline.rig.kind != rig.kind:
            raise InputError(f"{name} is of a {baseline.rig.kind}, not a {rig.kind}. Give one of the same rig.")
        try:
            _check_units(baseline, recording)
            parts, checks = _checked_baseline(baseline, rig, kind.longest_s, kind.reads_captures)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        if not parts:
            raise InputError(f"{name} has no working channel: {checks[0].detail}. Give another baseline.")
        rates_hz = {channel.name: channel.rate_hz for channel in recording.channels}
        usable += [_no_faster_than(part, tuple(rates_hz.items())) or part for part in parts]
        warnings += [f"{name} {text}" for text in _rate_warnings(parts[0], rates_hz)]
        warnings += [f"{name}: channel '{bad.channel}' is left out ({bad.state})." for bad in checks if not bad.usable]
        if baseline.simulated and not recording.simulated:
            warnings.append(f"{name} is simulated, so a change from it may be the model's and not the machine's.")
    return usable, warnings


@per_recording
def _checked_baseline(
    baseline: Recording, rig: Rig, longest_s: float, keep_captures: bool
) -> tuple[list[Recording], Sequence[SensorCheck]]:
    whole = anonymous(replace(baseline, speed_rpm=baseline.stated_speed_rpm), rig)
    stretch = opening(whole, longest_s)
    checks = check_sensors(stretch)
    if (part := working_part(stretch, checks)) is None:
        return [], checks
    if keep_captures or not part.captures:
        return [part], checks
    return [part.capture(index) for index in range(min(len(part.captures), _MOST_BASELINE_CAPTURES))], checks


def _rate_warnings(baseline: Recording, rates_hz: Mapping[str, float]) -> Iterator[str]:
    for channel in baseline.channels:
        if abs(channel.rate_hz / (rate_hz := rates_hz.get(channel.name, channel.rate_hz)) - 1) > _SAME_RATE:
            yield (
                f"is sampled at {channel.rate_hz:g} Hz and the recording at {rate_hz:g} Hz, so they can be compared "
                f"only below {min(channel.rate_hz, rate_hz) / 2:g} Hz. Their filters may differ too: use one rate."
            )
            return


@per_recording
def _no_faster_than(baseline: Recording, rates_hz: tuple[tuple[str, float], ...]) -> Recording | None:
    """The baseline without the vibration that these rates cannot hold, or None if it has none."""
    slower = {
        channel.name: downsampled(channel, rate_hz)
        for channel in baseline.of_sensor(*VIBRATION_SENSORS)
        if channel.rate_hz > (1 + _SAME_RATE) * (rate_hz := dict(rates_hz).get(channel.name, math.inf))
    }
    if not slower or baseline.captures:
        return None
    return replace(baseline, channels=tuple(slower.get(channel.name, channel) for channel in baseline.channels))


def opening(recording: Recording, longest_s: float) -> Recording:
    """The first seconds of a recording. A triggered one keeps the captures that end within them, and at least one."""
    rate_hz = recording.channels[0].rate_hz
    kept = [each for each in recording.captures if each.first_sample + each.samples <= longest_s * rate_hz]
    if not kept:
        return (recording.capture(0) if recording.captures else recording).between(0, longest_s)
    return replace(recording.between(0, (kept[-1].first_sample + kept[-1].samples) / rate_hz), captures=tuple(kept))


def _check_units(baseline: Recording, recording: Recording) -> None:
    for channel in baseline.channels:
        if channel.name in recording and channel.unit != (unit := recording[channel.name].unit):
            raise InputError(
                f"channel '{channel.name}' is in {channel.unit}, but in {unit} in the recording. Use one rig for both."
            )

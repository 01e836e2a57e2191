"""Reduces a recording to what a diagnosis may see: the rig's working channels, and nothing that could be a label."""

from collections.abc import Sequence
from dataclasses import replace

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.results import SensorCheck
from rigscope.diagnostics.sensors import check_sensors

LEAST_SAMPLES = 64


def rig_of(recording: Recording) -> Rig:
    """The recording's rig, which a diagnosis cannot do without."""
    if recording.rig is None:
        raise InputError(
            f"{recording.path or 'The recording'} does not say which rig it comes from. Give one with --rig; "
            "`rigscope init bearing` prints a rig file to start from."
        )
    return recording.rig


def anonymous(recording: Recording, rig: Rig) -> Recording:
    """The channels that the rig describes, without the file's name, notes or origin."""
    if len(recording.captures) > 1:
        raise InputError(
            f"The recording holds {len(recording.captures)} triggered captures, and a diagnosis needs one continuous "
            "stretch. Record without a trigger, or pick one in Python with recording.capture(index)."
        )
    specs = tuple(spec for spec in rig.channels if spec.name in recording)
    if not specs:
        raise InputError(
            f"The rig's channels are {', '.join(spec.name for spec in rig.channels)}, but the recording's are "
            f"{', '.join(recording.names)}. Use the rig that it was made with."
        )
    channels = tuple(replace(recording[spec.name], sensor=spec.sensor) for spec in specs)
    if (shortest := min(map(len, channels))) < LEAST_SAMPLES:
        raise InputError(f"The record is too short to diagnose: it has {shortest} samples. Record for longer.")
    return Recording(channels, rig=rig.model_copy(update={"channels": specs}), speed_rpm=recording.speed_rpm)


def sound_part(recording: Recording, checks: Sequence[SensorCheck]) -> Recording | None:
    """The recording and its rig without the channels that failed their check, or None if all did."""
    names = [check.channel for check in checks if check.usable]
    return anonymous(recording.select(*names), rig_of(recording)) if names else None


def sound_baselines(
    baselines: Sequence[Recording], recording: Recording, longest_s: float
) -> tuple[list[Recording], list[str]]:
    """The baselines as a diagnosis of this recording may see them, and warnings about them."""
    sound, warnings = [], []
    for number, baseline in enumerate(baselines, 1):
        name = f"Baseline {baseline.path.name if baseline.path else number}"
        rig = rig_of(recording)
        if baseline.rig is not None and baseline.rig.kind != rig.kind:
            raise InputError(f"{name} is of a {baseline.rig.kind}, not a {rig.kind}. Give one of the same rig.")
        try:
            _check_units(baseline, recording)
            part, checks = _checked_baseline(baseline, rig, longest_s)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        if part is None:
            raise InputError(f"{name} has no working channel: {checks[0].detail}. Give another baseline.")
        sound.append(part)
        warnings += [f"{name}: channel '{bad.channel}' is left out ({bad.state})." for bad in checks if not bad.usable]
        if baseline.simulated and not recording.simulated:
            warnings.append(f"{name} is simulated, so a change from it may be the model's and not the machine's.")
    return sound, warnings


@per_recording
def _checked_baseline(
    baseline: Recording, rig: Rig, longest_s: float
) -> tuple[Recording | None, Sequence[SensorCheck]]:
    stretch = anonymous(replace(baseline, speed_rpm=baseline.stated_speed_rpm), rig).between(0, longest_s)
    checks = check_sensors(stretch)
    return sound_part(stretch, checks), checks


def _check_units(baseline: Recording, recording: Recording) -> None:
    for channel in baseline.channels:
        if channel.name in recording and channel.unit != (unit := recording[channel.name].unit):
            raise InputError(
                f"channel '{channel.name}' is in {channel.unit}, but in {unit} in the recording. Use one rig for both."
            )

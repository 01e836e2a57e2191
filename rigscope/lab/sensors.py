"""Picks the channels that show a rotor's 1X, and the keyphasor that gives it a phase."""

from collections.abc import Sequence

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.rotor import AXIAL, SHAFT_SENSORS
from rigscope.diagnostics.sensors import check_sensors
from rigscope.processing.rotating.keyphasor import keyphasor_shaft
from rigscope.processing.rotating.shaft import Shaft

_CHECKED_S = 60.0


def marked_shaft(recording: Recording, job: str) -> Shaft:
    """The shaft by its keyphasor, without which the `job` cannot be done."""
    if recording.captures:
        raise InputError(f"{job} needs an unbroken record, and this one was triggered. Record without a trigger.")
    if not (keyphasors := recording.of_sensor("keyphasor")):
        raise InputError(
            f"{job} needs the phase of 1X, and the record has no keyphasor. Record one pulse a turn beside the "
            'vibration, and mark that channel sensor = "keyphasor" in a rig file (--rig).'
        )
    return keyphasor_shaft(keyphasors[0])


def radial_channels(recording: Recording, names: Sequence[str] = ()) -> tuple[list[Channel], list[str]]:
    """The named channels, or else all that look across the shaft, and a warning for each that is left out as faulty."""
    specs = recording.rig.channels if recording.rig else ()
    elsewhere = {spec.name for spec in specs if spec.position == AXIAL or spec.at_operator}
    radial = [each.name for sensor in SHAFT_SENSORS for each in recording.of_sensor(sensor)]
    chosen = list(dict.fromkeys(names)) or [name for name in radial if name not in elsewhere]
    if not chosen:
        raise InputError(
            "The record has no radial vibration. Record a proximity probe, a velocity sensor or an accelerometer at a "
            "bearing, and name its sensor in the rig file."
        )
    checks = check_sensors(recording.select(*chosen).between(0, _CHECKED_S))
    failed = [f"'{check.channel}' cannot be used: {check.detail}." for check in checks if not check.usable]
    if failed and (names or len(failed) == len(chosen)):
        raise InputError(" ".join(failed))
    return [recording[check.channel] for check in checks if check.usable], failed

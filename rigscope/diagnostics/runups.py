"""The critical speeds and peak amplitudes of a rotor whose speed changes, for the metrics of its diagnosis."""

from collections.abc import Sequence

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.rotor import AXIAL, SHAFT_SENSORS
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import Diagnosis
from rigscope.processing.rotating.runups import compensated_run_up, run_up_vectors
from rigscope.processing.rotating.tracking import find_shaft

_LEAST_RANGE = 1.15  # of the fastest speed over the slowest


def run_up_metrics(recording: Recording, diagnosis: Diagnosis) -> tuple[dict[str, float], Sequence[str]]:
    """The figures of the whole run, which no single stretch of it shows, and any warning about them."""
    rig = rig_of(recording)
    changes = any(event.kind in ("start", "stop", "speed-change") for event in diagnosis.events)
    if rig.kind != "rotor" or recording.captures or not (changes or "max_speed_rpm" in diagnosis.metrics):
        return {}, ()
    unfit = {check.channel for check in diagnosis.sensors if not check.usable}
    unfit |= {spec.name for spec in rig.channels if spec.position == AXIAL}
    channels = [each for sensor in SHAFT_SENSORS for each in recording.of_sensor(sensor) if each.name not in unfit]
    try:
        shaft = find_shaft(recording)
        if not channels or shaft.speeds_rpm.max() < _LEAST_RANGE * shaft.speeds_rpm.min():
            return {}, ()
        vectors = run_up_vectors(channels, shaft)
    except InputError as error:
        return {}, [f"No critical speeds were sought. {error}"]
    try:
        return compensated_run_up(vectors, rig.rotor.slow_roll_rpm).metrics(), ()
    except InputError as error:
        return compensated_run_up(vectors).metrics(), [f"The rig's slow_roll_rpm is not used. {error}"]

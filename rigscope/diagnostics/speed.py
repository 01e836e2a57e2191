"""The rotor's speed: found once for a recording, or asked for, or put in doubt."""

from contextlib import suppress

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.segment import Segment
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.tracking import find_shaft, likely_speeds, series_at

_PLAIN_SERIES = 3.5  # the evidence of a 1X that is 65 times the noise, or of several fainter harmonics
_FURTHEST = 3.0  # times or over the stated speed

_found = per_recording(find_shaft)


@per_recording
def shaft_of(recording: Recording) -> Shaft | None:
    """The shaft, or None if no speed is stated and none is measured."""
    stated_rpm = recording.stated_speed_rpm
    try:
        shaft = _found(recording)
    except InputError:
        if stated_rpm is None:
            return None
        raise
    if stated_rpm and shaft.source == "vibration" and shaft.is_steady and _better_speed(recording, shaft.speed_rpm):
        return Shaft.steady(stated_rpm, recording.duration_s)
    return shaft


def _better_speed(recording: Recording, speed_rpm: float) -> float | None:
    """A speed in a ratio of 2 to 3 with this one, with more evidence and a clearer 1X.

    Motors of four and six poles run in that ratio, and so do the rates at which the two races of many bearings strike.
    """
    own, *others = (series_at(recording, ratio * speed_rpm) for ratio in (1, 2 / 3, 3 / 2))
    better = (
        each for each in others if own and each and each.evidence > own.evidence and each.clearness > own.clearness
    )
    return next((each.speed_rpm for each in better), None)


def shows_stated_speed(recording: Recording) -> bool:
    """Whether pulses or lines show a shaft, given the speed that the recording states."""
    with suppress(InputError):
        return find_shaft(recording).source != "stated speed"
    return False


def ask_for_speed(recording: Recording) -> InputError:
    """The error for a recording with no speed, which offers those that its vibration suggests."""
    likely = ", ".join(f"{series.speed_rpm:.0f}" for series in likely_speeds(recording))
    return InputError(
        "The shaft's speed is unknown, since no keyphasor shows it. Give it with --rpm, or as speed_rpm under [rotor] "
        "in the rig file."
        + (f" The vibration suggests {likely} rpm, the likeliest first; check that on the machine." if likely else "")
    )


@per_recording
def other_speed(segment: Segment) -> float | None:
    """The speed that the vibration suggests, where it shows no shaft at the stated one."""
    if segment.shaft is None or segment.speed_verified:
        return None
    stated_rpm = segment.shaft.speed_rpm
    for series in likely_speeds(segment.recording):
        if series.evidence > _PLAIN_SERIES and 1 / _FURTHEST < series.speed_rpm / stated_rpm < _FURTHEST:
            return series.speed_rpm
    found = _found(segment.recording)
    return _better_speed(segment.recording, found.speed_rpm) if found.source == "vibration" else None


def speed_problem(segment: Segment) -> str:
    """Why a speed that was taken on trust cannot be used, if it cannot.

    A smooth shaft may leave no line at all. But the machine must show some line, and none of a shaft at another speed.
    """
    if segment.shaft is None or segment.speed_verified:
        return ""
    stated_rpm, remedy = segment.shaft.speed_rpm, "Give the true speed with --rpm, or record a keyphasor"
    if other_rpm := other_speed(segment):
        return f"the vibration suggests {other_rpm:.0f} rpm, and no shaft near {stated_rpm:.0f}. {remedy}"
    if not any(map(segment.shows_machine, segment.vibration)):
        return f"no line shows that the machine was running at {stated_rpm:.0f} rpm. {remedy}"
    return ""

"""The shaft's angle and speed, found once for a recording and shared by every examination of it."""

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.memo import per_recording
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.tracking import find_shaft, likely_speeds


@per_recording
def shaft_of(recording: Recording) -> Shaft | None:
    """The shaft, or None if no speed is stated and none is measured."""
    try:
        return find_shaft(recording)
    except InputError:
        if recording.stated_speed_rpm is None:
            return None
        raise


def ask_for_speed(recording: Recording) -> InputError:
    """The error for a recording with no speed, which offers those that its vibration suggests."""
    likely = ", ".join(f"{speed_rpm:.0f}" for speed_rpm in likely_speeds(recording))
    return InputError(
        "The shaft's speed is unknown, since no keyphasor shows it. Give it with --rpm, or as speed_rpm under [rotor] "
        "in the rig file."
        + (f" The vibration suggests {likely} rpm, the likeliest first; check that on the machine." if likely else "")
    )

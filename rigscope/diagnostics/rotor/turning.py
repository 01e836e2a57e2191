"""The shaft's angle and speed, found once for a recording and shared by every examination of it."""

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.memo import per_recording
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.tracking import find_shaft


@per_recording
def shaft_of(recording: Recording) -> Shaft | None:
    """The shaft, or None if no speed is stated and none is measured."""
    try:
        return find_shaft(recording)
    except InputError:
        if recording.stated_speed_rpm is None:
            return None
        raise

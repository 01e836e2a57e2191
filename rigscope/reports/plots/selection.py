"""What a view picks from its context: the channels, the shaft, and a stretch short enough to hold in memory."""

from collections.abc import Callable, Sequence
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.tracking import find_shaft
from rigscope.reports.plots.view import PlotContext

VIBRATION = ("proximity", "accelerometer", "velocity", None)
SIGNALS = (*VIBRATION, "pressure", "microphone", "torque", "force", "speed", "flow", "voltage")

_shafts: WeakKeyDictionary[Recording, Shaft] = WeakKeyDictionary()


def channels_of(context: PlotContext, sensors: Sequence[str | None] = SIGNALS, *, most: int = 4) -> list[Channel]:
    """The channel asked for; else those of these sensors that can be analysed, the ones with a finding first."""
    recording = context.recording
    if context.channel is not None:
        return [recording[context.channel]]
    checks = context.diagnosis.sensors if context.diagnosis else ()
    failed = {check.channel for check in checks if not check.usable}
    suited = [channel for channel in recording.channels if channel.sensor in sensors] or list(recording.channels)
    # One channel of each sensor comes before a second of any.
    places = {
        channel: [other.sensor for other in suited[:index]].count(channel.sensor)
        for index, channel in enumerate(suited)
    }
    ranked = blamed_first(context, sorted(suited, key=places.__getitem__))
    sound = set(islice((channel for channel in ranked if channel.name not in failed and _is_finite(channel)), most))
    return blamed_first(context, [channel for channel in suited if channel in sound]) or ranked[:1]


def blamed_first(context: PlotContext, channels: Sequence[Channel]) -> list[Channel]:
    """The channels in the order of the findings that name them, then the rest."""
    blamed = [finding.channel for finding in context.diagnosis.findings] if context.diagnosis else []
    return sorted(channels, key=lambda channel: blamed.index(channel.name) if channel.name in blamed else len(blamed))


def excerpt(channel: Channel) -> tuple[Channel, str]:
    """The middle of a very long channel, or all of another, and a title that says which."""
    length_s = 2 * BLOCK_SAMPLES / channel.rate_hz
    if channel.duration_s <= length_s:
        return channel, channel.name
    start_s = (channel.duration_s - length_s) / 2
    return channel.between(start_s, start_s + length_s), f"{channel.name}, {start_s:.0f} to {start_s + length_s:.0f} s"


def shaft_of(context: PlotContext) -> Shaft:
    """The recording's shaft, found once for all views."""
    if context.recording not in _shafts:
        _shafts[context.recording] = find_shaft(context.recording)
    return _shafts[context.recording]


def changing_shaft(context: PlotContext, plot: str) -> Shaft:
    """The shaft, for a plot that needs its speed to change."""
    shaft = shaft_of(context)
    if shaft.source == "stated speed":
        raise InputError(
            f"{plot} needs the speed along the run, and the vibration does not show it. Record a keyphasor."
        )
    if shaft.is_steady:
        raise InputError(f"{plot} needs a run-up or a coast-down, but the speed stays near {shaft.speed_rpm:.0f} rpm.")
    return shaft


def middle_turns(shaft: Shaft, channel: Channel) -> Shaft:
    """All the turns of a run whose speed changes; of a long steady one, enough from the middle."""
    middle_s, reach_s = channel.duration_s / 2, max(BLOCK_SAMPLES / channel.rate_hz, 200 * 60 / shaft.speed_rpm)
    return shaft.between(middle_s - reach_s, middle_s + reach_s) if shaft.is_steady else shaft


def segment_turns(shaft: Shaft) -> int | None:
    """One window would weigh the middle of a run alone, so a changing speed needs an average of short ones."""
    return None if shaft.is_steady else min(64, max(16, shaft.turns // 8))


def speed_text(shaft: Shaft) -> str:
    """The speed or its range, and how far it can be trusted, for a title."""
    speeds = shaft.speeds_rpm
    text = f"{shaft.speed_rpm:.0f} rpm" if shaft.is_steady else f"{speeds.min():.0f} to {speeds.max():.0f} rpm"
    return text + {"vibration": " (from the vibration)", "stated speed": " (as stated)"}.get(shaft.source, "")


def has_vibration(context: PlotContext) -> bool:
    """Whether any channel swings, as speeds and torques through one working cycle do not."""
    return any(channel.sensor in (*VIBRATION, "pressure", "microphone") for channel in context.recording.channels)


def is_rotor(context: PlotContext) -> bool:
    """Whether the rig is known to be a rotor."""
    return context.recording.rig is not None and context.recording.rig.kind == "rotor"


def running(suits: Callable[[PlotContext, Shaft], bool]) -> Callable[[PlotContext], bool]:
    """A view's `in_report`: the context is of a turning rotor, and `suits` it."""

    def in_report(context: PlotContext) -> bool:
        if not is_rotor(context) or (context.diagnosis is not None and context.diagnosis.status == "stopped"):
            return False
        try:
            return suits(context, shaft_of(context))
        except InputError:
            return False

    return in_report


def _is_finite(channel: Channel) -> bool:
    return all(np.isfinite(block).all() for block in channel.blocks())

"""The 1X vectors of one balancing run, from a recording or as read off an instrument."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import UNCALIBRATED
from rigscope.lab.sensors import marked_shaft, radial_channels
from rigscope.processing.rotating.balancing import vector
from rigscope.processing.rotating.vectors import order_vectors

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_READING = re.compile(rf"({NUMBER})@({NUMBER})°?")
_SLOW_ROLL_SHARE = 0.25  # of the balancing speed, at which unbalance pulls with a sixteenth of its force
_UNSTEADY = 0.2  # the scatter of 1X within a run, over its size


class RunReading(NamedTuple):
    """One vector for each sensor. Typed readings have no `speed_rpm`, and keep the unit in which they were typed."""

    values: Complexes
    sensors: tuple[str, ...]
    unit: str = UNCALIBRATED
    speed_rpm: float | None = None
    warnings: tuple[str, ...] = ()


def typed_reading(text: str) -> RunReading:
    """Readings written AMPLITUDE@LAG, with commas between the sensors."""
    matches = [_READING.fullmatch(part) for part in re.split(r"[,;\s]+", re.sub(r"\s*@\s*", "@", text.strip()))]
    pairs = [(float(match[1]), float(match[2])) for match in matches if match]
    if len(pairs) < len(matches) or any(amplitude < 0 for amplitude, _ in pairs):
        raise InputError(
            f"'{text}' is neither a file nor a list of readings. Write AMPLITUDE@LAG for each sensor, with a decimal "
            "point and no unit, such as 85@60,6.5@205."
        )
    names = tuple(f"sensor {number}" for number in range(1, len(pairs) + 1))
    return RunReading(np.array([vector(*pair) for pair in pairs]), names)


def steady_reading(recording: Recording, names: Sequence[str] = ()) -> RunReading:
    """The mean 1X of the named channels, or else of all the radial sensors of the best kind."""
    shaft = marked_shaft(recording, "Balancing")
    if not shaft.is_steady:
        raise InputError(
            f"Balancing needs a steady speed, and this one runs from {shaft.speeds_rpm.min():.0f} to "
            f"{shaft.speeds_rpm.max():.0f} rpm. Record each run at the same steady speed."
        )
    channels, warnings = radial_channels(recording, names)
    alike = [channel for channel in channels if channel.unit == channels[0].unit]
    if names and len(alike) < len(channels):
        raise InputError(f"The channels {', '.join(names)} differ in their units. Balance with sensors of one kind.")
    series = np.array([order_vectors(channel, shaft=shaft).values for channel in alike])
    values = series.mean(axis=1)
    if np.linalg.norm(series.std(axis=1)) > _UNSTEADY * np.linalg.norm(values):
        warnings.append("1X wanders, or is near the noise. Let the machine warm up, and record for longer.")
    sensors = tuple(channel.name for channel in alike)
    return RunReading(values, sensors, alike[0].unit, shaft.speed_rpm, (*shaft.warnings, *warnings))


def slow_roll_reading(recording: Recording, original: RunReading) -> RunReading:
    """The runout under the original run's probes, from a slow run or from the slow part of a run-up."""
    if original.unit not in ("m", UNCALIBRATED):
        raise InputError("Only proximity probes see runout. Leave the slow roll out.")
    shaft = marked_shaft(recording, "A slow roll")
    channels, _ = radial_channels(recording, original.sensors)
    series = [order_vectors(channel, shaft=shaft) for channel in channels]
    slowest_rpm = max(float(each.speeds_rpm.min()) for each in series)
    below_rpm, warnings = _SLOW_ROLL_SHARE * (original.speed_rpm or 0.0), []
    if slowest_rpm > below_rpm:
        warnings.append(
            f"At {slowest_rpm:.0f} rpm it may hold vibration as well as runout. Record it below {below_rpm:.0f} rpm."
        )
    values = np.array([each.slow_roll(max(below_rpm, 1.05 * slowest_rpm)) for each in series])
    return RunReading(values, original.sensors, channels[0].unit, slowest_rpm, tuple(warnings))

"""Which channel shows what of a hammer's cycle, and when its microphone or accelerometer hears each impact."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.diagnostics.hammer.blows import is_oil_pressure
from rigscope.models.hammer.model import pressure_position, sound_delay_s
from rigscope.processing.cycles.cutting import means_between
from rigscope.processing.cycles.spread import known_values

_LEAST_SHOCK = 8.0  # over the median size of the noise before it
_ONSET_SHARE = 0.15  # of the ringing's height
_LEAST_QUIET, _RISE, _RINGING = 0.05, 0.01, 0.7  # stroke times

# One row a blow, for the cycle that ends in it. Keys end in their unit, and a phase cut into parts has a column a part.
Measures = dict[str, Floats]


@dataclass(frozen=True, kw_only=True)
class Sensors:
    """The channels that speak of the cycle, with every known lag in their `delay_s`."""

    supply: Channel
    drain: Channel | None = None
    chamber: Channel | None = None
    shock: Channel | None = None
    flow: Channel | None = None

    @property
    def by_part(self) -> dict[str, Channel]:
        """Those that there are."""
        return {part: channel for part, channel in vars(self).items() if channel is not None}


def sensors_of(recording: Recording, rig: Rig) -> Sensors | None:
    """The recording's channels by their part, or None without a calibrated pressure on the supply side."""
    parts: dict[str | None, Channel] = {}
    for spec in rig.channels:
        if spec.name in recording:
            channel = recording[spec.name]
            if is_oil_pressure(channel) or spec.sensor != "pressure":
                part = pressure_position(spec) or spec.sensor
                parts.setdefault(part, replace(channel, delay_s=channel.delay_s + _lag_s(spec, rig)))
    if rig.hammer.is_open_centre and "chamber" in parts:  # there the two are one
        parts.setdefault("supply", parts.pop("chamber"))
    if "supply" not in parts:
        return None
    flow = parts.get("flow")
    return Sensors(
        supply=parts["supply"],
        drain=parts.get("drain"),
        chamber=parts.get("chamber"),
        shock=parts.get("accelerometer") or parts.get("microphone"),
        flow=flow if flow and flow.unit == "m^3/s" else None,
    )


def part_means(channel: Channel, start_s: Floats, stop_s: Floats, count: int) -> Floats:
    """The channel's mean in each of `count` equal parts of each span."""
    return means_between(channel, start_s[:, None] + (stop_s - start_s)[:, None] * (np.arange(count + 1) / count))


def find_impacts(shock: Channel, start_s: Floats, stop_s: Floats, stroke_time_s: float) -> Measures:
    """When the ringing of an impact sets in within each span, and its strength; NaN where there is none."""
    onsets = np.array([_onset(shock, *span, stroke_time_s) for span in zip(start_s, stop_s, strict=True)])
    return dict(zip(("impact_s", "shock"), onsets.T, strict=True))


def _onset(shock: Channel, start_s: float, stop_s: float, stroke_time_s: float) -> tuple[float, float]:
    if not math.isfinite(start_s):
        return math.nan, math.nan
    stroke = stroke_time_s * shock.rate_hz
    first, last = (max(0, int((time_s + shock.delay_s) * shock.rate_hz)) for time_s in (start_s, stop_s))
    values, ringing = known_values(shock, first, last + math.ceil(_RINGING * stroke)), math.ceil(_RINGING * stroke)
    if not (known := np.isfinite(values))[: last - first].any():
        return math.nan, math.nan
    sizes = np.where(known, np.abs(values - np.median(values[known])), 0.0)
    height = sizes[: last - first].max()
    # The brake hisses before a weak blow, so the onset is sought only just before the ringing is at half its height.
    near = max(0, int(np.argmax(sizes >= height / 2)) - math.ceil(_RISE * stroke))
    quiet = sizes[:near][known[:near]]
    if len(quiet) <= _LEAST_QUIET * stroke or height <= (noise := _LEAST_SHOCK * np.median(quiet)):
        return math.nan, math.nan
    onset = near + int(np.argmax(sizes[near:] >= max(_ONSET_SHARE * height, noise)))
    heard = known[onset : onset + ringing].sum() == ringing
    strength = math.sqrt(np.sum(sizes[onset : onset + ringing] ** 2) / shock.rate_hz) if heard else math.nan
    return (first + onset) / shock.rate_hz - shock.delay_s, strength


def _lag_s(spec: ChannelSpec, rig: Rig) -> float:
    """A sensor's own lag, as that of a second-order Butterworth filter, and the sound's travel."""
    own_s = math.sqrt(2) / (math.tau * spec.bandwidth_hz) if spec.bandwidth_hz else 0.0
    return own_s + (sound_delay_s(rig) if spec.sensor == "microphone" else 0.0)

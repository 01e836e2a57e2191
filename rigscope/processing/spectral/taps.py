"""Finds the taps in a hammer's force, and tells the double hits and the overloads among them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.standins import find_peaks
from rigscope.processing.signal import finite_values

_BOUNCE_S = 0.05  # a second hit this soon belongs to the same tap
_REBOUND_S, _REBOUND_SHARE = 0.3, 0.6  # and so does one this soon, if it is this much weaker
_LEAD_S = 0.002
_SECOND_HIT = 0.05  # of the first
_NOISE_SIGMAS = 8


class Tap(NamedTuple):
    """The samples from shortly before one tap up to the next, and the time and size of its peak force."""

    span: slice
    time_s: float
    peak: float

    @property
    def samples(self) -> int:
        """The length of its span."""
        return int(self.span.stop - self.span.start)


def find_taps(hammer: Channel) -> list[Tap]:
    """Each pulse that reaches a fifth of the strongest and stands far above the noise."""
    force = finite_values(hammer)
    size = abs(force - np.median(force))
    if size.max() <= 30 * np.median(size):
        raise InputError(f"'{hammer.name}' shows no tap. Pass the force first, and check the hammer's cable.")
    hit = np.flatnonzero(size > 0.2 * size.max())
    pulses = np.split(hit, np.flatnonzero(np.diff(hit) > _BOUNCE_S * hammer.rate_hz) + 1)
    lead = max(round(_LEAD_S * hammer.rate_hz), len(hit) // len(pulses))
    starts: list[int] = []
    tops: list[int] = []
    for pulse in pulses:
        top = int(pulse[size[pulse].argmax()])
        if not tops or top - tops[-1] > _REBOUND_S * hammer.rate_hz or size[top] > _REBOUND_SHARE * size[tops[-1]]:
            starts.append(max(int(pulse[0]) - lead, 0))
            tops.append(top)
    spans = map(slice, starts, [*starts[1:], len(force)])
    return [Tap(span, top / hammer.rate_hz, float(size[top])) for span, top in zip(spans, tops, strict=True)]


def is_cut_short(tap: Tap, taps: Sequence[Tap]) -> bool:
    """Whether this is the last of several taps, and the record ends too soon after it."""
    return tap is taps[-1] and tap.samples < min((each.samples for each in taps[:-1]), default=0) / 2


def tap_fault(tap: Tap, hammer: Channel, responses: Sequence[Channel]) -> str | None:
    """Why a tap is not to be used, if it is an overload or a double hit."""
    if overloaded := [channel.name for channel in (hammer, *responses) if _is_overloaded(channel, tap.span)]:
        return f"overload of {', '.join(overloaded)}"
    force = finite_values(hammer, tap.span.start, tap.span.stop)
    force = force - np.median(force)
    force = force * math.copysign(1, force[abs(force).argmax()])
    # A filter's ringing, or the hammer's own, swings both ways. A hit only pushes.
    least = max(_SECOND_HIT * force.max(), -1.2 * force.min(), _NOISE_SIGMAS * noise_of(force))
    hits = find_peaks(force, height=least, prominence=np.full(len(force), least))
    if len(hits) < 2:
        return None
    first, second = np.sort(hits[np.argsort(-force[hits])[:2]])
    gap_ms = 1e3 * (second - first) / hammer.rate_hz
    return f"double hit, {gap_ms:.{0 if gap_ms >= 10 else 1}f} ms apart"


def noise_of(force: Floats) -> float:
    """The standard deviation of a force between its taps."""
    return float(np.median(abs(force - np.median(force))) / 0.6745)


def _is_overloaded(channel: Channel, span: slice) -> bool:
    """Whether the samples reach the input's range, or pile up at one level as no rounded peak does."""
    raw = channel.raw[span]
    if channel.calibration is not None and channel.calibration.range_v is not None:
        low, high = channel.calibration.range_v
        if min(raw.min() - low, high - raw.max()) <= 1e-4 * (high - low):
            return True
    levels, counts = np.unique(raw, return_counts=True)
    if len(levels) < 2:
        return False
    near, middle = 8 * np.diff(levels).min(), np.median(raw)
    return any(
        abs(levels[end] - middle) > 0.3 * np.ptp(levels)
        and counts[end] > max(2, counts[abs(levels - levels[end]) <= near].sum() - counts[end])
        for end in (0, -1)
    )

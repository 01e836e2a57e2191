"""Shaft angle and speed from a once-a-turn pulse."""

from typing import Literal

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats, Ints
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.standins import savitzky_golay
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.signal import Signal, as_channel, finite_values

Edge = Literal["rising", "falling"]

_PARTS = 32
_HYSTERESIS = 0.15  # of the pulse's height, either side of its middle
_TOO_SOON = 0.6  # of a turn
_BOUNCE = 0.1  # of a turn
_SMOOTHED_TURNS = 9


def keyphasor_shaft(signal: Signal, rate_hz: float | None = None, *, edge: Edge | None = None) -> Shaft:
    """The shaft's turns, timed between samples at half the pulse's height.

    The pulse may go either way from any resting level, and its leading edge counts unless `edge` says otherwise.
    False pulses are dropped and missing ones filled in; the result counts both.
    """
    channel = as_channel(signal, rate_hz, min_samples=_PARTS)
    if edge not in (None, "rising", "falling"):
        raise InputError(f"There is no edge '{edge}'. Choose 'rising' or 'falling'.")
    low, high, leading = _pulse_levels(channel)
    sign = 1.0 if (edge or leading) == "rising" else -1.0
    edges = _crossings(channel, sign, sign * (low + high) / 2, _HYSTERESIS * (high - low))
    if len(edges) < 3:
        raise _no_pulses(channel)
    kept = _without_bounces(edges)
    steps = _turns_between(kept)
    turns = np.concatenate([[0], np.cumsum(steps)])
    filled = _with_missing_pulses(turns, kept)
    periods = np.diff(filled)
    if len(periods) < 2 or np.median(abs(np.diff(np.log(periods)))) > 0.15:
        raise _no_pulses(channel)
    if len(filled) >= _SMOOTHED_TURNS and np.median(abs(kept % 1 - 0.5)) < 0.15:
        # Sharp edges all read midway between two samples. Their neighbours may move them by that half sample, no more.
        filled += (savitzky_golay(filled, _SMOOTHED_TURNS, 3) - filled).clip(-0.5, 0.5)
    return Shaft(
        turn_times_s=filled / channel.rate_hz - channel.delay_s,
        source="keyphasor",
        bounces=len(edges) - len(kept),
        missing_pulses=int(turns[-1]) - len(steps),
    )


def _with_missing_pulses(turns: Ints, edges: Floats) -> Floats:
    if turns[-1] < len(edges):
        return edges.copy()
    from scipy.interpolate import PchipInterpolator

    return np.asarray(PchipInterpolator(turns, edges)(np.arange(turns[-1] + 1)))


def _no_pulses(channel: Channel) -> InputError:
    return InputError(
        f"'{channel.name}' shows no regular once-a-turn pulses; at least 3 are needed. "
        "Check that the shaft turns, and the keyphasor's gap and wiring."
    )


def _pulse_levels(channel: Channel) -> tuple[float, float, Edge]:
    """The signal's two levels, and the edge that leaves the one at which it rests."""
    size = min(len(channel) // _PARTS, BLOCK_SAMPLES)
    lows, highs, picks, steps = [], [], [], []
    for start in np.linspace(0, len(channel) - size, _PARTS).astype(int):
        part = finite_values(channel, start, start + size)
        lows.append(part.min())
        highs.append(part.max())
        picks.append(part[:: 1 + size // 499].copy())
        steps.append(abs(np.diff(part[:256])))
    # The third most extreme part sets each level, so that a stray spike or two cannot.
    low, high = float(np.sort(lows)[2]), float(np.sort(highs)[-3])
    if size < 2 or high - low <= 12 * np.median(np.concatenate(steps)):
        raise _no_pulses(channel)
    rests_high = (np.concatenate(picks) > (low + high) / 2).mean() > 0.55
    return low, high, "falling" if rests_high else "rising"


def _crossings(channel: Channel, sign: float, level: float, margin: float) -> Floats:
    """The fractional samples at which `sign` × signal rises through `level`, by a Schmitt trigger."""
    rises, armings, firings = [], [], []
    for start in range(0, len(channel) - 1, BLOCK_SAMPLES):
        above = sign * finite_values(channel, start, start + BLOCK_SAMPLES + 1) - level
        before = _steps_up(above > 0)
        rises.append(start + before + above[before].astype(np.float64) / (above[before] - above[before + 1]))
        armings.append(start + _steps_up(above > -margin))
        firings.append(start + _steps_up(above > margin))
    rise, armed, fired = (np.concatenate(parts) for parts in (rises, armings, firings))
    last_arming = np.searchsorted(armed, fired, side="right") - 1
    fresh = np.unique(last_arming[last_arming >= 0])
    return np.asarray(rise[np.searchsorted(rise, armed[fresh])], dtype=np.float64)


def _steps_up(state: np.ndarray) -> Ints:
    return np.flatnonzero(state[1:] > state[:-1])


def _without_bounces(edges: Floats) -> Floats:
    """Of two edges too close to be a turn apart, keep the first of a bounce, or else the one that is on time."""
    gaps = np.diff(edges)
    usual = ndimage.percentile_filter(gaps, 70, size=min(11, len(gaps)), mode="mirror")
    if (gaps >= _TOO_SOON * usual).all():
        return edges
    kept = [edges[0]]
    for index, (time, period) in enumerate(zip(edges[1:], usual, strict=True), 1):
        gap = time - kept[-1]
        if gap >= _TOO_SOON * period:
            kept.append(time)
        elif gap > _BOUNCE * period:
            anchor = kept[-2] if len(kept) > 1 else edges[min(index + 1, len(edges) - 1)]
            turns = (np.array([kept[-1], time]) - anchor) / period
            kept[-1] = (kept[-1], time)[abs(turns - turns.round()).argmin()]
    return np.array(kept)


def _turns_between(edges: Floats) -> Ints:
    """The turns in each gap. A long gap among steady ones hides pulses; one near a standstill is a slow turn."""
    gaps = np.diff(edges)
    short, usual = (ndimage.percentile_filter(gaps, rank, size=min(7, len(gaps)), mode="mirror") for rank in (15, 49))
    return np.where(usual < 1.1 * short, np.maximum(1, np.round(gaps / usual)), 1).astype(np.int64)

"""Cutting a record into the cycles of a repeating event, such as a hammer's blows, and the mean cycle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import MAINS_HZ
from rigscope.processing.cycles.period import candidate_periods
from rigscope.processing.cycles.ringing import LEAST_RINGS, is_ringing
from rigscope.processing.cycles.spread import Spread, known_values
from rigscope.processing.cycles.traces import Traces, hum_shares, reduce_channels, standardised
from rigscope.processing.cycles.tracking import regular_intervals, track
from rigscope.processing.signal import Signal, as_channel

__all__ = ["Cycles", "MeanCycle", "cut_cycles", "find_cycles", "mean_cycle"]

_SAMPLES_PER_CYCLE = 40  # of the traces, at the highest rate sought
_LEAST_SAMPLES = 32
_MOST_SEARCHED = 1 << 19  # trace samples in which the period is sought


@dataclass(frozen=True, eq=False)
class Cycles(Displayed):
    """The times of a repeating event, from the start of the record. A cycle runs from one event to the next."""

    times_s: Floats

    def __len__(self) -> int:
        return len(self.times_s)

    @cached_property
    def periods_s(self) -> Floats:
        """The time from each event to the next; NaN after the last, and before a pause or a missed event."""
        periods_s = np.full(len(self), np.nan)
        periods_s[:-1] = np.where(regular_intervals(self.times_s), np.diff(self.times_s), np.nan)
        return periods_s

    @property
    def rate_hz(self) -> float:
        """Events a second while the machine runs, so pauses and missed events do not lower it. NaN without any."""
        periods_s = self.periods_s
        whole = np.isfinite(periods_s)
        return float(1 / periods_s[whole].mean()) if whole.any() else math.nan

    @property
    def missed(self) -> int:
        """How many events are missing in gaps of up to three. A longer gap is a pause."""
        gaps = np.round(np.diff(self.times_s) * self.rate_hz)[np.isnan(self.periods_s[:-1])] - 1
        return int(gaps[(gaps >= 1) & (gaps <= 3)].sum())


@dataclass(frozen=True, kw_only=True, eq=False)
class MeanCycle(Displayed):
    """The mean of `count` cycles of one channel, and their standard deviation about it, in `unit`."""

    name: str
    unit: str
    mean: Floats
    spread: Floats
    count: int
    period_s: float

    @property
    def phase(self) -> Floats:
        """The place of each point in the cycle, from 0 at the event to 1 at the next."""
        return (np.arange(len(self.mean)) + 0.5) / len(self.mean)

    @property
    def times_s(self) -> Floats:
        """The time of each point after the event, in a cycle of the mean period."""
        return self.phase * self.period_s


def find_cycles(
    signals: Recording | Sequence[Channel] | Signal,
    *,
    rate_hz: float | None = None,
    lowest_hz: float = 0.35,
    highest_hz: float = 125.0,
) -> Cycles:
    """Find an event that repeats `lowest_hz` to `highest_hz` times a second, in one signal or several together.

    Each is timed where a microphone or accelerometer starts to ring, or else at the signals' steepest step.
    The machine may start, stop, drift in rate and miss events. Noise, mains hum and ringing give no events.
    """
    if not 0 < lowest_hz < highest_hz < math.inf:
        raise InputError(f"lowest_hz is {lowest_hz:g} and highest_hz {highest_hz:g}. Give 0 < lowest_hz < highest_hz.")
    traces = reduce_channels(_as_channels(signals, rate_hz), _SAMPLES_PER_CYCLE * highest_hz)
    return _search(traces, lowest_hz, highest_hz)


def cut_cycles(signal: Signal, cycles: Cycles, *, rate_hz: float | None = None, points: int = 500) -> Floats:
    """The signal's whole cycles as rows, each stretched to `points` means over equal shares of its period."""
    if points < 1:
        raise InputError(f"points is {points}. Give 1 or more.")
    channel = as_channel(signal, rate_hz)
    periods_s = cycles.periods_s
    whole = (cycles.times_s >= 0) & (cycles.times_s + periods_s <= channel.duration_s + 0.25 / channel.rate_hz)
    return means_between(channel, cycles.times_s[whole, None] + periods_s[whole, None] * np.linspace(0, 1, points + 1))


def mean_cycle(signal: Signal, cycles: Cycles, *, rate_hz: float | None = None, points: int = 500) -> MeanCycle:
    """The mean of the signal's whole cycles, with their spread."""
    channel = as_channel(signal, rate_hz)
    rows = cut_cycles(channel, cycles, points=points)
    if not len(rows):
        raise InputError(f"'{channel.name}' holds no whole cycle. Record at least two events in a row.")
    mean, counts = known_mean(rows), np.isfinite(rows).sum(axis=0)
    spread = np.sqrt(known_mean((rows - mean) ** 2) * counts / np.where(counts > 1, counts - 1, np.nan))
    return MeanCycle(
        name=channel.name,
        unit=channel.unit,
        mean=mean,
        spread=spread,
        count=len(rows),
        period_s=1 / cycles.rate_hz,
    )


def known_mean(rows: Floats) -> Floats:
    """The mean of each column without its NaNs, or NaN where it has nothing else."""
    counts = np.isfinite(rows).sum(axis=0)
    mean: Floats = np.nansum(rows, axis=0) / np.where(counts > 0, counts, np.nan)
    return mean


def means_between(channel: Channel, edges_s: Floats) -> Floats:
    """The channel's mean between each pair of neighbouring times in each row; NaN where one lies outside the record.

    The rows must be in time order. Samples are held for half a step each side, and are read in pieces. A mean over
    any part of a gap between captures is NaN too.
    """
    places = (edges_s + channel.delay_s) * channel.rate_hz + 0.5
    places = np.where((places > -0.5) & (places < len(channel) + 1), places.clip(0, len(channel)), np.nan)
    areas, firsts = np.full(places.shape, np.nan), np.fmin.reduce(places, axis=1, initial=np.nan)
    widths, blocks = places[:, 1:] - places[:, :-1], firsts // BLOCK_SAMPLES
    for block in set(blocks[np.isfinite(blocks)].tolist()):
        rows = blocks == block
        first = min(int(firsts[rows].min()), len(channel) - 1)
        inside = places[rows] - first
        values = known_values(channel, first, first + max(1, math.ceil(np.fmax.reduce(inside, axis=None))))
        if isinstance(channel.raw, Spread):
            widths[rows] *= np.diff(_area_up_to(inside, np.isnan(values)), axis=1) == 0
            values = np.nan_to_num(values)
        areas[rows] = _area_up_to(inside, values)
    return np.asarray((areas[:, 1:] - areas[:, :-1]) / np.where(widths > 0, widths, np.nan))


def _area_up_to(places: Floats, values: Floats) -> Floats:
    area = np.zeros(len(values) + 1)
    np.cumsum(values, dtype=np.float64, out=area[1:])
    samples = np.fmin(places, len(values) - 1).astype(int)
    areas: Floats = area[samples] + (places - samples) * values[samples]
    return areas


def _as_channels(signals: Recording | Sequence[Channel] | Signal, rate_hz: float | None) -> list[Channel]:
    if isinstance(signals, Recording):
        signals = signals.channels
    several = isinstance(signals, list | tuple) and signals and isinstance(signals[0], Channel)
    each = cast(Sequence[Signal], signals if several else [signals])
    return [as_channel(signal, rate_hz, min_samples=_LEAST_SAMPLES) for signal in each]


def _search(traces: Traces, lowest_hz: float, highest_hz: float) -> Cycles:
    hum = hum_shares(traces)
    loud = hum > 0.5
    if loud.any() and not loud.all() and len(cycles := _search(traces.without(loud), lowest_hz, highest_hz)):
        return cycles
    hums = loud.any() or hum[~traces.bursts].any()  # only loud hum reaches a burst's envelope
    longest = min(traces.rate_hz / lowest_hz, 0.8 * traces.waves.shape[1])
    best: Floats = np.empty(0)
    for candidate in candidate_periods(standardised(_liveliest(traces)) * traces.weights[:, None], longest):
        if len(best) and candidate.period < LEAST_RINGS / Cycles(best).rate_hz:
            continue
        if (places := track(traces, candidate, longest)) is not None:
            rate_hz = Cycles(places / traces.rate_hz).rate_hz
            at_mains = np.isclose(rate_hz, np.outer(MAINS_HZ, [1, 2]), rtol=0.02).any()
            if (
                rate_hz <= highest_hz
                and not (hums and at_mains)
                and (not len(best) or is_ringing(traces, best, places))
            ):
                best = places
    return Cycles(traces.start_s + best / traces.rate_hz)


def _liveliest(traces: Traces) -> Floats:
    """The rows of a long record where it is most active."""
    starts = np.arange(0, max(1, traces.waves.shape[1] - _MOST_SEARCHED // 2), _MOST_SEARCHED // 2)
    activity = np.array([traces.envelopes[:, start : start + _MOST_SEARCHED].std(axis=1) for start in starts])
    start = starts[np.sum(activity / np.maximum(activity.max(axis=0), 1e-300), axis=1).argmax()]
    return traces.rows[:, start : start + _MOST_SEARCHED]

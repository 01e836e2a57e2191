"""The cycles of a triggered recording, from its triggers' times.

A trigger is not always a cycle. One that fires on mere ringing is dropped, an event that was too weak to fire leaves a
gap of whole periods, and events that come during a capture fire none.
"""

import math
from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.recording import Recording
from rigscope.processing.cycles.cutting import Cycles, find_cycles
from rigscope.processing.cycles.traces import BURST_SENSORS, reduce_channels
from rigscope.processing.signal import finite_values

_LEAST_PEAK = 0.2  # of a clear capture's burst
_TIMING_SLACK = 0.15  # of a period
_MOST_MISSED = 9  # in a row: a longer gap is a pause
_STEADY_SHARE = 0.8  # of the intervals, which must be whole periods
_SHORTEST_PERIOD_S = 0.008
_TRACE_RATE_HZ = 2500.0
_MOST_UNLIKENESS = 0.3  # 0 for two stretches that are the same, and 1 for two that have nothing in common
_CAPTURES_TRIED = 5


@dataclass(frozen=True, eq=False)
class TriggeredCycles(Cycles):
    """Events that lie whole multiples of about `period_s` apart, unless they are not `steady`."""

    period_s: float

    @property
    def _multiples(self) -> Floats:
        return _whole_periods(np.diff(self.times_s), self.period_s)

    @property
    def periods_s(self) -> Floats:
        """The time from each event to the next; NaN after the last, and before a gap."""
        return np.append(np.where(self._multiples == 1, np.diff(self.times_s), np.nan), np.nan)[: len(self)]

    @property
    def rate_hz(self) -> float:
        """Events a second, counting those that fired no trigger."""
        whole = self._multiples > 0
        return float(self._multiples[whole].sum() / np.diff(self.times_s)[whole].sum()) if whole.any() else math.nan

    @property
    def missed(self) -> int:
        """How many events fired no trigger or did not happen. The record cannot say which."""
        return int(np.maximum(self._multiples - 1, 0).sum())

    @property
    def steady(self) -> bool:
        """Whether the triggers keep to one period."""
        return _steady_share(np.diff(self.times_s), self.period_s) >= _STEADY_SHARE


def triggered_cycles(recording: Recording) -> TriggeredCycles:
    """The events of a recording with two captures or more, in the time of its run."""
    rate_hz, kept = recording.channels[0].rate_hz, _true_captures(recording)
    _, sizes, before, triggers_s = np.array(recording.captures)[kept].T
    afters_s = (sizes - before) / rate_hz
    longest = [kept[index] for index in np.argsort(-sizes, kind="stable")[:_CAPTURES_TRIED]]

    own = find_cycles(recording.capture(longest[0]))
    if len(own) and _recurs(recording, longest, 1 / own.rate_hz):
        starts_s = triggers_s - before / rate_hz
        each = [start_s + find_cycles(recording.capture(i)).times_s for i, start_s in zip(kept, starts_s, strict=True)]
        times_s = np.sort(np.concatenate(each))  # captures may overlap
        return TriggeredCycles(times_s[np.diff(times_s, prepend=-np.inf) > 0.5 / own.rate_hz], 1 / own.rate_hz)

    period_s = _common_period(np.diff(triggers_s))
    # Of n events between two triggers, all but the last must fall within the capture, or they would have fired.
    covered = min(afters_s.max() / period_s * (1 + _TIMING_SLACK), 1 - 1 / (_MOST_MISSED + 1))
    counts = range(int(min(1 / (1 - covered), period_s / _SHORTEST_PERIOD_S)), 1, -1)
    count = next((count for count in counts if _recurs(recording, longest, period_s / count)), 1)
    intervals_s = np.append(np.diff(triggers_s), period_s)
    steps_s = np.where(_whole_periods(intervals_s, period_s) == 1, intervals_s, period_s) / count
    return TriggeredCycles((triggers_s[:, None] + steps_s[:, None] * np.arange(count)).ravel(), period_s / count)


def _true_captures(recording: Recording) -> list[int]:
    """The captures that hold a burst like the others', if there are bursts and that leaves two."""
    every = list(range(len(recording.captures)))
    for channel in recording.of_sensor(*BURST_SENSORS)[:1]:
        spans = ((each.first_sample, each.first_sample + each.samples) for each in recording.captures)
        peaks = np.array([np.ptp(finite_values(channel, *span)) for span in spans])
        if len(kept := np.flatnonzero(peaks >= _LEAST_PEAK * np.percentile(peaks, 75))) > 1:
            return [every[index] for index in kept]
    return every


def _whole_periods(intervals_s: Floats, period_s: float) -> Floats:
    """How many periods each interval spans, or 0 if it is a pause or no whole number of them."""
    multiples = np.round(intervals_s / period_s)
    whole = np.abs(intervals_s / period_s - multiples) < _TIMING_SLACK * np.sqrt(multiples)
    return np.where(whole & (multiples <= _MOST_MISSED + 1), multiples, 0.0)


def _steady_share(intervals_s: Floats, period_s: float) -> float:
    running = intervals_s[intervals_s < (_MOST_MISSED + 1.5) * period_s]
    return float(np.mean(_whole_periods(running, period_s) > 0)) if len(running) else 0.0


def _common_period(intervals_s: Floats) -> float:
    """The longest period of which most intervals are whole multiples, else the usual interval."""
    for short_s in np.percentile(intervals_s, [35, 0], method="lower"):
        usual_s = float(np.median(intervals_s[np.abs(intervals_s / short_s - 1) < _TIMING_SLACK]))
        if _steady_share(intervals_s, usual_s) >= _STEADY_SHARE:
            return usual_s
    halved = _steady_share(intervals_s, usual_s / 2) == 1  # every trigger may have come after two events or three
    return usual_s / 2 if halved else float(np.median(intervals_s))


def _recurs(recording: Recording, indices: list[int], period_s: float) -> bool:
    """Whether what fired the trigger comes again about one period later, in most of these captures."""
    return bool(np.median([_unlikeness(recording, index, period_s) for index in indices]) < _MOST_UNLIKENESS)


def _unlikeness(recording: Recording, index: int, period_s: float) -> float:
    trigger_s = recording.captures[index].pre_trigger_samples / recording.channels[0].rate_hz
    traces = reduce_channels(recording.capture(index).between(0, trigger_s + 2 * period_s).channels, _TRACE_RATE_HZ)
    rows = np.vstack([traces.waves[~traces.bursts], traces.envelopes[traces.bursts]])
    rows /= np.maximum(rows.std(axis=1, keepdims=True), 1e-300)
    trigger, period = round(trigger_s * traces.rate_hz), period_s * traces.rate_hz
    start, least = max(0, trigger - round(period / 2)), 1.0
    for lag in np.unique(np.rint(period * (1 + _TIMING_SLACK / 2 * np.linspace(-1, 1, 61))).astype(int)):
        if (stop := min(trigger + round(period / 2), rows.shape[1] - lag)) > trigger + 1:
            now, later = rows[:, start:stop], rows[:, start + lag : stop + lag]
            least = min(least, np.mean((now - later) ** 2) / (np.mean(now.var(axis=1) + later.var(axis=1)) + 1e-300))
    return float(least)

"""Where a measure passes from one value to another, found with the Haar wavelet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.processing.events.measures import Measures
from rigscope.processing.events.running import LEAST_CHANGE
from rigscope.processing.events.shocks import RINGING_FRAMES, noise_sigmas
from rigscope.processing.series import runs

_HALF_WIDTHS = (4, 8, 16, 32, 64, 128, 256)  # frames
_LONGEST_HALF_S = 5.0  # a slower change is drift
_PLACES_A_HALF = 4
_LEAST_HALVES = 6  # in a record, for its scatter to be known
_QUIET_QUANTILE, _QUIET_SIGMAS = 0.3, 0.385  # of the magnitudes of normal noise; events hardly move it
_LEAST_ERRORS = 4.0  # standard errors of the halves' own means
_PER_SPEED = 30.0  # least changes that a change of speed explains, for each share of the speed: a resonance is steep
_STATE_FRAMES = 64
_TOE = 0.1  # of an edge's height
_SUDDEN_FRAMES = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Edge:
    """A change from frame `first` to frame `last`, between the stretches `before` and `after`.

    It shows most in one `row` of these `measures`. `rise` is the largest rise of any level less the largest fall.
    """

    first: int
    last: int
    before: slice
    after: slice
    measures: Measures
    row: int
    size: float
    rise: float
    half_width: int


def find_edges(channels: Sequence[Measures], speeds: Floats, frame_s: float) -> list[Edge]:
    """The changes that stand clear of the record's scatter, are large enough to count, and last."""
    widths, moved = _haar_marks(channels, speeds, frame_s)
    count = len(widths)
    joined = ndimage.minimum_filter1d(ndimage.maximum_filter1d(widths > 0, RINGING_FRAMES - 1), RINGING_FRAMES - 1)
    joined[:RINGING_FRAMES] = joined[count - RINGING_FRAMES :] = False
    # The states on either side of an edge end where the speed changes.
    walls = np.r_[-1, np.flatnonzero(np.isinf(_explained(speeds, _SUDDEN_FRAMES // 2))), count]
    spans = [(run.start, run.stop) for run in runs(joined)]
    while True:
        kept: list[tuple[int, int]] = []
        edges = []
        for (first, stop), (following, _) in zip(spans, [*spans[1:], (count, count)], strict=False):
            half = max(_HALF_WIDTHS[0], int(widths[first:stop].max()))
            reach = max(_STATE_FRAMES, half)
            left, right = int(walls[walls < first - 1].max()), int(walls[walls > stop].min())
            before = slice(max(kept[-1][1] if kept else 0, first - reach, left + 1), first)
            if edge := _edge(channels, moved, before, slice(stop, min(following, stop + reach, right)), half):
                kept.append((first, stop))
                edges.append(edge)
            elif stop - first >= RINGING_FRAMES + _SUDDEN_FRAMES:  # a restless burst is marked from end to end
                kept += [(first, first + _SUDDEN_FRAMES - 1), (stop - _SUDDEN_FRAMES + 1, stop)]
        if kept == spans:
            return edges
        spans = kept


def _haar_marks(channels: Sequence[Measures], speeds: Floats, frame_s: float) -> tuple[Ints, list[Bools]]:
    """For each frame the finest half width that shows a step, or 0; and for each channel, where any does."""
    count = len(speeds)
    sigmas = noise_sigmas(count * sum(len(each.names) for each in channels))
    longest = min(count / _LEAST_HALVES, max(RINGING_FRAMES, _LONGEST_HALF_S / frame_s))
    explained = {half: _explained(speeds, half) for half in _HALF_WIDTHS if half <= longest}
    seen = {half: np.zeros(count, np.bool_) for half in explained}
    moved = [np.zeros(each.values.shape, np.bool_) for each in channels]
    for measures, rows in zip(channels, moved, strict=True):
        sums = _running_sums(measures)
        for half, allowed in explained.items():
            rows |= (marked := _marked(measures, sums, half, allowed, sigmas))
            seen[half] |= marked.any(axis=0)
    widths = np.zeros(count, int)
    for half, places in seen.items():
        widths[places & ~ndimage.maximum_filter1d(widths > 0, 3 * half + 1)] = half
    return widths, moved


def _explained(speeds: Floats, half: int) -> Floats:
    """For each frame, the least changes that the speed around it accounts for."""
    highest, lowest = (each(speeds, 4 * half + 1) for each in (ndimage.maximum_filter1d, ndimage.minimum_filter1d))
    steady = (lowest > 0) & (highest - lowest < LEAST_CHANGE * highest)
    return np.where(steady, _PER_SPEED * (highest - lowest) / np.where(steady, highest, 1), np.inf)


def _running_sums(measures: Measures) -> list[np.ndarray]:
    centred = measures.values.astype(np.complex128) - measures.values[:, :1]
    terms = (centred, centred.real**2 + centred.imag**2, measures.least.astype(np.float64))
    return [np.cumsum(np.pad(each, ((0, 0), (1, 0))), axis=1) for each in terms]


def _marked(measures: Measures, sums: Sequence[np.ndarray], half: int, explained: Floats, sigmas: float) -> Bools:
    """For each row and frame, whether the Haar wavelet of this half width shows a step there."""
    stride = half // _PLACES_A_HALF
    means, squares, least = ((each[:, half::stride] - each[:, :-half:stride]) / half for each in sums)
    left, right = np.s_[:, :-_PLACES_A_HALF], np.s_[:, _PLACES_A_HALF:]
    rises = np.abs(means[right] - means[left])
    sizes = rises / np.sqrt(least[left] * least[right])
    places = half + stride * np.arange(sizes.shape[1])
    large = sizes > 1 + explained[places]
    marked = np.zeros(measures.values.shape, np.bool_)
    if len(rows := np.flatnonzero(large.any(axis=1))):
        scatter = np.quantile(sizes[rows], _QUIET_QUANTILE, axis=1, keepdims=True) / _QUIET_SIGMAS
        variances = np.maximum(squares[rows] - np.abs(means[rows]) ** 2, 0)
        errors = np.sqrt((variances[left] + variances[right]) / (half - 1))
        clear = large[rows] & (sizes[rows] > sigmas * scatter) & (rises[rows] > _LEAST_ERRORS * errors)
        for shift in range(-(stride // 2), stride - stride // 2):
            marked[rows[:, None], places + shift] = clear
    return marked


def _edge(channels: Sequence[Measures], moved: Sequence[Bools], before: slice, after: slice, half: int) -> Edge | None:
    """The edge between two stretches, if they differ in a row that the wavelet marked."""
    sizes = [
        each.sizes(before, after) * marks[:, before.stop : after.start].any(axis=1)
        for each, marks in zip(channels, moved, strict=True)
    ]
    best = int(np.argmax([each.max() for each in sizes]))
    if sizes[best].max() < 1:
        return None
    measures = channels[best]
    (was, _), (now, _) = measures.usual(before), measures.usual(after)
    row = int((np.abs(now - was) * (sizes[best] >= 1)).argmax())
    progress = ((measures.values[row, before.start : after.stop] - was[row]) / (now[row] - was[row])).real
    first, last = _passage(progress, before.stop - before.start, after.stop - after.start)
    levels = (measures.sizes(before, after) * np.sign((now - was).real))[measures.is_level]
    return Edge(
        first=before.start + first,
        last=before.start + last,
        before=before,
        after=after,
        measures=measures,
        row=row,
        size=float(sizes[best].max()),
        rise=float(levels.max(initial=0) + levels.min(initial=0)),
        half_width=half,
    )


def _passage(progress: Floats, leading: int, trailing: int) -> tuple[int, int]:
    """Where values that go from 0 to 1 leave the one and reach the other, by Page's cumulative sum."""

    def crossing(level: float) -> int:
        return int(np.cumsum(np.r_[0, progress - level]).argmin())

    low, high = (max(_TOE, 3 * float(np.median(np.abs(off)))) for off in (progress[:leading], progress[-trailing:] - 1))
    first, last = crossing(low), crossing(1 - high)
    if max(low, high) < 0.5 and last - first > _SUDDEN_FRAMES:
        return first, last
    sudden = crossing(low / (low + high))  # nearer to the calmer side
    return sudden, sudden

"""Following a cycle of roughly known period through a record, with a matched filter that learns its shape."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.core.standins import find_peaks
from rigscope.core.units import MAINS_HZ
from rigscope.processing.cycles.period import MOST_PARTS, SHORTEST_LAG, Candidate
from rigscope.processing.cycles.traces import Traces, block_means, standardised

_LEAST_POINTS = 128  # of a cycle, after thinning
_REGULAR = (0.7, 1.5)  # an interval over the usual one; beyond this an event was missed, or the machine paused
_LEAST_LIKENESS, _LEAST_GAIN = 0.6, 0.25  # of an event, over that of a clear one
_LEAST_LOG_ODDS = 8.0  # of a machine against noise


class _Events(NamedTuple):
    """Where the cycle was found in `rows`, which are traces thinned by `step`, and how strong it was each time."""

    places: Floats
    gains: Floats
    rows: Floats
    step: int

    @property
    def regular(self) -> Bools:
        return regular_intervals(self.places)

    @property
    def period(self) -> float:
        return float(np.median(np.diff(self.places)[self.regular]))


def regular_intervals(times: Floats) -> Bools:
    """Which intervals between these events are one cycle long, as opposed to holding a pause or a missed event."""
    intervals = np.diff(times)
    if not len(intervals):
        return np.zeros(0, dtype=bool)
    usual = ndimage.percentile_filter(intervals, 35, size=min(15, len(intervals)), mode="mirror")
    regular: Bools = (intervals > 0.9 * _REGULAR[0] * usual) & (intervals < _REGULAR[1] * usual)
    return regular


def track(traces: Traces, candidate: Candidate, longest: float) -> Floats | None:
    """The place of each event in the traces' samples, or None if nothing truly repeats near this period."""
    period, rows = candidate.period, traces.rows
    weights = (candidate.correlations / candidate.correlations.max()) ** 2 * traces.weights
    for _ in range(4):
        step = max(1, int(period / _LEAST_POINTS))
        events = _follow(traces, standardised(block_means(rows, step)) * weights[:, None], round(period / step), step)
        if not events.regular.any():
            return None
        found = events.period * step
        if abs(np.log(found / period)) < 0.2:
            parts = _parts_of_cycle(events)
            if parts > 1:
                parts = _parts_of_cycle(events._replace(rows=_without_hum(events, traces.rate_hz / step)))
            if parts == 1 or parts * found > longest:
                return events.places * step + (step - 1) / 2 if _is_cycle(events) else None
            found *= parts
        if not SHORTEST_LAG <= (period := found) <= longest:
            break
    return None


def _follow(traces: Traces, rows: Floats, length: int, step: int) -> _Events:
    """Take one clear cycle as the template, find its likes, and repeat with their mean."""
    smooth = ndimage.gaussian_filter1d(rows, length / 48, axis=1)  # or the match would hop along any ringing
    blurred = ndimage.uniform_filter1d(rows, max(1, length // 12), axis=1)
    now, then = blurred[:, :-length], blurred[:, length:]
    repeating = _local_variance(now + then, length) / 4 - _local_variance(now - then, length)
    start = max(0, int(repeating.argmax()) - length // 2)
    first = start + _sharpest(smooth[:, start : start + length + 1], traces)
    places = np.array([min(first, first + length, key=lambda place: abs(2 * place - rows.shape[1]))], dtype=float)
    for turn in range(3):
        if turn == 1:
            places += _sharpest(_template(rows, places, length), traces) - length // 2
        places, gains = _matches(smooth, _template(smooth, places, length))
        if not len(places):
            break
    return _Events(places, gains, rows, step)


def _local_variance(rows: Floats, length: int) -> Floats:
    mean, square = (ndimage.uniform_filter1d(power, length, axis=1) for power in (rows, rows**2))
    variance: Floats = np.sum(square - mean**2, axis=0)
    return variance


def _sharpest(cycle: Floats, traces: Traces) -> int:
    """The cycle's event: where a burst sets in, else a lasting step in the waveforms, above all down, else ringing."""
    slopes, sizes = np.gradient(cycle, axis=1), cycle.var(axis=1)
    lasting = ndimage.uniform_filter1d(slopes, 1 + 2 * (cycle.shape[1] // 10), axis=1)
    steps = slopes * lasting * np.where(slopes < 0, 1.0, 0.15)
    for rows, sharpness in ((traces.is_burst, slopes), (traces.is_wave, steps)):
        if sizes[rows].sum() > 0.1 * sizes.sum():
            return int(sharpness[rows].sum(axis=0).argmax())
    return int(slopes[~traces.is_wave].sum(axis=0).argmax())


def _windows(rows: Floats, places: Floats, length: int) -> Floats:
    """The stretch of each row around each place, as (place, row, sample), with NaN outside the record."""
    columns = np.round(places).astype(int)[:, None] + np.arange(length) - length // 2
    inside = (columns >= 0) & (columns < rows.shape[1])
    return np.where(inside, rows.take(columns, axis=1, mode="clip"), np.nan).swapaxes(0, 1)


def _template(rows: Floats, places: Floats, length: int) -> Floats:
    """The mean stretch around the places. Where the record holds none of it, its nearest known value is held."""
    windows = _windows(rows, places[:: 1 + len(places) // 500], length)
    counts = np.isfinite(windows[:, 0]).sum(axis=0)
    known = np.flatnonzero(counts)
    means = np.nansum(windows, axis=0)[:, known] / counts[known]
    return np.array([np.interp(np.arange(length), known, mean) for mean in means])


def _overlaps(rows: Floats, template: Floats) -> tuple[Floats, Floats, Floats]:
    """With the template centred on each sample: its product with the rows, its energy and theirs.

    All three are taken about the mean, over the part of the template that lies inside the record.
    """
    count, length = rows.shape[1], template.shape[1]
    first, last = np.arange(count) - length // 2, np.arange(count) - length // 2 + length
    row_span = np.clip(first, 0, count), np.clip(last, 0, count)
    template_span = row_span[0] - first, row_span[1] - first

    def sums(values: Floats, span: tuple[Ints, Ints]) -> Floats:
        running = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
        within: Floats = running.take(span[1], axis=1) - running.take(span[0], axis=1)
        return within

    def energy(values: Floats, totals: Floats, span: tuple[Ints, Ints]) -> Floats:
        about_mean: Floats = sums(np.sum(values**2, axis=0)[None], span)[0] - np.sum(totals**2, axis=0) / inside
        return about_mean

    inside = row_span[1] - row_span[0]
    row_sums, template_sums = sums(rows, row_span), sums(template, template_span)
    size = fft.next_fast_len(count + length - 1, real=True)
    product = fft.irfft(fft.rfft(rows, size) * fft.rfft(template[:, ::-1], size), size)[:, (length - 1) // 2 :][
        :, :count
    ]
    least = 0.02 * length * template.var(axis=1).sum() + 1e-30
    return (
        np.sum(product - row_sums * template_sums / inside, axis=0),
        np.maximum(energy(template, template_sums, template_span), least),
        np.maximum(energy(rows, row_sums, row_span), least),
    )


def _matches(rows: Floats, template: Floats) -> tuple[Floats, Floats]:
    """Where the rows look like the template, to a fraction of a sample, and how large they are beside it."""
    length = template.shape[1]
    product, own, local = _overlaps(rows, template)
    match = product / np.sqrt(own)
    peaks = find_peaks(match, height=1e-9, distance=max(1, _REGULAR[0] * length))
    likeness, gains = (match / np.sqrt(local))[peaks], (product / own)[peaks]
    runner_up = np.sort(likeness[gains > 0.3])[-2:].min(initial=1)  # the best may be the template's own source
    clear = (gains > 0.3) & (likeness >= 0.8 * runner_up)
    if not clear.any():
        return np.empty(0), np.empty(0)
    # Beside a gap, half a cycle matches well enough. So the event itself, in the middle, must be there too.
    reach = max(2, length // 6)
    middle = template[:, length // 2 - reach :][:, : 2 * reach]
    around = _windows(rows, peaks.astype(float), middle.shape[1])
    around -= np.nanmean(around, axis=2, keepdims=True)
    present = np.nansum(around * middle, axis=(1, 2))
    kept = likeness > _LEAST_LIKENESS * np.median(likeness[clear])
    kept &= (gains > _LEAST_GAIN * np.median(gains[clear])) & (present > _LEAST_GAIN * np.median(present[clear]))
    rivals = find_peaks(match, height=0.95 * np.median(match[peaks[clear]]))
    if len(rivals) > 1.5 * np.count_nonzero(kept):  # something faster repeats, and the template spans several of it
        return np.empty(0), np.empty(0)
    return _summits(match / np.sqrt(local), peaks[kept], max(1, length // 12)), gains[kept]


def _summits(curve: Floats, near: Ints, reach: int) -> Floats:
    """Where the curve peaks within reach of each place, to a fraction of a sample."""
    columns = np.clip(near[:, None] + np.arange(-reach, reach + 1), 1, len(curve) - 2)
    tops = columns[np.arange(len(near)), curve[columns].argmax(axis=1)]
    before, at, after = (curve[tops + shift] for shift in (-1, 0, 1))
    summits: Floats = tops + np.clip(0.5 * (after - before) / np.maximum(2 * at - before - after, 1e-30), -1, 1)
    return summits


def _parts_of_cycle(events: _Events) -> int:
    """How many events make one cycle. It is more than one if they are a strong harmonic, and so differ in turn."""
    length = round(events.period)
    smooth = ndimage.gaussian_filter1d(events.rows, length / 24, axis=1)
    windows, sharp = (_windows(rows, events.places, length) for rows in (smooth, events.rows))
    whole = np.isfinite(windows.sum(axis=(1, 2)))
    if whole.sum() < 4 or _differ_only_in_size(windows[whole], events.gains[whole]):
        return 1
    variance, runs = sharp[whole].var(axis=(0, 2)).sum(), np.cumsum(np.r_[0, ~events.regular])
    distances = []
    for parts in range(1, MOST_PARTS + 1):
        pairs = (runs[parts:] == runs[:-parts]) & whole[parts:] & whole[:-parts]
        if pairs.sum() < max(2 * parts, 0.25 * whole.sum()):
            break
        squares = np.sum((windows[parts:] - windows[:-parts])[pairs] ** 2, axis=(1, 2))
        distances.append(np.median(squares) / (2 * length * variance))
    if not distances or min(distances) > min(0.45 * distances[0], distances[0] - 0.03):
        return 1
    return 1 + int(np.argmax(np.array(distances) < min(distances) + 0.2 * (distances[0] - min(distances))))


def _differ_only_in_size(windows: Floats, gains: Floats) -> bool:
    """Whether these are like events, perhaps hard and soft by turns. A far softer one is part of its neighbour."""
    shapes = (windows - windows.mean(axis=2, keepdims=True)) / gains[:, None, None]
    distance = np.median(np.mean(np.diff(shapes, axis=0) ** 2, axis=(1, 2))) / (2 * np.mean(shapes**2))
    soft, hard = np.percentile(gains, [25, 75])
    return bool(distance < 0.012 and 0.52 * hard < soft < 0.88 * hard)


def _without_hum(events: _Events, rate_hz: float) -> Floats:
    """The rows without mains hum, whose beating with the events would pass for a longer cycle.

    A strong line below the events' rate is kept, since it may be that cycle.
    """
    spectra = fft.rfft(events.rows)
    frequencies_hz = fft.rfftfreq(events.rows.shape[1], 1 / rate_hz)
    for mains_hz in MAINS_HZ:
        line = abs(frequencies_hz - mains_hz) < max(1.0, 2 * frequencies_hz[1])
        strong = np.sum(abs(spectra[:, line]) ** 2) > 0.04 * np.sum(abs(spectra) ** 2)
        if not (strong and rate_hz / events.period > 1.9 * mains_hz):
            spectra[:, line] = 0
    rows: Floats = fft.irfft(spectra, events.rows.shape[1])
    return rows


def _is_cycle(events: _Events) -> bool:
    """Whether the events are a machine's, and neither noise, stray knocks nor the ringing after something slower."""
    regular = events.regular
    weak, strong = np.percentile(events.gains, [10, 90])
    dies_away = np.mean(np.diff(np.log(events.gains))[regular] < -0.03) > 0.6 and strong > 2 * weak
    if regular.mean() < 0.5 or dies_away:
        return False

    # From one interval to the next a machine changes by a few per cent, and noise by tens.
    changes = np.diff(np.log(np.diff(events.places)))[regular[1:] & regular[:-1]]
    timing_odds = np.sum(np.log(0.2 + 4 / (1 + (changes / 0.035) ** 2)))
    shape_odds = max(_shape_odds(events, detail, likeness) for detail, likeness in ((48, 0.5), (10, 0.72)))
    steady = timing_odds >= (-0.3 * len(changes) if shape_odds > len(regular) else 0)  # stray knocks look alike too
    return bool(steady and timing_odds + shape_odds > _LEAST_LOG_ODDS)


def _shape_odds(events: _Events, detail: int, chance_likeness: float) -> float:
    """The log odds against noise, from how alike neighbouring cycles' slopes are at `detail` points a cycle.

    Two stretches of noise are the less likely to look alike, the more frequencies they hold. Matching alone makes
    them as alike as `chance_likeness`.
    """
    length = round(events.period)
    slopes = np.diff(ndimage.gaussian_filter1d(events.rows, 0.4 * length / detail, axis=1), axis=1)
    windows = _windows(slopes, events.places, length)
    first, second = windows[:-1][events.regular], windows[1:][events.regular]
    shared = np.isfinite(first + second)
    likeness = first[shared] @ second[shared] / (np.linalg.norm(first[shared]) * np.linalg.norm(second[shared]) + 1e-30)
    power = np.sum(abs(fft.rfft(np.nan_to_num(windows))) ** 2, axis=(0, 1))
    frequencies = power.sum() ** 2 / np.sum(power**2)
    surprise = np.log((1 - chance_likeness**2) / (1 - np.clip(likeness, chance_likeness, 0.995) ** 2))
    return float(0.5 * len(first) * max(frequencies - 1.5, 0) * surprise)

"""Shocks: peaks of the Mexican hat that neither the frames before nor those after come near."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats, Ints
from rigscope.processing.events.bands import Bands
from rigscope.processing.events.event import Event, amount
from rigscope.processing.events.frames import Frames
from rigscope.processing.wavelets.edges import read_extended
from rigscope.processing.wavelets.mothers import MEXICAN_HAT

RINGING_FRAMES = 8  # whatever is over within these is a shock
_SURROUNDING_FRAMES = 64  # on either side
_REACH = 0.9  # the quantile of the surrounding peaks that stands for what they reach
_LEAST_RATIO = 3.5  # over that reach, since real machines crackle more than noise does
_LEAST_SHARE = 0.5  # of the channel's RMS
_FALSE_ALARMS = 1e-3  # in a record of noise
_LEAST_CYCLES = 0.7  # of a band in a frame; anything slower is a swing
_CONE = 4.0  # scales from either end
_FADED = 0.25  # of its peak
_ECHO_S = 0.1  # after a longer silence comes something else
_LEAST_SERIES = 4
_REGULAR = 0.15  # of their usual interval


def noise_sigmas(trials: float) -> float:
    """The standard deviations that normal noise hardly reaches in this many trials (Donoho and Johnstone, 1994)."""
    return math.sqrt(2 * math.log(max(trials, 1.0) / _FALSE_ALARMS))


def find_shocks(scans: Sequence[Bands], frames: Frames) -> list[Event]:
    """Each shock once, where it stands out most. A regular series of them is the machine's own."""
    sigmas = noise_sigmas(sum(len(bands.channel) for bands in scans))
    taken = np.zeros(len(frames), np.bool_)
    shocks = []
    found = [(size, frame, bands) for bands in scans for size, frame in _outstanding(bands, frames, sigmas)]
    for size, frame, bands in sorted(found, key=lambda each: -each[0]):
        if not taken[frame]:
            taken[max(0, frame - RINGING_FRAMES // 2) : frame + RINGING_FRAMES] = True
            shocks.append(shock_at(bands, frames, frame, size))
    shocks.sort(key=lambda shock: shock.start_s)
    return _without_series(shocks)


def shock_at(bands: Bands, frames: Frames, frame: int, size: float) -> Event:
    """The shock that peaks in this frame, timed to the sample at the scale where it is strongest."""
    around = bands.peaks[:, max(0, frame - _SURROUNDING_FRAMES) : frame + _SURROUNDING_FRAMES]
    usual, peaks = np.median(around, axis=1), bands.peaks[:, max(0, frame - 1) : frame + 2].max(axis=1)
    row = int((peaks - _LEAST_RATIO * usual)[: _quick_rows(bands, frames)].argmax())
    channel, scale = bands.channel, float(bands.scales[row])
    span = frames.borders_s[[max(0, frame - 1), min(len(frames), frame + RINGING_FRAMES)]]
    first, stop = np.rint(span * channel.rate_hz).astype(int).tolist()
    weights = MEXICAN_HAT.weights(scale).real
    samples = read_extended(channel, first - len(weights) // 2, stop + len(weights) // 2, "reflect")
    sizes = np.abs(np.correlate(samples - samples.mean(), weights))
    loud = np.flatnonzero(sizes >= sizes.max() * min(1.0, _FADED + usual[row] / peaks[row]))
    echoes = np.split(loud, 1 + np.flatnonzero(np.diff(loud) > _ECHO_S * channel.rate_hz))
    loud = next(echo for echo in echoes if echo[-1] >= sizes.argmax())
    start_s, stop_s = ((first + loud[[0, -1]]) / channel.rate_hz - channel.delay_s).clip(0).tolist()
    return Event(
        kind="shock",
        start_s=start_s,
        stop_s=stop_s,
        channel=channel.name,
        text=f"a shock of {amount(channel.unit, peaks[row])}, strongest near {bands.frequencies_hz[row]:.0f} Hz, "
        f"where the usual peak is {amount(channel.unit, usual[row])}",
        wavelet=MEXICAN_HAT.name,
        scale_s=scale / channel.rate_hz,
        size=size,
    )


def _quick_rows(bands: Bands, frames: Frames) -> int:
    return max(1, int(np.count_nonzero(bands.frequencies_hz * frames.length_s >= _LEAST_CYCLES)))


def _outstanding(bands: Bands, frames: Frames, sigmas: float) -> Iterator[tuple[float, int]]:
    """The size and the frame of each peak that stands out in any band."""
    peaks = bands.peaks[: _quick_rows(bands, frames)]
    rows, columns = np.nonzero(
        (peaks > _LEAST_RATIO / 2 * ndimage.uniform_filter1d(peaks, 2 * _SURROUNDING_FRAMES, axis=1))
        & (peaks == ndimage.maximum_filter1d(peaks, 2 * RINGING_FRAMES + 1, axis=1))
    )
    cone_s = _CONE * bands.scales[rows] / bands.channel.rate_hz
    clear = (frames.borders_s[columns] > cone_s) & (frames.borders_s[columns + 1] < frames.borders_s[-1] - cone_s)
    rows, columns = rows[clear], columns[clear]
    offsets = np.arange(_SURROUNDING_FRAMES)
    limits = np.zeros(len(rows))
    for side in (columns[:, None] - 2 - offsets, columns[:, None] + RINGING_FRAMES + offsets):
        usual, reach = _quantiles(peaks, rows, side, (0.5, _REACH))
        (rms,) = _quantiles(bands.rms[None], np.zeros_like(rows), side, (0.5,))
        limits = np.max([limits, _LEAST_RATIO * reach, usual + sigmas * (reach - usual), _LEAST_SHARE * rms], axis=0)
    sizes = peaks[rows, columns] / np.where(limits > 0, limits, np.inf)
    return zip(sizes[sizes > 1].tolist(), columns[sizes > 1].tolist(), strict=True)


def _quantiles(values: Floats, rows: Ints, columns: Ints, shares: Sequence[float]) -> list[Floats]:
    """The quantiles of each row over its own columns. They are 0 where too few of these lie within the record."""
    inside = (columns >= 0) & (columns < values.shape[1])
    ranked = np.sort(np.where(inside, values[rows[:, None], columns * inside], np.inf), axis=1)
    counts = inside.sum(axis=1)
    picks = (ranked[np.arange(len(rows)), (share * counts).astype(int)] for share in shares)
    return [np.where(counts >= RINGING_FRAMES // 2, pick, 0.0) for pick in picks]


def _without_series(shocks: list[Event]) -> list[Event]:
    if len(shocks) < _LEAST_SERIES:
        return shocks
    intervals_s = np.diff([shock.start_s for shock in shocks])
    on_time = np.abs(intervals_s / np.median(intervals_s) - 1) < _REGULAR
    if on_time.sum() < max(_LEAST_SERIES - 1, 2 / 3 * len(on_time)):
        return shocks
    in_series = np.r_[on_time, False] | np.r_[False, on_time]
    return [shock for shock, regular in zip(shocks, in_series, strict=True) if not regular]

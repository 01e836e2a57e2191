"""Frequency weightings for people: Wh, Wk and Wd for vibration (ISO 8041-1), and A and C for sound (IEC 61672-1).

Each is applied by the FFT with the formula's own gain and phase. A recursive filter would bend both near half the rate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, suggest
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.segments import SHORTEST_SEGMENT

Weighting = Literal["Wh", "Wk", "Wd", "A", "C"]

_BUTTERWORTH_Q = math.sqrt(0.5)
_SOUND_POLES_HZ = 20.598997, 107.65265, 737.86223, 12194.217
_MEMORY_PERIODS = 2.5  # of a weighting's lowest corner, after which its ringing is 96 dB down
_LEAST_MEMORY = 1024  # samples
_SEARCHED_MEMORIES = 8


def _resonance(s: Complexes, corner_hz: float, quality: float) -> Complexes:
    return 1 + s / (quality * corner_hz) + (s / corner_hz) ** 2


def _vibration(s: Complexes, low_hz: float, high_hz: float, turn_hz: float, quality: float) -> Complexes:
    band = (s / low_hz) ** 2 / _resonance(s, low_hz, _BUTTERWORTH_Q) / _resonance(s, high_hz, _BUTTERWORTH_Q)
    return band * (1 + s / turn_hz) / _resonance(s, turn_hz, quality)


def _step(s: Complexes, from_hz: float, to_hz: float, quality: float) -> Complexes:
    return (from_hz / to_hz) ** 2 * _resonance(s, from_hz, quality) / _resonance(s, to_hz, quality)


def _sound(s: Complexes, *, like_the_ear: bool) -> Complexes:
    low_hz, second_hz, third_hz, high_hz = _SOUND_POLES_HZ
    both = np.append(s, 1000j)
    response = (both / (both + low_hz) / (both + high_hz)) ** 2
    if like_the_ear:
        response *= both**2 / (both + second_hz) / (both + third_hz)
    return np.asarray(response[:-1] / abs(response[-1])).reshape(s.shape)


class _Curve(NamedTuple):
    """A weighting's response to s = i f, and the lowest of its corners."""

    response: Callable[[Complexes], Complexes]
    corner_hz: float


_CURVES = {
    "Wh": _Curve(lambda s: _vibration(s, 10**0.8, 10**3.1, 100 / math.tau, 0.64), 10**0.8),
    "Wk": _Curve(lambda s: _vibration(s, 0.4, 100, 12.5, 0.63) * _step(s, 2.37, 3.35, 0.91), 0.4),
    "Wd": _Curve(lambda s: _vibration(s, 0.4, 100, 2, 0.63), 0.4),
    "A": _Curve(lambda s: _sound(s, like_the_ear=True), _SOUND_POLES_HZ[0]),
    "C": _Curve(lambda s: _sound(s, like_the_ear=False), _SOUND_POLES_HZ[0]),
}


def weighting_gain(weighting: Weighting, frequencies_hz: ArrayLike) -> Floats:
    """The factor by which a weighting multiplies a sine of each frequency."""
    return np.abs(_curve(weighting).response(1j * np.asarray(frequencies_hz, dtype=np.float64)))


def weighted(signal: Signal, rate_hz: float | None = None, *, weighting: Weighting) -> Channel:
    """The signal through a weighting. It is worked out as it is read, so a long file can be taken in `blocks`."""
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    memory = max(_LEAST_MEMORY, math.ceil(_MEMORY_PERIODS * channel.rate_hz / _curve(weighting).corner_hz))
    searched = min(len(channel), _SEARCHED_MEMORIES * memory)
    before = _lead_in(finite_values(channel, 0, searched), memory)
    after = _lead_in(finite_values(channel, len(channel) - searched)[::-1], memory)[::-1]
    return replace(channel, raw=_Weighted(channel, weighting, before, after), calibration=None)


def _curve(weighting: str) -> _Curve:
    if weighting not in _CURVES:
        raise InputError(f"There is no weighting '{weighting}'. {suggest(str(weighting), _CURVES)}")
    return _CURVES[weighting]


def _lead_in(values: Floats, count: int) -> Floats:
    """What came before a record, so that its start is not taken for a shock.

    If its opening comes round again, it is continued backwards with that period. Otherwise it starts from rest.
    """
    from scipy.signal import correlate

    span = min(count, len(values) // 4)
    rest = float(np.median(values[:span]))
    centred = values.astype(np.float64) - rest
    opening, later = centred[:span], centred[span:]
    energy, running = opening @ opening, np.cumsum(np.append(0.0, later**2))
    misfits = energy + running[span:] - running[:-span] - 2 * correlate(later, opening, "valid", method="fft")
    if misfits.min() >= energy / 2 or not np.ptp(opening):
        return np.full(count, rest)
    return np.asarray(rest + centred[np.arange(-count, 0) % (span + misfits.argmin())])


@dataclass(frozen=True, eq=False)
class _Weighted:
    """Weighted samples by overlap-save. `before` and `after` continue the record at its ends."""

    source: Channel
    weighting: Weighting
    before: Floats
    after: Floats

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, span: slice, /) -> Floats:
        wanted, memory = range(len(self))[span], len(self.before)
        start, stop = wanted.start, max(wanted.start, wanted.stop)
        within = finite_values(self.source, max(0, start - memory), stop + memory)
        values = np.concatenate((self.before[start:], within, self.after[: max(0, stop + memory - len(self))]))
        size = fft.next_fast_len(len(values), real=True)
        lines = fft.rfft(values - values.mean(), size)
        lines *= _response(self.weighting, size, self.source.rate_hz)
        return np.asarray(fft.irfft(lines, size)[memory : memory + stop - start])


@lru_cache(maxsize=2)
def _response(weighting: Weighting, size: int, rate_hz: float) -> Complexes:
    return _curve(weighting).response(1j * fft.rfftfreq(size, 1 / rate_hz))

"""The mother wavelets, and the weights with which each one, at a given scale, sums the samples of a record."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, suggest

if TYPE_CHECKING:
    import pywt

Numbers = NDArray[np.inexact]

# A wavelet whose band reaches the Nyquist frequency rings without end. The ringing is faded out over this many samples.
_RINGING_SAMPLES = 768
_CASCADE_LEVELS = 12


@dataclass(frozen=True, kw_only=True)
class Mother:
    """A wavelet ψ(t) at scale 1, which is zero beyond ±`reach`. An edge disturbs it noticeably within `cone`.

    It answers most to `frequency`, in cycles a sample. `shape` is ψ for a record taken as band-limited, and the
    integral of ψ for a record taken as `held` between samples. From `resolved_scale` upwards the samples of ψ describe
    it fully. If it is `smooth`, its band then spans at most half the sample rate, and large scales are decimated.
    """

    name: str
    shape: Callable[[Floats], Numbers]
    frequency: float
    reach: float
    cone: float
    resolved_scale: float = 0.0
    held: bool = False
    smooth: bool = False
    is_complex: bool = False

    def half_width(self, scale: float) -> int:
        """How many samples on either side the wavelet touches."""
        return math.ceil(self.reach * scale) + (_RINGING_SAMPLES if scale < self.resolved_scale else 0)

    def weights(self, scale: float) -> Numbers:
        """The w, centred, for which C(scale, b) = Σ x[b + n] w*[n] under the energy norm."""
        half = self.half_width(scale)
        if self.held:
            return np.diff(self.shape((np.arange(-half, half + 2) - 0.5) / scale)) * math.sqrt(scale)
        if scale >= self.resolved_scale:
            return self.shape(np.arange(-half, half + 1) / scale) / math.sqrt(scale)
        return self._band_limited_weights(scale, half)

    def sine_gain(self, scale: float) -> float:
        """The largest magnitude that a unit sine at this scale's own frequency gives under the energy norm."""
        # Sampling changes nothing for a band-limited record, so that one scale stands for all.
        sampled = scale if self.held else self.resolved_scale
        weights = self.weights(sampled)
        turns = np.exp(2j * np.pi * self.frequency / sampled * np.arange(len(weights)))
        both_sides = abs((weights * turns).sum()) + abs((weights / turns).sum())
        return float(both_sides / 2 * math.sqrt(scale / sampled))

    def _band_limited_weights(self, scale: float, half: int) -> Numbers:
        """The wavelet sampled finely, then rid of all that lies above the record's Nyquist frequency."""
        size, fine = 1 << (4 * half).bit_length(), math.ceil(self.resolved_scale / scale)
        spectrum = fft.fft(self.shape(fft.fftfreq(size * fine, 1 / size) / scale))
        kept = np.concatenate([spectrum[: size // 2], spectrum[-size // 2 :]])
        kept[size // 2] = (spectrum[size // 2] + spectrum[-size // 2]) / 2
        offsets = np.arange(-half, half + 1)
        fade = np.sin(np.pi / 2 * np.minimum(1, (half - abs(offsets)) / (_RINGING_SAMPLES / 2))) ** 2
        weights: Numbers = fft.ifft(kept)[offsets] * fade / (fine * math.sqrt(scale))
        return weights if self.is_complex else weights.real


def _haar_integral(t: Floats) -> Numbers:
    return np.asarray(np.maximum(0.5 - abs(t), 0))


def _mexican_hat(t: Floats) -> Numbers:
    return np.asarray(2 / (math.sqrt(3) * math.pi**0.25) * (1 - t**2) * np.exp(-(t**2) / 2))


def _morlet(t: Floats) -> Numbers:
    return np.asarray(math.pi**-0.25 * np.exp(6j * t - t**2 / 2))


# Haar's spectrum, sin²(ω/4)/(ω/4), peaks where tan(ω/4) = ω/2. The cone of the other two is their e-folding time.
HAAR = Mother(name="haar", shape=_haar_integral, frequency=4.662244740828845 / math.tau, reach=0.5, cone=0.5, held=True)
_gaussian = partial(Mother, reach=8.0, cone=math.sqrt(2), resolved_scale=3.5, smooth=True)
MEXICAN_HAT = _gaussian(name="mexh", shape=_mexican_hat, frequency=math.sqrt(2) / math.tau)
MORLET = _gaussian(name="morlet", shape=_morlet, frequency=6 / math.tau, is_complex=True)
_OWN = {mother.name: mother for mother in (HAAR, MEXICAN_HAT, MORLET)}


@cache
def mother_named(name: str) -> Mother:
    """One of the three built-in wavelets, or any other that PyWavelets knows."""
    if name.lower() in _OWN:
        return _OWN[name.lower()]
    import pywt

    try:
        wavelet = pywt.DiscreteContinuousWavelet(name)
    except (ValueError, TypeError) as error:
        known = dict.fromkeys([*_OWN, *pywt.wavelist()])
        raise InputError(f"There is no wavelet '{name}'. {suggest(name, known)}") from error
    return _from_filters(wavelet) if isinstance(wavelet, pywt.Wavelet) else _from_formula(wavelet)


def _from_filters(wavelet: "pywt.Wavelet") -> Mother:
    """The analysis wavelet of a filter bank, centred on its support.

    The cascade algorithm gives ψ as a sum of narrow scaling functions. Each is placed at its centre of mass.
    """
    import pywt

    analysis = pywt.Wavelet(filter_bank=wavelet.inverse_filter_bank)
    areas = pywt.upcoef("d", [1.0], analysis, level=_CASCADE_LEVELS) / 2 ** (_CASCADE_LEVELS / 2)
    centre_of_mass = np.average(np.arange(analysis.rec_len), weights=analysis.rec_lo)
    reach = (analysis.rec_len - 1) / 2
    borders = (np.arange(len(areas) + 1) - 0.5 + centre_of_mass) / 2**_CASCADE_LEVELS - reach
    return Mother(
        name=wavelet.name,
        shape=_tabulated(borders, np.cumsum(np.append(0, areas))),
        frequency=_peak_frequency(borders[1:], areas),
        reach=reach,
        cone=_cone(borders[1:], areas),
        held=True,
    )


def _from_formula(wavelet: "pywt.ContinuousWavelet") -> Mother:
    values, times = wavelet.wavefun(length=(1 << 16) + 1)
    frequency = wavelet.center_frequency or _peak_frequency(times, values)
    return Mother(
        name=wavelet.name,
        shape=_tabulated(times, values),
        frequency=float(frequency),
        reach=float(times[-1]),
        cone=_cone(times, values),
        resolved_scale=16 * max(1.0, frequency),
        is_complex=wavelet.complex_cwt,
    )


def _tabulated(times: Floats, values: Numbers) -> Callable[[Floats], Numbers]:
    return lambda t: np.asarray(np.interp(t, times, values, left=0, right=0))


def _peak_frequency(times: Floats, values: Numbers) -> float:
    """The frequency of the real sine to which a tabulated wavelet answers most."""
    group = 32  # the tables are far finer than any peak needs
    coarse = np.add.reduceat(values, np.arange(0, len(values), group))
    size = 1 << 18
    spectrum = abs(fft.fft(coarse, size))
    answers = spectrum[1 : size // 2] + spectrum[: size // 2 : -1]
    return float((1 + answers.argmax()) / (size * group * (times[1] - times[0])))


def _cone(times: Floats, values: Numbers) -> float:
    """The distance beyond which lies as little of the energy as lies beyond a Morlet wavelet's e-folding time."""
    energy = np.cumsum(np.abs(values) ** 2)
    tail = math.erfc(MORLET.cone) / 2
    return float(abs(np.interp([tail, 1 - tail], energy / energy[-1], times)).max())

"""Levels in octave and third-octave bands."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.segments import SHORTEST_SEGMENT
from rigscope.processing.spectral.spectra import psd

_REFERENCES = {"m/s^2": 1e-6, "m/s": 1e-9, "m": 1e-12, "Pa": 20e-6, "N": 1e-6}  # ISO 1683
_NOMINAL = np.array([1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8])
_FEWEST_LINES = 4  # the width of the Hann window's main lobe
_LONGEST_SEGMENT_S = 4.0


@dataclass(frozen=True, kw_only=True, eq=False)
class OctaveBands(Displayed):
    """The RMS in each band. `centres_hz` are the nominal centres; band i lies between `edges_hz` i and i + 1."""

    name: str
    unit: str
    per_octave: int
    centres_hz: Floats = field(repr=False)
    edges_hz: Floats = field(repr=False)
    rms: Floats = field(repr=False)

    @property
    def reference(self) -> float:
        """The RMS that is 0 dB: the standard one for the unit, else 1."""
        return _REFERENCES.get(self.unit, 1.0)

    @property
    def levels_db(self) -> Floats:
        """20 log10(RMS / `reference`)."""
        with np.errstate(divide="ignore"):
            return np.asarray(20 * np.log10(self.rms / self.reference))


def octave_bands(signal: Signal, rate_hz: float | None = None, *, per_octave: Literal[1, 3] = 3) -> OctaveBands:
    """The base-ten bands of IEC 61260 that the record can resolve, summed from its spectrum with sharp edges."""
    channel = as_channel(signal, rate_hz, min_samples=32 * SHORTEST_SEGMENT)
    if per_octave not in (1, 3):
        raise InputError(f"per_octave is {per_octave}. Use 1 for octaves or 3 for thirds.")
    segment_s = min(channel.duration_s / 4, max(_LONGEST_SEGMENT_S, 1024 / channel.rate_hz))
    density = psd(channel, resolution_hz=1 / segment_s)
    step = 3 // per_octave
    half_band = 10 ** (step / 20)
    lowest_hz = _FEWEST_LINES * density.resolution_hz / (half_band - 1 / half_band)
    first = math.ceil(10 * math.log10(lowest_hz) / step)
    last = math.floor(10 * math.log10(channel.rate_hz / 2 / half_band) / step)
    numbers = step * np.arange(first, last + 1)
    edges_hz = 10 ** (step * np.arange(first, last + 2) / 10) / half_band
    below = np.cumsum(density.values) * density.resolution_hz
    power = np.diff(np.interp(edges_hz, density.frequencies_hz + density.resolution_hz / 2, below))
    return OctaveBands(
        name=channel.name,
        unit=channel.unit,
        per_octave=per_octave,
        centres_hz=(_NOMINAL[numbers % 10] * 10.0 ** (numbers // 10)).round(9),
        edges_hz=edges_hz,
        rms=np.sqrt(power.clip(0)),
    )

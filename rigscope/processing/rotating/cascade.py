"""Spectra side by side against shaft speed."""

import math
from dataclasses import dataclass, field

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.rotating.shaft import Shaft, rising_leg
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.scaling import Scaling
from rigscope.processing.spectral.segments import SHORTEST_SEGMENT, segment_samples
from rigscope.processing.spectral.spectra import Spectrum, spectrum


@dataclass(frozen=True, kw_only=True, eq=False)
class Cascade(Displayed):
    """One spectrum for each speed, slowest first."""

    speeds_rpm: Floats = field(repr=False)
    spectra: tuple[Spectrum, ...] = field(repr=False)


def cascade(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    shaft: Shaft,
    count: int = 40,
    scaling: Scaling = "peak",
    resolution_hz: float | None = None,
) -> Cascade:
    """Up to `count` spectra at even steps of speed, along the run from its slowest turn to its fastest.

    The default resolution is the finest that the rate of change of speed allows without smearing the 1X line.
    """
    channel = as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT)
    if shaft.is_steady:
        raise InputError(
            f"A cascade needs a run-up or a coast-down, but the speed stays near {shaft.speed_rpm:.0f} rpm."
        )
    leg = rising_leg(shaft.speeds_rpm)
    times_s, speeds_rpm = shaft.times_s[leg], shaft.speeds_rpm[leg]
    sweep_hz_s = np.ptp(speeds_rpm) / 60 / np.ptp(times_s)
    default_hz = max(math.sqrt(sweep_hz_s), speeds_rpm[-1] / 60 / 200)
    samples = segment_samples(channel, resolution_hz, round(channel.rate_hz / default_hz))
    window_s = samples / channel.rate_hz
    middles_s = np.interp(np.linspace(speeds_rpm[0], speeds_rpm[-1], count), speeds_rpm, times_s) + channel.delay_s
    starts_s = np.unique((middles_s - window_s / 2).clip(0, channel.duration_s - window_s))
    starts_s = np.round(starts_s * channel.rate_hz) / channel.rate_hz
    speeds = shaft.speed_at(starts_s + window_s / 2 - channel.delay_s)
    return Cascade(
        speeds_rpm=np.sort(speeds),
        spectra=tuple(
            spectrum(channel.between(start_s, start_s + window_s), scaling=scaling)
            for start_s in starts_s[speeds.argsort()]
        ),
    )

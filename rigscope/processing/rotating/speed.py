"""Shaft speed from the vibration itself, for rigs without a keyphasor."""

import numpy as np

from rigscope.core.arrays import Bools, Floats
from rigscope.core.errors import InputError
from rigscope.core.units import MAINS_HZ
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.spectra import Spectrum, spectrum

_HARMONICS = 8
_CLEAR = 4.0  # times the floor, which one line of noise in 65,000 reaches
_MAINS_DRIFT = 1e-3
_HUM_WEIGHT = 0.3


def refine_speed(
    signal: Signal, rate_hz: float | None = None, *, stated_rpm: float, tolerance: float = 0.04
) -> float | None:
    """The steady speed in rpm, within `tolerance` of the stated one, whose harmonics stand out most in the spectrum.

    Lines that could be mains hum count for less. The result is None if no harmonic stands out.
    """
    channel = as_channel(signal, rate_hz)
    if not 0 < stated_rpm < 30 * channel.rate_hz or not 0 < tolerance < 0.5:
        raise InputError(
            f"Cannot look for {stated_rpm:g} rpm within {tolerance:g} of itself in '{channel.name}'. "
            f"Give a speed above 0 and below {30 * channel.rate_hz:g} rpm, and a tolerance above 0 and below 0.5."
        )
    lines = spectrum(channel)
    if not (found := _clear_harmonics(lines, stated_rpm / 60, tolerance)):
        return None
    orders, speeds_hz, clearness = np.array(found).T
    hum = _could_be_hum(orders * speeds_hz)
    reach_hz = 0.25 * lines.resolution_hz / np.minimum.outer(orders, orders) + 3e-4 * speeds_hz
    agree = abs(speeds_hz - speeds_hz[:, None]) <= reach_hz
    family = agree[(agree @ (np.log(clearness) / np.sqrt(orders) * np.where(hum, _HUM_WEIGHT, 1))).argmax()]
    if (family & ~hum).any():
        family &= ~hum
    return 60 * float(np.average(speeds_hz[family], weights=(orders * clearness)[family] ** 2))


def _clear_harmonics(lines: Spectrum, stated_hz: float, tolerance: float) -> list[tuple[int, float, float]]:
    """Each clear peak near a harmonic: its order, the speed that it implies, and its height over the floor."""
    half = max(10, round(stated_hz / lines.resolution_hz / 2))
    least_floor = 1e-4 * lines.values.max()
    found = []
    for order in range(1, _HARMONICS + 1):
        if (centre := round(order * stated_hz / lines.resolution_hz)) >= len(lines.values):
            break
        floor = max(float(np.median(lines.values[max(0, centre - half) : centre + half + 1])), least_floor)
        low_hz, high_hz = order * stated_hz * (1 - tolerance), order * stated_hz * (1 + tolerance)
        found += [
            (order, peak.frequency_hz / order, peak.amplitude / floor)
            for peak in lines.peaks(3, low_hz=low_hz, high_hz=high_hz)
            if peak.amplitude > _CLEAR * floor
        ]
    return found


def _could_be_hum(hertz: Floats) -> Bools:
    multiples = np.divide.outer(hertz, MAINS_HZ)
    return np.asarray((abs(multiples - multiples.round()) < _MAINS_DRIFT * multiples).any(axis=1))

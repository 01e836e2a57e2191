"""Shaft speed from the vibration itself, for rigs without a keyphasor."""

import numpy as np

from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectra import spectrum

_HARMONICS = 6
_CLEAR = 4.0  # times the floor, which one line of noise in 65,000 reaches


def refine_speed(
    signal: Signal, rate_hz: float | None = None, *, stated_rpm: float, tolerance: float = 0.04
) -> float | None:
    """The steady speed in rpm, within `tolerance` of the stated one, whose harmonics stand out most in the spectrum.

    It is None if no harmonic stands out.
    """
    channel = as_channel(signal, rate_hz)
    if not 0 < stated_rpm < 30 * channel.rate_hz or not 0 < tolerance < 0.5:
        raise InputError(
            f"Cannot look for {stated_rpm:g} rpm within {tolerance:g} of itself in '{channel.name}'. "
            f"Give a speed above 0 and below {30 * channel.rate_hz:g} rpm, and a tolerance above 0 and below 0.5."
        )
    stated_hz = stated_rpm / 60
    lines = spectrum(channel)
    found = []
    for order in range(1, _HARMONICS + 1):
        centre, half = (
            round(order * stated_hz / lines.resolution_hz),
            max(10, round(stated_hz / lines.resolution_hz / 2)),
        )
        if centre >= len(lines.values):
            break
        floor = max(np.median(lines.values[max(0, centre - half) : centre + half + 1]), 1e-4 * lines.values.max())
        low_hz, high_hz = order * stated_hz * (1 - tolerance), order * stated_hz * (1 + tolerance)
        found += [
            (order, peak.frequency_hz / order, peak.amplitude / floor)
            for peak in lines.peaks(3, low_hz=low_hz, high_hz=high_hz)
            if peak.amplitude > _CLEAR * floor
        ]
    if not found:
        return None
    orders, speeds_hz, clearness = np.array(found).T
    reach_hz = 0.5 * lines.resolution_hz / np.minimum.outer(orders, orders) + 3e-4 * stated_hz
    agree = abs(speeds_hz - speeds_hz[:, None]) <= reach_hz
    family = agree[(agree @ (np.log(clearness) / np.sqrt(orders))).argmax()]
    return 60 * float(np.average(speeds_hz[family], weights=(orders * clearness)[family] ** 2))

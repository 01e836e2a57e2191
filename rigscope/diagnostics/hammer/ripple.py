"""The cycle of a hammer whose supply stays up: the level, ripple and shape of each pressure from blow to blow."""

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.hammer.sensors import Measures, Sensors, part_means

_PARTS = {"supply": 12, "drain": 6, "chamber": 12}
_POINTS, _COARSE_POINTS = 192, 24


def trough_times_s(sensors: Sensors, near_s: Floats, period_s: float) -> Floats:
    """Where the pressure's first harmonic is lowest: a mark of the cycle for a rig that cannot hear the impact."""
    cycles = part_means(sensors.supply, near_s - period_s / 2, near_s + period_s / 2, _POINTS)
    harmonics = cycles @ np.exp(-2j * np.pi * ((np.arange(_POINTS) + 0.5) / _POINTS - 0.5))
    usual = np.nansum(-harmonics)  # so that all the marks fall on the same side of their blows
    times_s: Floats = near_s - (np.angle(usual) + np.angle(-harmonics * usual.conjugate())) / (2 * np.pi) * period_s
    return times_s


def measure_ripples(sensors: Sensors, previous_s: Floats, impact_s: Floats) -> Measures:
    """Each pressure's mean, its RMS ripple, its parts about the mean, and the RMS of two of its wavelet details.

    The kinks are second differences, or the Mexican hat at its finest. The steps are Haar's at a coarse scale.
    """
    measures: Measures = {"period_s": impact_s - previous_s}
    for part, channel in sensors.by_part.items():
        if part in _PARTS:
            cycles = part_means(channel, previous_s, impact_s, _POINTS)
            mean = cycles.mean(axis=1)
            measures[f"{part}_mean_pa"], measures[f"{part}_ripple_pa"] = mean, cycles.std(axis=1)
            measures[f"{part}_shape_pa"] = cycles.reshape(len(mean), _PARTS[part], -1).mean(axis=2) - mean[:, None]
            coarse = cycles.reshape(len(mean), _COARSE_POINTS, -1).mean(axis=2)
            measures[f"{part}_steps_pa"] = np.diff(coarse, axis=1).std(axis=1)
            measures[f"{part}_kinks_pa"] = np.diff(cycles, 2, axis=1).std(axis=1)
    return measures

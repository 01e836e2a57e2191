"""Critical speeds and their damping, from the 1X vectors of a run-up or a coast-down."""

import math
from typing import NamedTuple

import numpy as np

from rigscope.core.standins import find_peaks
from rigscope.processing.rotating.vectors import Vectors
from rigscope.processing.spectral.summits import half_power_points, summit

_APART = 0.15  # a fast sweep makes the rotor ring, which leaves lesser peaks this close to the true one
_LEAST_SWING_DEG = 20
_POWER_OF_SPEED = {"m/s^2": 2, "m/s": 1}


class CriticalSpeed(NamedTuple):
    """A resonance: the speed at which the displacement peaks, and the vector's peak amplitude there."""

    speed_rpm: float
    amplitude: float
    damping_ratio: float

    @property
    def amplification_factor(self) -> float:
        """The quality factor Q = 1/(2ζ)."""
        return 1 / (2 * self.damping_ratio)


def critical_speeds(vectors: Vectors) -> list[CriticalSpeed]:
    """The resonances that the run passes through, slowest first. Take the slow roll away beforehand.

    A peak counts if it stands clear of the scatter, falls to half power on at least one side and, where there is a
    phase, swings it. The damping is that of the one-mode unbalance response with the same half-power speeds.
    """
    leg = vectors.sweep()
    speeds = leg.speeds_rpm
    if len(speeds) < 5:
        return []
    sizes = leg.amplitudes / speeds ** _POWER_OF_SPEED.get(leg.unit, 0)
    lags_deg = np.unwrap(leg.lags_deg, period=360)
    scatter = np.median(abs(np.diff(sizes, 2)))
    peaks = find_peaks(sizes, height=0.2 * sizes.max(), prominence=np.maximum(0.08 * sizes, 5 * scatter))
    found = []
    for peak in peaks:
        if sizes[peak] < sizes[abs(speeds / speeds[peak] - 1) < _APART].max():
            continue
        speed_rpm, sides = summit(speeds, sizes, peak), half_power_points(speeds, sizes, peak)
        swing_deg = np.ptp(np.interp([speed_rpm, *sides], speeds, lags_deg))
        if sides and (swing_deg >= _LEAST_SWING_DEG or not leg.has_phase):
            # In 1/speed² the response is symmetric about its peak, and falls to half power at tan(2 asin ζ) from it.
            damping = math.sin(math.atan(np.mean([abs((speed_rpm / side) ** 2 - 1) for side in sides])) / 2)
            found.append(CriticalSpeed(speed_rpm, float(leg.amplitudes[peak]), damping))
    return found

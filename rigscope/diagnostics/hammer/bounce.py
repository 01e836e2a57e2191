"""The bounce of a striker on the oil that lifts it, which hides the lift's shape and changes the stroke's time."""

from functools import cache
from itertools import product

import numpy as np

from rigscope.core.arrays import Floats

SPAN, POINTS = 2.5, 50  # of the pressure before a release, in stroke times
SMOOTH = 0.03  # the most bounce that leaves the lift's shape to be seen
# Each candidate's decay in a stroke time, and its angular frequency.
_POLES = np.array(
    [2j * np.pi / period - decay for period, decay in product(np.geomspace(0.35, 3.2, 40), (0, 0.4, 0.8))]
)
_CHOOSINESS = 4  # the power of its misfit, or of its strength, by which a candidate is weighed
_LOWEST = 0.3  # of the mean pressure: a deeper trough counts as this one
_PADDING = 4


def bounce_size(pressures: Floats) -> Floats:
    """The RMS share by which each row swings about a smooth rise."""
    size: Floats = _swings(pressures).std(axis=1)
    return size


def bounce_period(pressures: Floats) -> Floats:
    """The period of each row's swing, in points. With the striker's mass, it gives the oil's compliance."""
    length = _PADDING * pressures.shape[1]
    weights = np.abs(np.fft.rfft(_swings(pressures), length)) ** _CHOOSINESS + 1e-30
    period: Floats = weights.sum(axis=1) / (weights @ np.fft.rfftfreq(length))
    return period


def carry(pressures: Floats, lead: Floats) -> Floats:
    """For how many stroke times longer the striker flies on for being released faster than it rises on average.

    Each row, which ends its `lead` before the release, is fitted as a steady rise and a dying oscillation. The
    oscillation's impulse is the striker's further momentum, and the rise is the load that takes it away again.
    """
    bases, solvers = _candidates()
    fits = solvers @ pressures.T
    errors = np.sum((bases @ fits - pressures.T) ** 2, axis=1) + 1.0
    weights = (errors.min(axis=0) / errors) ** _CHOOSINESS
    levels, _, cosines, sines = fits.swapaxes(0, 1)
    impulses = ((cosines - 1j * sines) * np.exp(_POLES[:, None] * lead) / _POLES[:, None]).real
    loads = np.maximum(levels, np.maximum(pressures.mean(axis=1), 1.0))
    carried: Floats = np.sum(weights * impulses / loads, axis=0) / weights.sum(axis=0)
    return carried


def _swings(pressures: Floats) -> Floats:
    logs = np.log(np.maximum(pressures / np.maximum(pressures.mean(axis=1, keepdims=True), 1.0), _LOWEST))
    smooth, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, logs.shape[1]), 3))
    swings: Floats = logs - logs @ smooth @ smooth.T
    return swings


@cache
def _candidates() -> tuple[Floats, Floats]:
    """For each pole: the functions that are fitted, and what solves for their sizes."""
    times = (np.arange(POINTS) + 0.5 - POINTS) * SPAN / POINTS
    waves = np.exp(_POLES[:, None] * times)
    bases = np.stack(np.broadcast_arrays(1.0, times, waves.real, waves.imag), axis=2)
    return bases, np.linalg.pinv(bases)

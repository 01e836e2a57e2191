"""The lowest torsional frequency of the locked drive, from the ringing in its torque."""

import math

import numpy as np
from scipy import fft

from rigscope.core.arrays import Bools, Floats
from rigscope.core.standins import detrended, find_peaks
from rigscope.diagnostics.drive.signals import DriveSignals
from rigscope.processing.series import runs

_WINDOWS_S = (1.0, 0.5)
_MOST_WINDOWS = 200
_LEAST_PERIODS = 4  # in a window; slower swings are the load's on its rope
_PROMINENCE_DB, _OVER_NOISE_DB = 9.0, 15.0


def torsional_frequency_hz(signals: DriveSignals, locked: Bools) -> float | None:
    """The lowest clear peak in the torque's spectrum that is no order of the engine, or None.

    Only stretches in which the clutch is locked and the teeth stay in contact count: the others have other modes.
    """
    if (torque := signals.torque) is None:
        return None
    whole = locked & (torque > 0.02 * torque.max())
    for window_s in _WINDOWS_S:
        size = signals.count(window_s)
        starts = [at for run in runs(whole, at_least=size) for at in range(run.start, run.stop - size + 1, size // 4)]
        if len(starts) >= 4:
            windows = np.add.outer(starts[:: math.ceil(len(starts) / _MOST_WINDOWS)], np.arange(size))
            engine_hz = math.inf if signals.engine is None else float(np.median(signals.engine[windows])) / math.tau
            return _lowest_peak_hz(torque[windows], signals.rate_hz, engine_hz)
    return None


def _lowest_peak_hz(windows: Floats, rate_hz: float, engine_hz: float) -> float | None:
    size = windows.shape[1]
    tapered = detrended(windows) * np.hanning(size + 1)[:-1]
    level_db = 10 * np.log10(np.mean(np.abs(fft.rfft(tapered, 16 * size)) ** 2, axis=0) + 1e-30)
    least_db = max(np.median(level_db) + _OVER_NOISE_DB, level_db[16 * _LEAST_PERIODS :].max() - 30)
    for peak in find_peaks(level_db, prominence=_PROMINENCE_DB, height=least_db):
        frequency_hz = float(peak * rate_hz / (16 * size))
        order = frequency_hz / engine_hz
        if peak >= 16 * _LEAST_PERIODS and abs(order - round(order)) >= 0.03 * order:
            return frequency_hz
    return None

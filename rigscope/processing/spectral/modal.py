"""Fits a sum of modes to frequency responses, so that close modes come apart (Ewins, Modal Testing, 2000, ch. 4).

Modes are added one at a time where the misfit is worst, and all are then refined together. Only their frequencies and
damping ratios are searched for: the residues follow by linear least squares (Golub and Pereyra, 1973).
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Complexes, Floats

MOST_MODES = 24
_MOST_DAMPING = 0.25  # anything wider is background, and no resonance
_FIRST_DAMPINGS = (0.001, 0.004, 0.015, 0.06)
_NOISE_LINES = 101
_NEAR_PERCENT = 41  # the width in frequency within which a peak is near
_TOLERANCE = 0.02  # of a response, within which no real structure is linear
_LEAST_GAIN = 40.0  # in chi-square; noise alone gives about 20 at the best of ten thousand lines
_LEAST_CHANGE = 2.5  # times the error, that a new mode makes to the response somewhere
_LEAST_DECAY = 0.2  # in nepers over a block; a steady tone has none
_LEAST_SHARE = 0.3  # of the response at a mode, that is its own
_LEAST_HEIGHT = 0.01  # of the highest peak
_MOST_FAILURES = 3


class ModalFit(NamedTuple):
    """Each mode's natural frequency and damping ratio, rising, and the `curves` that they make up at `lines_hz`.

    The curves also hold modes at `weak_hz`, which are too faint for their damping to be trusted, and peaks at
    `tones_hz` that do not die away. `exhausted` says that the search stopped at its limit on modes.
    """

    frequencies_hz: Floats
    damping_ratios: Floats
    lines_hz: Floats
    curves: Complexes
    weak_hz: Floats
    tones_hz: Floats
    exhausted: bool


class _Solution(NamedTuple):
    """`poles` has a row for each mode: the logarithms of its frequency and damping ratio.

    `heights` has a row for each response: the peak that each mode would make alone.
    """

    poles: Floats
    heights: Floats
    curves: Complexes
    misfits: Floats
    slopes: Floats

    @property
    def cost(self) -> float:
        return float(self.misfits @ self.misfits)


def fit_modes(hertz: Floats, values: Complexes) -> ModalFit:
    """The modes that the responses share. `values` has a row for each response, at these evenly spaced frequencies."""
    errors = _errors(hertz, values)
    best, failures = _solve(hertz, values, errors, np.empty((0, 2))), 0
    untried = np.ones(len(hertz), dtype=bool)
    while failures < _MOST_FAILURES and len(best.poles) < MOST_MODES:
        line, width = _worst_misfit((abs((values - best.curves) / errors) ** 2).sum(axis=0) * untried)
        starts = (np.vstack((best.poles, np.log([hertz[line], damping]))) for damping in _FIRST_DAMPINGS)
        start = min(starts, key=lambda poles: _solve(hertz, values, errors, poles).cost)
        trial = _refine(hertz, values, errors, start)
        change = abs(trial.curves - best.curves) / errors
        if best.cost - trial.cost > _LEAST_GAIN * np.sqrt(len(values)) and change.max() > _LEAST_CHANGE:
            best = trial
        else:
            untried[max(0, line - width) : line + width + 1] = False
            failures += 1
    return _sorted_out(hertz, best)


def _sorted_out(hertz: Floats, best: _Solution) -> ModalFit:
    """Tell the modes from the weak ones, the steady tones and the background."""
    rising = best.poles[:, 0].argsort()
    natural_hz, dampings = np.exp(best.poles[rising]).T
    inside = (natural_hz > hertz[2]) & (natural_hz * (1 + dampings) < hertz[-3]) & (dampings < _MOST_DAMPING)
    decays = 2 * np.pi * dampings * natural_hz / (hertz[1] - hertz[0]) > _LEAST_DECAY
    strong = np.zeros(len(rising), dtype=bool)
    for heights, sizes in zip(best.heights[:, rising], abs(best.curves), strict=True):
        around = np.interp(natural_hz, hertz, sizes)
        strong |= heights > np.maximum(_LEAST_SHARE * around, _LEAST_HEIGHT * _highest_near(natural_hz, hertz, sizes))
    modes = inside & decays & strong
    return ModalFit(
        frequencies_hz=natural_hz[modes],
        damping_ratios=dampings[modes],
        lines_hz=hertz,
        curves=best.curves,
        weak_hz=natural_hz[inside & decays & ~strong],
        tones_hz=natural_hz[inside & ~decays],
        exhausted=len(rising) == MOST_MODES,
    )


def _highest_near(places_hz: Floats, hertz: Floats, sizes: Floats) -> Floats:
    """The highest response at each place, or above it, or less than an octave below it."""
    return np.asarray(np.interp(places_hz / 2, hertz, np.maximum.accumulate(sizes[::-1])[::-1]))


def _errors(hertz: Floats, values: Complexes) -> Floats:
    """The error of each line's real or imaginary part: the noise, which makes it jump, and the tolerance."""
    jumps = np.pad(abs(np.diff(values, 2)), ((0, 0), (1, 1)), mode="edge")
    noise = np.array([ndimage.median_filter(row, _NOISE_LINES) for row in jumps]) / np.sqrt(12 * np.log(2))
    # The tolerance is that of the nearest peak, so that the valleys between the peaks do not rule the fit.
    steps = np.geomspace(hertz[0], hertz[-1], round(np.log(hertz[-1] / hertz[0]) / 0.01) + 2)
    sizes = ndimage.uniform_filter1d(abs(values), 5)
    peaks = [
        np.interp(hertz, steps, ndimage.maximum_filter1d(np.interp(steps, hertz, row), _NEAR_PERCENT)) for row in sizes
    ]
    return np.asarray(np.hypot(noise, _TOLERANCE * np.maximum(peaks, 1e-3 * sizes.max(axis=1, keepdims=True))))


def _worst_misfit(squares: Floats) -> tuple[int, int]:
    """The middle and the width of the run of lines whose misfit stands out most from the noise."""
    widths = 3 ** np.arange(6)
    excess = np.array([ndimage.uniform_filter1d(squares - np.median(squares), width) * width**0.5 for width in widths])
    row, line = np.unravel_index(excess.argmax(), excess.shape)
    return int(line), int(widths[row]) + 2


def _refine(hertz: Floats, values: Complexes, errors: Floats, poles: Floats) -> _Solution:
    """Levenberg and Marquardt's descent, until a step gains less than one unit of chi-square or a thousandth."""
    lowest, highest = np.log([[hertz[0] / 2, 1e-7], [2 * hertz[-1], 0.9]])
    best, restraint = _solve(hertz, values, errors, poles), 1e-3
    for _ in range(40):
        normal = best.slopes.T @ best.slopes
        step = np.linalg.lstsq(normal + restraint * np.diag(np.diag(normal)), best.slopes.T @ best.misfits)[0]
        trial = _solve(hertz, values, errors, np.clip(best.poles + step.reshape(-1, 2).clip(-1, 1), lowest, highest))
        gain = best.cost - trial.cost
        best, restraint = (trial, restraint / 5) if gain > 0 else (best, restraint * 8)
        if 0 <= gain < min(1.0, 1e-3 * best.cost) + 1e-4 * best.cost or restraint > 1e4:
            break
    return best


def _solve(hertz: Floats, values: Complexes, errors: Floats, poles: Floats) -> _Solution:
    """The best residues for these poles, and how the weighted curves move with the poles (Kaufman, 1975)."""
    natural_hz, dampings = np.exp(poles).T
    ratios = 1j * hertz[:, None] / natural_hz
    shapes = 1 / (1 + ratios**2 + 2 * dampings * ratios)
    # Modes beyond the band add a smooth background, which is complex because sensors delay.
    background = (hertz[:, None] / hertz[-1]) ** np.arange(-2, 3)
    basis = np.hstack((shapes, ratios * shapes, background, 1j * background))
    count, heights, curves, misfits, slopes = len(poles), [], [], [], []
    for response, error in zip(values, errors, strict=True):
        design, wanted = _parts(basis / error[:, None]), _parts(response / error)
        scales = np.linalg.norm(design, axis=0)
        design /= scales
        inverse = np.linalg.pinv(design.T @ design, rcond=1e-13, hermitian=True)
        residues = inverse @ (wanted @ design) / scales
        steady, damped = residues[:count] * shapes, residues[count : 2 * count] * ratios * shapes
        by_damping = -2 * dampings * ratios * shapes * (steady + damped)
        by_frequency = 2 * ratios**2 * shapes * (steady + damped) - by_damping - damped
        moves = _parts(np.stack((by_frequency, by_damping), axis=2).reshape(len(hertz), -1) / error[:, None])
        heights.append(np.hypot(residues[:count], residues[count : 2 * count]) / (2 * dampings))
        curves.append(basis @ residues)
        misfits.append(wanted - _parts(curves[-1] / error))
        slopes.append(moves - design @ (inverse @ (design.T @ moves)))
    return _Solution(poles, np.array(heights), np.array(curves), np.concatenate(misfits), np.vstack(slopes))


def _parts(values: Complexes) -> Floats:
    return np.concatenate((values.real, values.imag))

"""Filling in the coefficients between those of a decimated row, by a polyphase filter applied as a matrix product."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rigscope.processing.wavelets.mothers import Mother, Numbers

# Coarse samples behind each fine one. They leave an error of about 1e-5 and 1e-11.
TAPS: dict[type[np.floating], int] = {np.float32: 8, np.float64: 24}

_NARROWEST_PRODUCT = 16
_DESIGN_FREQUENCIES = 128
_PHASES_AT_ONCE = 4096


def upsample(mother: Mother, coarse: Numbers, first: int, step: int, target: Numbers) -> None:
    """Fill the rows of `target` from those of `coarse`, whose column `first` falls on the target's first."""
    taps = TAPS[coarse.real.dtype.type]
    matrix = _interpolator(mother, step, taps, coarse.dtype)
    depth, width = matrix.shape
    whole, rest = divmod(target.shape[1], width)
    coarse = coarse[:, first - taps // 2 + 1 :]
    if whole:
        windows = sliding_window_view(coarse, depth, axis=1)[:, :: width // step][:, :whole]
        # Splitting the last axis never copies, so the product lands in the result.
        in_place = target[:, : whole * width].reshape(len(target), whole, width)
        np.matmul(np.ascontiguousarray(windows), matrix, out=in_place)
    if rest:
        last = coarse[:, whole * width // step :][:, :depth]
        target[:, -rest:] = last @ matrix[: last.shape[1], :rest]


@lru_cache(maxsize=32)
def _interpolator(mother: Mother, step: int, taps: int, dtype: np.dtype) -> Numbers:
    """The matrix that turns a window of coarse samples into the fine samples in its middle.

    It is the least-squares interpolator for the spectra that decimated rows have, those of the octave of scales above
    `resolved_scale`. It needs half the taps of a windowed sinc, which serves the whole band alike.
    """
    cycles = np.arange(_DESIGN_FREQUENCIES) / _DESIGN_FREQUENCIES - (0.25 if mother.is_complex else 0.5)
    radians = 2 * np.pi * cycles[:, None]
    octave = [mother.weights(scale) for scale in mother.resolved_scale * np.geomspace(1, 2, 9)]
    importance = np.linalg.norm([np.exp(-1j * radians * np.arange(len(each))) @ each for each in octave], axis=0)
    importance[cycles == 0] = importance.max()  # Morlet passes 1e-8 of an offset, and offsets can be huge

    def delays(samples: Numbers) -> Numbers:
        return np.asarray(importance[:, None] * np.exp(1j * radians * samples))

    known = delays(np.arange(taps, dtype=float) - taps // 2 + 1)
    fractions = np.split(np.arange(step) / step, max(1, step // _PHASES_AT_ONCE))
    phases = np.hstack([np.linalg.lstsq(known, delays(part), rcond=1e-15)[0] for part in fractions])
    # A narrow product is slow, so small steps take several coarse samples at once.
    repeats = max(1, _NARROWEST_PRODUCT // step)
    matrix = np.hstack([np.pad(phases, ((shift, repeats - 1 - shift), (0, 0))) for shift in range(repeats)])
    return np.ascontiguousarray(matrix if mother.is_complex else matrix.real, dtype)

"""The transform with any wavelet by overlap-save convolution.

A smooth wavelet at a large scale passes only a narrow band. Its row comes from a short inverse FFT of that band alone,
which gives every `step`-th coefficient; a polyphase filter gives those between.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import fft

from rigscope.core.arrays import Complexes, Floats
from rigscope.processing.wavelets.mothers import Mother, Numbers
from rigscope.processing.wavelets.polyphase import TAPS, upsample

_SHORTEST_BLOCK = 1 << 14
# Rows are transformed several at once, which the FFT vectorises, but not so many that they leave the cache.
_BATCH_VALUES = 1 << 17


class _Row(NamedTuple):
    number: int
    scale: float
    gain: float
    step: int
    margin: int


class _Batch(NamedTuple):
    rows: slice
    step: int
    responses: Complexes


class FourierBank:
    """The rows that share one block length, and so one forward FFT of each block."""

    def __init__(self, mother: Mother, rows: list[_Row], size: int, length: int, dtype: type[np.floating]) -> None:
        grain = max(row.step for row in rows)
        self.margin = math.ceil(max(row.margin for row in rows) / grain) * grain
        self._size = min(size, 1 << (max(length, grain) + 2 * self.margin - 1).bit_length())
        self.hop = self._size - 2 * self.margin
        self._mother, self._complex = mother, np.result_type(dtype, np.complex64)
        self._batches = [self._batch(run) for run in _runs(rows, self._size)]

    def fill(self, block: Floats, out: Numbers, start: int) -> None:
        """Write the block's coefficients into `out`, from column `start`."""
        for rows, step, values in self._convolve(block):
            target = out[rows, start : start + self.hop]
            if step == 1:
                target[:] = values[:, self.margin : self.margin + target.shape[1]]
            else:
                upsample(self._mother, values, self.margin // step, step, target)

    def pieces(self, block: Floats) -> Iterator[tuple[slice, int, Numbers]]:
        """Every `step`-th of the block's coefficients, a few rows at a time."""
        for rows, step, values in self._convolve(block):
            yield rows, step, values[:, self.margin // step : (self.margin + self.hop) // step]

    def _convolve(self, block: Floats) -> Iterator[tuple[slice, int, Numbers]]:
        # The forward FFT is in double precision, lest the rounding of an offset or a strong tone reach other bands.
        forward, inverse = (fft.fft, fft.ifft) if self._mother.is_complex else (fft.rfft, fft.irfft)
        spectrum = forward(block).astype(self._complex, copy=False)
        for rows, step, responses in self._batches:
            bins = responses.shape[1]
            if self._mother.is_complex:
                band = np.concatenate([spectrum[: bins - bins // 4], spectrum[self._size - bins // 4 :]])
            else:
                band = spectrum[:bins]
            yield rows, step, inverse(responses * band, overwrite_x=True)

    def _batch(self, rows: list[_Row]) -> _Batch:
        """The frequency responses of neighbouring rows, from their weights at the decimated rate."""
        step = rows[0].step
        wrapped = np.zeros((len(rows), self._size // step), complex if self._mother.is_complex else float)
        for target, row in zip(wrapped, rows, strict=True):
            weights = self._mother.weights(row.scale / step)
            target[np.arange(len(weights)) - len(weights) // 2] = weights * (row.gain / math.sqrt(step))
        responses = (fft.fft if self._mother.is_complex else fft.rfft)(wrapped).astype(self._complex).conj()
        return _Batch(slice(rows[0].number, rows[-1].number + 1), step, responses)


def fourier_banks(
    mother: Mother, scales: Floats, gains: Floats, length: int, dtype: type[np.floating], longest_step: float
) -> list[FourierBank]:
    """Sort the scales into banks by the block length that they need."""
    by_size: dict[int, list[_Row]] = {}
    for number, (scale, gain) in enumerate(zip(scales.tolist(), gains.tolist(), strict=True)):
        room = min(scale / mother.resolved_scale, longest_step) if mother.smooth else 1
        step = 1 << max(0, int(room).bit_length() - 1)
        margin = (mother.half_width(scale / step) + TAPS[dtype] // 2) * step
        by_size.setdefault(_block_size(margin), []).append(_Row(number, scale, gain, step, margin))
    return [FourierBank(mother, rows, size, length, dtype) for size, rows in by_size.items()]


def _block_size(margin: int) -> int:
    """One of a few lengths. The shortest serves the costly, undecimated rows, and so wastes least on its margins."""
    if 16 * margin <= _SHORTEST_BLOCK:
        return _SHORTEST_BLOCK
    size = 8 * _SHORTEST_BLOCK
    while size < 4 * margin:
        size *= 4
    return size


def _runs(rows: list[_Row], size: int) -> Iterator[list[_Row]]:
    """Batches of rows that are neighbours in the result and have one step."""
    for (_, step), group in groupby(enumerate(rows), lambda item: (item[1].number - item[0], item[1].step)):
        run, count = [row for _, row in group], max(4, _BATCH_VALUES * step // size)
        for first in range(0, len(run), count):
            yield run[first : first + count]

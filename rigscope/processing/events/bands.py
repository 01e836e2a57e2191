"""Every sample of a channel through the Mexican hat, at scales an octave apart, reduced to frames as it is computed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from threading import Lock

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.processing.events.frames import Frames
from rigscope.processing.wavelets.blocks import Bank, for_each_block, plan_banks
from rigscope.processing.wavelets.mothers import MEXICAN_HAT

_FINEST_SCALE = 0.7  # samples, which still answers at the Nyquist frequency
_SLOWEST_CYCLES = 0.25  # in a frame, which takes in whirl and the fractions of the shaft's speed
_OVERLAP = 1.35  # how many times the bands together count the power of a sine
_STEPS_A_FRAME = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Bands:
    """The RMS and the peak of one channel, with a row for each of `scales`, in samples, and a column for each frame."""

    channel: Channel
    scales: Floats
    levels: Floats = field(repr=False)
    peaks: Floats = field(repr=False)

    @property
    def frequencies_hz(self) -> Floats:
        """For each row, the frequency to which it answers most."""
        return MEXICAN_HAT.frequency * self.channel.rate_hz / self.scales

    @cached_property
    def rms(self) -> Floats:
        """The RMS of all bands together in each frame."""
        return np.asarray(np.sqrt(np.square(self.levels, dtype=np.float64).sum(axis=0) / _OVERLAP))


def scan_bands(channel: Channel, frames: Frames) -> Bands:
    """The channel's bands. Its samples are read in blocks."""
    frame_samples = frames.length_s * channel.rate_hz
    count = max(1, 1 + int(math.log2(MEXICAN_HAT.frequency * frame_samples / _SLOWEST_CYCLES / _FINEST_SCALE)))
    borders = np.rint(frames.borders_s * channel.rate_hz).astype(int)
    energies, counts, peaks = np.zeros((3, count, len(frames)), np.float32)
    # In single precision the squares of a displacement in metres would be near the smallest numbers that there are.
    yardstick = float(np.ptp(channel.read(0, int(frame_samples) + 2))) or 1.0
    turn = Lock()

    def pool(bank: Bank, block: Floats, start: int) -> None:
        stop = min(start + bank.hop, int(borders[-1]))
        for rows, step, values in bank.pieces(block / yardstick) if start < stop else ():
            length = (stop - start - 1) // step + 1
            first, last = np.searchsorted(borders, [start, start + (length - 1) * step], side="right") - 1
            cuts = (-((start - borders[first : last + 2]) // step)).clip(0, length)
            squares, place = np.square(values[:, :length]), (rows, slice(first, last + 1))
            sums, highest = (each.reduceat(squares, cuts[:-1], axis=1) for each in (np.add, np.maximum))
            with turn:
                energies[place] += sums
                counts[place] += np.maximum(1, cuts[1:] - cuts[:-1])
                np.maximum(peaks[place], highest, out=peaks[place])

    longest_step = 1 << max(0, int(frame_samples / _STEPS_A_FRAME).bit_length() - 1)
    for_each_block(channel, _banks(count, 1 << len(channel).bit_length(), longest_step), "reflect", pool)
    levels = np.sqrt(energies / np.maximum(counts, 1))
    return Bands(channel=channel, scales=_scales(count), levels=yardstick * levels, peaks=yardstick * np.sqrt(peaks))


def _scales(count: int) -> Floats:
    return _FINEST_SCALE * 2.0 ** np.arange(count)


@lru_cache(maxsize=8)
def _banks(count: int, length: int, longest_step: int) -> Sequence[Bank]:
    return plan_banks(MEXICAN_HAT, _scales(count), "amplitude", length, np.float32, longest_step=longest_step)

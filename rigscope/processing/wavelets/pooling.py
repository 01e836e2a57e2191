"""The scalogram: a wavelet transform of a record of any length, reduced to the width of a picture as it is computed."""

from dataclasses import dataclass, field
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats
from rigscope.core.blas import one_blas_thread
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.wavelets.blocks import Bank, for_each_block, plan_banks
from rigscope.processing.wavelets.edges import Edges
from rigscope.processing.wavelets.mothers import mother_named
from rigscope.processing.wavelets.rows import choose_scales


@dataclass(frozen=True, eq=False, kw_only=True)
class Scalogram(Displayed):
    """The largest amplitude, in `unit`, at each of `frequencies_hz` within the column around each of `times_s`.

    `cone_s` is, for each row, the time from either end within which that end disturbs it.
    """

    amplitudes: Floats = field(repr=False)
    frequencies_hz: Floats = field(repr=False)
    times_s: Floats = field(repr=False)
    cone_s: Floats = field(repr=False)
    duration_s: float
    wavelet: str
    unit: str


def scalogram(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    wavelet: str = "morlet",
    scales: ArrayLike | None = None,
    frequencies_hz: ArrayLike | None = None,
    columns: int = 1200,
    edges: Edges = "reflect",
) -> Scalogram:
    """The magnitude of `cwt` under the amplitude norm, in at most `columns` columns.

    Each column keeps its largest value, so that a single blow shows in an hour's record. Memory does not grow with the
    record. Slow rows are searched on a coarser grid, and may read up to 3 % low.
    """
    channel, mother = as_channel(signal, rate_hz), mother_named(wavelet)
    if not isinstance(columns, int | np.integer) or columns < 1:
        raise InputError(f"A scalogram cannot have {columns} columns. Give a whole number of 1 or more.")
    chosen = choose_scales(channel, mother, scales, frequencies_hz, "amplitude")
    length, columns = len(channel), min(int(columns), len(channel))
    borders = np.arange(columns + 1) * length // columns
    amplitudes = np.zeros((len(chosen), columns), np.float32)
    turn = Lock()

    def pool(bank: Bank, block: Floats, start: int) -> None:
        stop = min(start + bank.hop, length)
        for rows, step, values in bank.pieces(block):
            count = (stop - start - 1) // step + 1
            first, last = np.searchsorted(borders, [start, start + (count - 1) * step], side="right") - 1
            openings = np.maximum(0, -((start - borders[first : last + 1]) // step))
            peaks = np.maximum.reduceat(np.abs(values[:, :count]), openings, axis=1)
            with turn:
                target = amplitudes[rows, first : last + 1]
                np.maximum(target, peaks, out=target)

    banks = plan_banks(mother, chosen, "amplitude", length, np.float32, longest_step=length // columns)
    with one_blas_thread():  # the blocks already occupy every core
        for_each_block(channel, banks, edges, pool)
    return Scalogram(
        amplitudes=amplitudes,
        frequencies_hz=mother.frequency * channel.rate_hz / chosen,
        times_s=(borders[:-1] + borders[1:] - 1) / (2 * channel.rate_hz),
        cone_s=mother.cone * chosen / channel.rate_hz,
        duration_s=channel.duration_s,
        wavelet=mother.name,
        unit=channel.unit,
    )

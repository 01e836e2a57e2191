"""The continuous wavelet transform."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Bools, Floats
from rigscope.core.blas import one_blas_thread
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.wavelets.blocks import for_each_block, plan_banks
from rigscope.processing.wavelets.edges import Edges
from rigscope.processing.wavelets.mothers import Numbers, mother_named
from rigscope.processing.wavelets.rows import Norm, choose_scales


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveletTransform(Displayed):
    """The `coefficients` of a signal in `unit`, with a row for each scale and a column for each sample."""

    coefficients: Numbers = field(repr=False)
    scales: Floats = field(repr=False)
    rate_hz: float
    wavelet: str
    norm: Norm
    unit: str

    @property
    def frequencies_hz(self) -> Floats:
        """For each row, the frequency of the sine to which it answers most."""
        return mother_named(self.wavelet).frequency * self.rate_hz / self.scales

    @property
    def times_s(self) -> Floats:
        """The time of each column."""
        return np.arange(self.coefficients.shape[1]) / self.rate_hz

    @property
    def cone_s(self) -> Floats:
        """The cone of influence: for each row, the time from either end within which that end disturbs it."""
        return mother_named(self.wavelet).cone * self.scales / self.rate_hz

    @property
    def valid(self) -> Bools:
        """For each coefficient, whether it is clear of the cone of influence."""
        times_s = self.times_s
        return np.asarray(np.minimum(times_s, times_s[::-1]) >= self.cone_s[:, None])


def cwt(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    wavelet: str = "morlet",
    scales: ArrayLike | None = None,
    frequencies_hz: ArrayLike | None = None,
    norm: Norm = "energy",
    edges: Edges = "reflect",
) -> WaveletTransform:
    """C(a, b) = a^(−1/2) ∫ x(t) ψ*((t − b)/a) dt, with the scale a and the time b in samples.

    `wavelet` is "morlet", "mexh", "haar" or any name in PyWavelets. Give the rows as `scales` or as `frequencies_hz`;
    with neither, there are ten to the octave. `norm="amplitude"` rescales each row so that a unit sine at its frequency
    reads 1. `edges` continues the record beyond its ends. The result has the precision of the signal.
    """
    channel, mother = as_channel(signal, rate_hz), mother_named(wavelet)
    chosen = choose_scales(channel, mother, scales, frequencies_hz, norm)
    dtype = np.float32 if channel.read(0, 1).dtype == np.float32 else np.float64
    try:
        out = np.empty((len(chosen), len(channel)), np.result_type(dtype, np.complex64 if mother.is_complex else dtype))
    except MemoryError as error:
        raise InputError(
            f"{len(chosen)} rows of {len(channel):,} samples do not fit in memory. "
            "Use scalogram(), or ask for fewer rows or a shorter stretch."
        ) from error
    banks = plan_banks(mother, chosen, norm, len(channel), dtype)
    with one_blas_thread():  # the blocks already occupy every core
        for_each_block(channel, banks, edges, lambda bank, block, start: bank.fill(block, out, start))
    return WaveletTransform(
        coefficients=out, scales=chosen, rate_hz=channel.rate_hz, wavelet=mother.name, norm=norm, unit=channel.unit
    )

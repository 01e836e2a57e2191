"""How much of a motion passes through a seat or a mount, at each frequency."""

from dataclasses import dataclass, field

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.segments import (
    SHORTEST_SEGMENT,
    phasors,
    segment_samples,
    segment_starts,
    segments,
    squared,
)

_SEGMENT_S = 8.0
_FEWEST_SEGMENTS = 4  # end to end; a single one is always coherent
_LEAST_POWER = 1e-6  # of the source's strongest line
_LEAST_COHERENCE = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Transmissibility(Displayed):
    """Response over source, by the H1 estimate. `values` are NaN where the source does not explain the response."""

    name: str
    frequencies_hz: Floats = field(repr=False)
    values: Floats = field(repr=False)
    coherence: Floats = field(repr=False)


def transmissibility(
    source: Signal, response: Signal, rate_hz: float | None = None, *, resolution_hz: float | None = None
) -> Transmissibility:
    """The ratio of two like signals that were recorded together. Its lines are ⅛ Hz apart if the length allows."""
    below, above = (as_channel(signal, rate_hz, min_samples=SHORTEST_SEGMENT) for signal in (source, response))
    if (below.rate_hz, len(below), below.unit) != (above.rate_hz, len(above), above.unit):
        raise InputError(
            f"'{below.name}' and '{above.name}' differ in rate, length or unit. Record them together, by like sensors."
        )
    samples = segment_samples(
        below, resolution_hz, min(round(_SEGMENT_S * below.rate_hz), len(below) // _FEWEST_SEGMENTS)
    )
    starts = segment_starts(len(below), samples)
    sums = np.zeros((3, samples // 2), dtype=np.complex128)
    for batches in zip(segments(below, starts, samples), segments(above, starts, samples), strict=True):
        into, out = (phasors(rows, "hann")[:, 1:] for rows in batches)
        sums += [product.sum(axis=0) for product in (into.conj() * out, squared(into), squared(out))]
    cross, put_in, got_out = np.abs(sums)
    coherence = cross**2 / np.where(put_in * got_out > 0, put_in * got_out, np.inf)
    trusted = (put_in > _LEAST_POWER * put_in.max()) & (coherence >= _LEAST_COHERENCE)
    return Transmissibility(
        name=f"{above.name} / {below.name}",
        frequencies_hz=np.arange(1, len(cross) + 1) * below.rate_hz / samples,
        values=cross / np.where(trusted, put_in, np.nan),
        coherence=coherence,
    )

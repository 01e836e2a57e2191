"""The full spectrum, which splits an orbit into circles with and against the rotation (Goldman and Muszynska, 1999)."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from rigscope.core.channel import BLOCK_SAMPLES
from rigscope.core.display import Displayed
from rigscope.processing.rotating.orders import (
    OrderSpectrum,
    angle_channel,
    angular_resample,
    covered_turns,
    order_step,
    reachable_order,
    samples_for,
    up_to_order,
)
from rigscope.processing.rotating.probes import ProbePair
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.signal import as_channel
from rigscope.processing.spectral.scaling import Scaling
from rigscope.processing.spectral.segments import (
    SHORTEST_SEGMENT,
    phasors,
    segment_samples,
    segment_starts,
    segments,
    squared,
)
from rigscope.processing.spectral.spectra import Spectrum, spectrum_of_power

Half = TypeVar("Half", Spectrum, OrderSpectrum)


@dataclass(frozen=True, eq=False)
class FullSpectrum(Displayed, Generic[Half]):
    """A circle reads its radius in peak scaling, and its diameter peak to peak. A straight line is half of each."""

    forward: Half
    backward: Half


def full_spectrum(
    pair: ProbePair, *, scaling: Scaling = "peak", resolution_hz: float | None = None
) -> FullSpectrum[Spectrum]:
    """The forward and backward spectra against frequency."""
    shorter = as_channel(min(pair.first, pair.second, key=len), None, min_samples=SHORTEST_SEGMENT)
    samples = segment_samples(shorter, resolution_hz, BLOCK_SAMPLES)
    starts = segment_starts(len(shorter), samples)
    hertz = np.fft.rfftfreq(samples, 1 / shorter.rate_hz)
    advance = np.exp(2j * np.pi * hertz * (pair.second.delay_s - pair.first.delay_s))
    power = np.zeros((2, len(hertz)))
    for one, other in zip(segments(pair.first, starts, samples), segments(pair.second, starts, samples), strict=True):
        circles = pair.to_whirl(phasors(one, "hann"), phasors(other, "hann") * advance)
        power += [squared(lines).sum(axis=0) / len(starts) for lines in circles]
    source = replace(shorter, name=pair.name)
    forward, backward = (spectrum_of_power(half, source, float(hertz[1]), scaling, "hann") for half in power)
    return FullSpectrum(forward, backward)


def full_order_spectrum(
    pair: ProbePair, *, shaft: Shaft, max_order: float = 12.5, scaling: Scaling = "peak", turns: int | None = None
) -> FullSpectrum[OrderSpectrum]:
    """The forward and backward spectra against orders, with the options of `order_spectrum`."""
    covered = covered_turns(shaft, pair.first, pair.second)
    max_order = reachable_order(pair.first, covered, max_order)
    first, second = (
        angle_channel(angular_resample(channel, shaft=covered, samples_per_turn=samples_for(max_order)))
        for channel in (pair.first, pair.second)
    )
    both = full_spectrum(
        replace(pair, first=first, second=second), scaling=scaling, resolution_hz=order_step(turns, covered)
    )
    return FullSpectrum(up_to_order(both.forward, max_order, covered), up_to_order(both.backward, max_order, covered))

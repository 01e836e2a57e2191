"""Order tracking: a signal against shaft angle, in which lines stay sharp while the speed changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.core.standins import DECIMATION_REACH, decimated
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.signal import Signal, as_channel, finite_values
from rigscope.processing.spectral.scaling import Scaling
from rigscope.processing.spectral.spectra import Spectrum, spectrum

SAMPLES_PER_ORDER = 2.56  # leaves the anti-alias filter room to fall
_SPLINE_REACH = 24


@dataclass(frozen=True, kw_only=True, eq=False)
class Turns(Displayed):
    """A signal at even steps of shaft angle: one row a turn, each starting at the shaft's mark."""

    name: str
    unit: str
    values: Floats = field(repr=False)
    shaft: Shaft

    @property
    def angles_deg(self) -> Floats:
        """The angle of each column."""
        return np.linspace(0, 360, self.values.shape[1], endpoint=False)


class OrderPeak(NamedTuple):
    """A line's frequency in multiples of shaft speed, and its height in the scaling of its spectrum."""

    order: float
    amplitude: float


@dataclass(frozen=True, eq=False)
class OrderSpectrum(Displayed):
    """Lines against multiples of shaft speed. `per_turn` is the same as a Spectrum, with orders in place of hertz."""

    per_turn: Spectrum
    speed_rpm: float

    @property
    def orders(self) -> Floats:
        """The order of each line."""
        return self.per_turn.frequencies_hz

    @property
    def values(self) -> Floats:
        """The height of each line."""
        return self.per_turn.values

    @property
    def unit(self) -> str:
        """The SI unit of the signal."""
        return self.per_turn.unit

    def peaks(self, count: int | None = 10, *, low: float = 0.0, high: float = math.inf) -> list[OrderPeak]:
        """The highest local maxima between two orders, highest first."""
        return [OrderPeak(*peak) for peak in self.per_turn.peaks(count, low_hz=low, high_hz=high)]

    def peak_near(self, order: float, *, within: float = 0.0) -> OrderPeak:
        """The highest peak within `within`, or one line, of an order; failing that, the value there."""
        return OrderPeak(*self.per_turn.peak_near(order, within_hz=within))


def angular_resample(
    signal: Signal, rate_hz: float | None = None, *, shaft: Shaft, samples_per_turn: int = 64
) -> Turns:
    """The signal over the whole turns that it covers (Fyfe and Munck, 1997).

    Orders up to `samples_per_turn` / 2.56 are kept, and higher ones are filtered out before they can alias.
    """
    channel = as_channel(signal, rate_hz)
    if samples_per_turn < 4:
        raise InputError(f"{samples_per_turn} samples a turn are too few. Use 4 or more.")
    covered = covered_turns(shaft, channel)
    values = np.concatenate(list(resampled_blocks(channel, covered, samples_per_turn)))
    return Turns(name=channel.name, unit=channel.unit, values=values, shaft=covered)


def order_spectrum(
    signal: Signal,
    rate_hz: float | None = None,
    *,
    shaft: Shaft,
    max_order: float = 12.5,
    scaling: Scaling = "peak",
    turns: int | None = None,
) -> OrderSpectrum:
    """The spectrum against orders, up to `max_order` or the highest that the sample rate holds at top speed.

    It is one transform of the whole run, or the power average of half-overlapping segments of so many `turns`.
    """
    channel = as_channel(signal, rate_hz)
    max_order = reachable_order(channel, shaft, max_order)
    resampled = angular_resample(channel, shaft=shaft, samples_per_turn=samples_for(max_order))
    per_turn = spectrum(angle_channel(resampled), scaling=scaling, resolution_hz=order_step(turns, resampled.shaft))
    return up_to_order(per_turn, max_order, resampled.shaft)


def order_step(turns: int | None, shaft: Shaft) -> float | None:
    """The spacing of the lines that segments of so many turns give."""
    if turns is not None and turns < 1:
        raise InputError(f"A segment cannot have {turns} turns. Use 1 or more.")
    return None if turns is None else 1 / min(turns, shaft.turns)


def reachable_order(channel: Channel, shaft: Shaft, max_order: float) -> float:
    """`max_order`, or the order at half the sample rate if that is lower."""
    if not max_order > 0:
        raise InputError(f"max_order is {max_order:g}. Give a positive one.")
    return min(max_order, 30 * channel.rate_hz / float(shaft.speeds_rpm.max()))


def samples_for(order: float) -> int:
    """Enough samples a turn to keep this order."""
    return 8 * math.ceil(SAMPLES_PER_ORDER * order / 8 - 1e-9)


def angle_channel(turns: Turns) -> Channel:
    """The turns end to end, as a channel whose second is one turn."""
    return Channel(turns.name, turns.values.ravel(), turns.values.shape[1], unit=turns.unit)


def up_to_order(per_turn: Spectrum, max_order: float, shaft: Shaft) -> OrderSpectrum:
    """The part of an angle channel's spectrum that can be trusted."""
    lines = round(max_order / per_turn.resolution_hz) + 2
    return OrderSpectrum(replace(per_turn, values=per_turn.values[:lines]), shaft.speed_rpm)


def covered_turns(shaft: Shaft, *channels: Channel) -> Shaft:
    """The turns that every one of the channels holds in full."""
    start_s = max(-channel.delay_s - 0.5 / channel.rate_hz for channel in channels)
    return shaft.between(start_s, min(channel.duration_s - channel.delay_s + 1e-9 for channel in channels))


def resampled_blocks(channel: Channel, shaft: Shaft, samples_per_turn: int) -> Iterator[Floats]:
    """Batches of turns, each interpolated at least as finely as it was sampled and then decimated."""
    turn_samples = np.diff(shaft.turn_times_s) * channel.rate_hz
    first = 0
    while first < shaft.turns:
        longest = np.maximum.accumulate(turn_samples[first : first + BLOCK_SAMPLES // samples_per_turn + 1])
        sizes = longest * np.arange(1, len(longest) + 1)
        count = max(1, int(((sizes <= BLOCK_SAMPLES) & (longest <= 1.5 * longest[0])).sum()))
        count = max(1, min(count, int((turn_samples[first : first + count] >= longest[0] / 2).sum())))
        factor = math.ceil(longest[count - 1] / samples_per_turn)
        steps = np.arange(-DECIMATION_REACH * factor, (count * samples_per_turn + DECIMATION_REACH) * factor)
        fine = values_at(channel, shaft.time_at(first + steps / (samples_per_turn * factor)))
        offset = fine.mean()
        yield (decimated(fine - offset, factor) + offset).reshape(count, samples_per_turn)
        first += count


def values_at(channel: Channel, times_s: Floats) -> Floats:
    """The machine's state at these rising times, by a quintic spline through the samples, allowing for the delay."""
    places = ((times_s + channel.delay_s) * channel.rate_hz).clip(0, len(channel) - 1)
    start = max(0, int(places[0]) - _SPLINE_REACH)
    values = finite_values(channel, start, int(places[-1]) + _SPLINE_REACH)
    between: Floats = ndimage.map_coordinates(values, [places - start], np.float64, order=5, mode="mirror")
    return between

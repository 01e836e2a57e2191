"""The amplitude and phase of one order along a run: the 1X and 2X vectors."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.rotating.orders import covered_turns, reachable_order, resampled_blocks, samples_for
from rigscope.processing.rotating.shaft import Shaft, rising_leg
from rigscope.processing.signal import Signal, as_channel
from rigscope.processing.spectral.segments import segment_starts


@dataclass(frozen=True, kw_only=True, eq=False)
class Vectors(Displayed):
    """One order in time order. A signal A cos(order × angle − lag) has the value A exp(−i lag), with A its peak.

    The lag is counted in the order's own cycle, from the keyphasor's edge to the next positive peak. Unless the
    vectors have a phase, only differences between channels on the same shaft mean anything.
    """

    speeds_rpm: Floats = field(repr=False)
    values: Complexes = field(repr=False)
    unit: str
    name: str = "signal"
    order: int = 1
    has_phase: bool = True
    times_s: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "speeds_rpm", np.asarray(self.speeds_rpm, dtype=np.float64))
        object.__setattr__(self, "values", np.asarray(self.values, dtype=np.complex128))
        if self.values.ndim != 1 or self.values.shape != self.speeds_rpm.shape or not len(self.values):
            raise InputError(
                f"Vectors need one value for each speed, but got {self.values.shape} for {self.speeds_rpm.shape}."
            )
        if not (np.isfinite(self.values).all() and (self.speeds_rpm > 0).all()):
            raise InputError("Vectors need finite values and positive speeds. Leave the other rows out.")

    @property
    def amplitudes(self) -> Floats:
        """The peak amplitudes. Displacement is usually quoted as twice this."""
        return np.abs(self.values)

    @property
    def lags_deg(self) -> Floats:
        """The phase lags, from 0 to 360."""
        return -np.angle(self.values, deg=True) % 360

    @property
    def mean(self) -> complex:
        """The vector of a steady run."""
        return complex(self.values.mean())

    def sweep(self) -> "Vectors":
        """The vectors of one pass from the slowest speed to the fastest, with the speed rising throughout."""
        kept = rising_leg(self.speeds_rpm)
        times_s = None if self.times_s is None else self.times_s[kept]
        return replace(self, speeds_rpm=self.speeds_rpm[kept], values=self.values[kept], times_s=times_s)

    def slow_roll(self, below_rpm: float, above_rpm: float = 0.0) -> complex:
        """The mean vector between two speeds so low that it shows runout and no vibration."""
        slow = self.values[(self.speeds_rpm >= above_rpm) & (self.speeds_rpm <= below_rpm)]
        if not len(slow):
            where = f"from {above_rpm:g} to" if above_rpm else "below"
            raise InputError(
                f"'{self.name}' has no vector {where} {below_rpm:g} rpm: the slowest is at {self.speeds_rpm.min():.0f} "
                "rpm. Record a slow roll, and take the runout from that."
            )
        return complex(slow.mean())

    def compensated(self, slow_roll: complex) -> "Vectors":
        """The vectors with the runout taken away."""
        if not self.has_phase:
            raise InputError("Slow-roll compensation needs a phase. Record a keyphasor.")
        return replace(self, values=self.values - slow_roll)


def order_vectors(
    signal: Signal, rate_hz: float | None = None, *, shaft: Shaft, order: int = 1, turns: int = 8
) -> Vectors:
    """The vector of one whole order, over half-overlapping Hann windows of `turns` turns."""
    channel = as_channel(signal, rate_hz)
    if order < 1 or order != int(order) or turns < 1:
        raise InputError(f"Vectors need a whole order and turns of 1 or more, but got {order} and {turns}.")
    if reachable_order(channel, shaft, order) < order:
        raise InputError(
            f"{order}X at {shaft.speeds_rpm.max():.0f} rpm is above {channel.rate_hz / 2:g} Hz, half the sample rate "
            f"of '{channel.name}'. Record faster."
        )
    covered = covered_turns(shaft, channel)
    samples = samples_for(order + 2)
    carrier = 2 / samples * np.exp(-2j * np.pi * order * np.arange(samples) / samples)
    each_turn = np.concatenate([(rows * carrier).sum(axis=1) for rows in resampled_blocks(channel, covered, samples)])
    turns = min(turns, covered.turns)
    starts = np.unique(segment_starts(covered.turns, turns))
    weights = np.hanning(turns + 2)[1:-1]

    def averaged(series: np.ndarray) -> np.ndarray:
        return np.asarray(np.average(sliding_window_view(series, turns)[starts], axis=1, weights=weights))

    return Vectors(
        speeds_rpm=averaged(covered.speeds_rpm),
        values=averaged(each_turn),
        unit=channel.unit,
        name=channel.name,
        order=order,
        has_phase=shaft.has_phase,
        times_s=averaged(covered.times_s),
    )

"""What is followed from frame to frame in one channel: the level of each band, the mean, and the low orders."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from rigscope.core.arrays import Bools, Complexes, Floats
from rigscope.core.channel import Channel
from rigscope.processing.events.bands import Bands
from rigscope.processing.events.event import amount
from rigscope.processing.events.frames import Frames, frame_means

# The least changes that count, however quiet the record is.
_LEVEL_SHARE = 0.5  # of a band's level, which is a ratio of 1.64
_NEGLIGIBLE_SHARE = 0.05  # of the RMS, below which a band is not followed
_SHIFT_SHARE = 0.3  # of the RMS, for a probe's mean and for an order
_PROCESS_SHARES = (0.05, 0.1)  # of the mean and of the RMS, for a pressure or a torque

_ORDERS = (1, 2, 3)
_PARTS_A_TURN = 12
_MOST_PARTS = 1 << 20
_WITHOUT_MEAN = ("accelerometer", "velocity", "microphone")
_TURNED_RATIO = 1.15  # an order whose amplitude changes by less than this has only turned


@dataclass(frozen=True, kw_only=True, eq=False)
class Measures:
    """A row of `values` for each of `names`, and a column for each frame. Orders with a phase are complex.

    `least` holds the least change that counts, which grows with the level.
    """

    channel: Channel
    names: tuple[str, ...]
    is_level: Bools = field(repr=False)
    values: Complexes = field(repr=False)
    least: Floats = field(repr=False)

    def usual(self, span: slice) -> tuple[Complexes, Floats]:
        """The median of each row over these frames, and the least change from it."""
        values = self.values[:, span]
        real, imaginary, least = np.median([values.real, values.imag, self.least[:, span]], axis=2)
        return real + 1j * imaginary, least

    def sizes(self, before: slice, after: slice) -> Floats:
        """How much each row differs between two stretches, in its least changes."""
        (was, least_before), (now, least_after) = self.usual(before), self.usual(after)
        return np.asarray(np.abs(now - was) / np.sqrt(least_before * least_after))

    def describe(self, row: int, was: complex, now: complex) -> str:
        """A change of one row in words."""
        name, unit = self.names[row], self.channel.unit
        if name == "mean":
            return f"the mean {'rises' if now.real > was.real else 'falls'} by {amount(unit, abs(now - was))}"
        lag_deg = math.degrees(cmath.phase(was * now.conjugate()))
        if max(abs(was), abs(now)) < _TURNED_RATIO * min(abs(was), abs(now)):
            return f"the phase lag of the {name} {'rises' if lag_deg > 0 else 'falls'} by {abs(lag_deg):.0f}°"
        text = f"the {name} {'rises' if abs(now) > abs(was) else 'falls'} from {amount(unit, abs(was), abs(now))}"
        return text + (" RMS" if self.is_level[row] else " peak")


def measures_of(bands: Bands, frames: Frames) -> Measures:
    """The measures that suit this sensor. An order has a phase only against a keyphasor."""
    channel, rms = bands.channel, bands.rms
    names = [
        f"level near {hertz:.0f} Hz" if hertz >= 10 else f"level near {hertz:.1f} Hz" for hertz in bands.frequencies_hz
    ]
    values: list[Floats | Complexes] = [*bands.levels]
    least = [*(_LEVEL_SHARE * np.hypot(bands.levels, _NEGLIGIBLE_SHARE * rms))]
    turning = frames.source in ("keyphasor", "vibration")
    if turning or channel.sensor not in _WITHOUT_MEAN:
        mean, *orders = _lines(channel, frames, _ORDERS if turning else ())
        if channel.sensor not in _WITHOUT_MEAN:
            of_mean, of_rms = (0.0, _SHIFT_SHARE) if channel.sensor in ("proximity", None) else _PROCESS_SHARES
            names.append("mean")
            values.append(mean)
            least.append(np.maximum(of_mean * np.abs(mean), of_rms * rms))
        for order, vectors in zip(_ORDERS, orders, strict=False):
            names.append(f"{order}X")
            values.append(2 * (_held_in_phase(vectors, frames) if frames.source == "keyphasor" else np.abs(vectors)))
            least.append(_SHIFT_SHARE * rms)
    table, least_table = np.array(values, np.complex64), np.array(least, np.float32)
    for each in (table, least_table):  # the frames at the ends are parts
        each[:, [0, -1]] = each[:, [1, -2]]
    return Measures(
        channel=channel,
        names=tuple(names),
        is_level=np.arange(len(names)) < len(bands.scales),
        values=table,
        least=np.maximum(least_table, 1e-6 * np.abs(table).max() or 1.0),
    )


def _held_in_phase(vectors: Complexes, frames: Frames) -> Complexes:
    """Where the keyphasor gives no pulses the phase means nothing, so it keeps that of the next frame that has them."""
    if not len(known := np.flatnonzero(np.isfinite(frames.speeds_hz))):
        return vectors
    nearest = known[np.searchsorted(known, np.arange(len(vectors))).clip(max=len(known) - 1)]
    return np.asarray(np.abs(vectors) * np.exp(1j * np.angle(vectors[nearest])))


def _lines(channel: Channel, frames: Frames, orders: tuple[int, ...]) -> Complexes:
    """A row for the mean and for each order, with its Fourier coefficient in each frame."""
    parts = _PARTS_A_TURN * frames.cycles if orders else 1
    count, bins = max(1, _MOST_PARTS // parts), [0, *(order * frames.cycles for order in orders)]
    pieces = [
        fft.rfft(frame_means(channel, frames.borders_s[first : first + count + 1], parts), norm="forward")[:, bins]
        for first in range(0, len(frames), count)
    ]
    return np.asarray(np.concatenate(pieces).T)

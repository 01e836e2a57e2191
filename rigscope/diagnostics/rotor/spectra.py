"""Order spectra of signals that are already sampled by shaft angle."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Bools, Complexes, Floats, Ints

SAMPLES_PER_TURN = 32
TOP_HARMONIC = 10
LOWEST_ORDER = 0.17
LOBE_BINS = 2.05  # either side of a line, under a Hann window

_SEGMENT_TURNS = 160  # a longer record is averaged, so that all its turns count alike
_HANN_BINS = 1.5


class Line(NamedTuple):
    """A line or a band, with its amplitude in each row. Noise alone could give it an amplitude of `noise`."""

    sizes: Floats
    order: float = 0.0
    noise: float = 0.0

    @property
    def amplitude(self) -> float:
        """That of the sine with the same power, in the row where it is strongest."""
        return float(self.sizes[self.sizes.argmax()])

    @property
    def row(self) -> int:
        """Where it is strongest."""
        return int(self.sizes.argmax())


@dataclass(frozen=True, kw_only=True)
class Spectra:
    """One row a channel, with `turns` bins an order. `power` adds up to squared amplitudes.

    `floor` is the even noise within it, and `usable` marks the bins that the record holds. `phasors` has a further
    first axis, for the segments.
    """

    turns: int
    orders: Floats = field(repr=False)
    usable: Bools = field(repr=False)
    phasors: Complexes = field(repr=False)
    power: Floats = field(repr=False)
    floor: Floats = field(repr=False)

    def near(self, order: float, tolerance: float = 0.0) -> Bools:
        """The bins of a line whose order may be off by this share."""
        return np.asarray(np.abs(self.orders - order) <= LOBE_BINS / self.turns + tolerance * order)

    def band(self, inside: Bools, order: float = 0.0) -> Line:
        """What these bins hold beyond the even noise."""
        noise = self.floor @ inside
        sizes = np.sqrt(np.maximum(self.power @ inside - noise, 0))
        return Line(sizes, order, math.sqrt(noise[sizes.argmax()]))

    def centre(self, peak: int) -> float:
        """The order of the line that peaks in this bin."""
        power = self.power[:, peak - 1 : peak + 2].sum(axis=0)
        return float(self.orders[peak - 1 : peak + 2] @ power / (power.sum() or 1.0))


@lru_cache(maxsize=8)
def _segments(total: int) -> tuple[int, Ints, Floats, Floats]:
    """For so many turns in all: the turns in a segment, each one's first sample, their window, and each bin's order."""
    turns = min(total, _SEGMENT_TURNS)
    size, orders = turns * SAMPLES_PER_TURN, np.arange(math.ceil((TOP_HARMONIC + 0.5) * turns) + 1) / turns
    starts = np.linspace(0, total - turns, math.ceil(2 * total / turns) - 1).astype(int) * SAMPLES_PER_TURN
    window = (1 - np.cos(np.arange(size) * math.tau / size)) * 2 / (size * math.sqrt(_HANN_BINS))
    return turns, starts, window, orders


def order_spectra(rows: Floats, *, top_order: float = math.inf, integrate_at: float | None = None) -> Spectra:
    """The spectra of whole turns. Accelerations become velocities if a speed in rad/s is given to `integrate_at`."""
    turns, starts, window, orders = _segments(rows.shape[1] // SAMPLES_PER_TURN)
    segments = np.array([rows[:, start : start + len(window)] for start in starts])
    phasors = np.fft.rfft(segments * window)[..., : len(orders)]
    usable = (orders >= max(LOWEST_ORDER, 1.9 / turns)) & (orders <= top_order)
    power = phasors.real**2 + phasors.imag**2
    # Noise power is exponentially distributed; its lower quartile is clear of the lines.
    values = power[..., usable].swapaxes(0, 1).reshape(len(rows), -1)
    floor = np.partition(values, values.shape[1] // 4)[:, values.shape[1] // 4, None] / math.log(4 / 3)
    gain = usable / (np.maximum(orders, LOWEST_ORDER) * integrate_at if integrate_at else 1.0)
    return Spectra(
        turns=turns,
        orders=orders,
        usable=usable,
        phasors=phasors * gain,
        power=power.mean(axis=0) * gain**2,
        floor=floor * gain**2,
    )

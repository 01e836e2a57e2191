"""The clear lines of many envelopes in one table, and how those of the shaft, hum and known sources are set aside."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.core.rig import Rig
from rigscope.core.rig.sources import known_lines
from rigscope.processing.rotating.envelopes import OrderEnvelope
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.tracking import SPEED_TOLERANCE

_SHELF = 1e4  # orders between the envelopes, where all their lines lie on one axis
_CROWD_RANK = 10
_READING_ERROR = 0.3  # of the resolution
_WANDER = 0.003  # of an order that is taken as steady
_HUM = np.array([1, 2, 6])  # times the mains frequency: a current, a magnetic pull and a rectifier
_HUM_OVERTONE = np.array([4])  # the second harmonic of the magnetic pull
_MAINS_DRIFT = 0.0015
_TOWERING = 1.5  # times the neighbouring harmonics
_IMPACT_DEPTH = 0.4  # of a second harmonic. Healthy blades, teeth and drives stay below it


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines:
    """One row a line, sorted by the envelope that it is `seen_in` and then by its order.

    `whitened` and `crowd` have one row an envelope. Where steady tones are left in, they beat into a crowd of lines,
    and only what a line has beyond the depth of that crowd says anything.
    """

    seen_in: Ints
    orders: Floats
    depths: Floats
    excess_db: Floats
    whitened: Bools
    crowd: Floats
    resolution: float
    top_order: float

    @classmethod
    def of(cls, envelopes: Sequence[OrderEnvelope], top_order: float) -> Self:
        """The lines of envelopes that were taken over the same turns."""
        whitened = np.array([each.spectrum.whitening == "full" for each in envelopes])
        crowd = [np.sort(np.append(np.zeros(_CROWD_RANK), each.depths))[-_CROWD_RANK] for each in envelopes]
        return cls(
            seen_in=np.repeat(np.arange(len(envelopes)), [len(each.orders) for each in envelopes]),
            orders=np.concatenate([each.orders for each in envelopes]),
            depths=np.concatenate([each.depths for each in envelopes]),
            excess_db=np.concatenate([each.excess_db for each in envelopes]),
            whitened=whitened,
            crowd=np.where(whitened, 0.0, crowd),
            resolution=max(each.resolution for each in envelopes),
            top_order=top_order,
        )

    def at(self, seen_in: Ints | int, orders: Floats, reach: Floats | float) -> tuple[Floats, Floats]:
        """The depth and the excess of the line within `reach` of each order, or zeros where there is none."""
        places, depths, excess_db = self._table
        wanted = seen_in * _SHELF + orders
        after = np.searchsorted(places, wanted)
        below, above = (np.where(abs(places[row] - wanted) <= reach, row, 0) for row in (after - 1, after))
        deeper = np.where(depths[below] > depths[above], below, above)
        return depths[deeper], excess_db[deeper]

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Floats]:
        """The places, depths and excesses, after a first row that stands for no line."""
        places = np.concatenate(([-np.inf], self.seen_in * _SHELF + self.orders, [np.inf]))
        return places, np.append(0.0, self.depths), np.append(0.0, self.excess_db)

    def everywhere(self, orders: Floats) -> Floats:
        """The depth at these steady orders in every envelope, along a new first axis."""
        envelopes = np.arange(len(self.crowd)).reshape(-1, *[1] * orders.ndim)
        return self.at(envelopes, orders, self.reach(orders))[0]

    def reach(self, orders: Floats) -> Floats:
        """How far from a steady order its line may be read."""
        return _READING_ERROR * self.resolution + _WANDER * orders

    def near(self, orders: Floats, reach: Floats) -> Bools:
        """Which lines lie within reach of any of these orders."""
        return np.asarray((abs(self.orders[:, None] - orders) <= reach).any(axis=1))

    def without(self, dropped: Bools) -> Self:
        """The table less these rows."""
        kept = ~dropped
        return replace(
            self,
            seen_in=self.seen_in[kept],
            orders=self.orders[kept],
            depths=self.depths[kept],
            excess_db=self.excess_db[kept],
        )


def shaft_order(lines: Lines, shaft: Shaft) -> float | None:
    """The order at which the shaft really turns. If its speed was taken on trust, only its own lines can tell."""
    if shaft.source != "stated speed":
        return 1.0
    # Only 1X and 2X are asked: a defect's lines can lie close to the higher harmonics.
    order = _fundamental(lines, 1.0, SPEED_TOLERANCE, 2)
    return order if order and lines.everywhere(order * np.array([1, 2])).all(axis=1).any() else None


def unexplained(lines: Lines, rig: Rig, shaft: Shaft, once: float | None, humming_hz: Sequence[float]) -> Lines:
    """The lines that are not hum, nor of a source that the rig describes, nor of the shaft, whose order is `once`.

    `humming_hz` are the mains frequencies at which the signal has a line.
    """
    speed_hz = shaft.speed_rpm / 60
    known = _of_shaft(lines, once) if once else np.zeros(len(lines.orders), dtype=np.bool_)
    for mains_hz in rig.possible_mains_hz if shaft.is_steady else ():
        known |= _of_hum(lines, mains_hz / speed_hz, unlikely=bool(humming_hz) and mains_hz not in humming_hz)
    for source in known_lines(rig.sources, shaft.speed_rpm * (once or 1)):
        doubt = source.doubt + (SPEED_TOLERANCE / 2 if shaft.source == "stated speed" else 0)
        nominal = source.frequency_hz / speed_hz
        if order := _fundamental(lines, nominal, doubt, max(2, int(lines.top_order / 4 / nominal))):
            harmonics = np.arange(order, lines.top_order, order)
            known |= lines.near(harmonics, lines.reach(harmonics))
    return lines.without(known)


def _fundamental(lines: Lines, nominal: float, doubt: float, harmonics: int) -> float | None:
    """The order near a nominal one whose first harmonics are deepest, if it has any."""
    trials = nominal * (1 + np.arange(-doubt, doubt, _WANDER / 4))
    power = (lines.everywhere(np.outer(trials, np.arange(1, harmonics + 1))) ** 2).sum(axis=(0, 2))
    return float(np.median(trials[power >= 0.98 * power.max()])) if power.any() else None


def _of_hum(lines: Lines, mains: float, *, unlikely: bool) -> Bools:
    """The lines at multiples of the mains' order, unless they tower over those at which hum is strongest.

    Where the signal hums at the other mains frequency, this one is `unlikely`, and accounts for no series of impacts.
    """
    multiples = np.arange(mains, lines.top_order, mains)
    deepest = lines.everywhere(mains * _HUM).max(axis=1)
    if unlikely:
        deepest[lines.everywhere(mains * _HUM_OVERTONE)[:, 0] > _IMPACT_DEPTH] = 0
    near = lines.near(multiples, _READING_ERROR * lines.resolution + _MAINS_DRIFT * multiples)
    return np.asarray(near & (lines.depths <= _TOWERING * deepest[lines.seen_in]))


def _of_shaft(lines: Lines, once: float) -> Bools:
    """The shaft's harmonics, except those that have another cause.

    That is a series of impacts which towers over the others, or a line whose sidebands are clearly no harmonics.
    """
    numbers = np.arange(1, int(lines.top_order / once) + 1)
    depths = lines.everywhere(numbers * once)
    beside = np.lib.stride_tricks.sliding_window_view(np.pad(depths, ((0, 0), (2, 2))), 5, axis=1)
    towers = depths > _TOWERING * np.delete(beside, 2, axis=2).max(axis=2)
    nearest = np.rint(lines.orders / once)
    own = lines.near(numbers * once, lines.reach(numbers * once))
    seconds = (towers & (depths > _IMPACT_DEPTH))[:, 1::2]
    for envelope, index in np.argwhere(towers[:, : seconds.shape[1]] & seconds):
        if numbers[index] > 2:
            own &= (lines.seen_in != envelope) | (nearest % numbers[index] != 0)
    below = lines.orders[:, None] - once * np.array([1, 2])
    sidebands, _ = lines.without(own).at(lines.seen_in[:, None], below, _READING_ERROR * lines.resolution)
    return np.asarray(own & (sidebands.max(axis=1) < lines.depths / 2))

"""The clear lines of many envelopes in one table, and those that the shaft and other sources account for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rigscope.core.arrays import Bools, Floats, Ints
from rigscope.diagnostics.hum import INVERTER_ORDERS, PICKUP, SUPPLY
from rigscope.diagnostics.sources import TOWERING, Source
from rigscope.processing.rotating.envelopes import OrderEnvelope
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.tracking import SPEED_TOLERANCE

_SHELF = 1e4  # orders between the envelopes, where all their lines lie on one axis
_CROWD_RANK = 10
_READING_ERROR = 0.3  # of the resolution
_WANDER = 0.003  # of an order that is taken as steady
_IMPACT_DEPTH = 0.4  # of a second harmonic. Healthy blades, teeth and drives stay below it


@dataclass(frozen=True, kw_only=True, eq=False)
class EnvelopeLines:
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


def attributed(lines: EnvelopeLines, shaft: Shaft, sources: Sequence[Source]) -> Bools:
    """The lines that the shaft or one of these sources accounts for."""
    speed_hz, on_trust = shaft.speed_rpm / 60, shaft.source == "stated speed"
    # Only 1X and 2X are asked for a speed on trust: a defect's lines can lie close to the higher harmonics.
    once = _fundamental(lines, 1.0, SPEED_TOLERANCE, 2) if on_trust else 1.0
    known = np.zeros(len(lines.orders), dtype=np.bool_)
    if once and (not on_trust or lines.everywhere(once * np.array([1, 2])).all(axis=1).any()):
        known |= _of_shaft(lines, once)
    for source in sources:
        order, tolerance = source.frequency_hz / speed_hz, source.tolerance + (SPEED_TOLERANCE / 2 if on_trust else 0)
        if source.type == SUPPLY:
            known |= _of_supply(lines, order, source.tolerance) & shaft.is_steady
        elif order > lines.resolution and (
            found := _fundamental(lines, order, tolerance, int(2 + lines.top_order / 4 / order))
        ):
            known |= _of_comb(lines, found)
    return known | _of_inverter(lines, lines.without(known))


def _of_inverter(lines: EnvelopeLines, others: EnvelopeLines) -> Bools:
    """The comb of a line just above 2X, unless that is only the lower sideband of a race near 3X."""
    found = _fundamental(others, sum(INVERTER_ORDERS) / 2, np.ptp(INVERTER_ORDERS) / sum(INVERTER_ORDERS), 1)
    if found is None or np.less(*others.everywhere(np.array([found, found + 1])).max(axis=0)):
        return np.zeros(len(lines.orders), dtype=np.bool_)
    return _of_comb(lines, found)


def _fundamental(lines: EnvelopeLines, nominal: float, tolerance: float, harmonics: int) -> float | None:
    """The order near a nominal one whose first harmonics are deepest, if it has any."""
    trials = nominal * (1 + np.arange(-tolerance, tolerance, _WANDER / 4))
    power = (lines.everywhere(np.outer(trials, np.arange(1, harmonics + 1))) ** 2).sum(axis=(0, 2))
    return float(np.median(trials[power >= 0.98 * power.max()])) if power.any() else None


def _of_comb(lines: EnvelopeLines, order: float) -> Bools:
    """The teeth of a comb, as far as those beside them bear them out."""

    def depth_at(orders: Floats) -> Floats:
        return lines.at(lines.seen_in, orders, lines.reach(orders))[0]

    return Source("", "", order, 0.0).share(lines.orders, lines.reach(lines.orders), depth_at) >= lines.depths


def _of_supply(lines: EnvelopeLines, order: float, drift: float) -> Bools:
    """The lines at multiples of the supply's order, unless they tower over those at which pickup is strongest."""
    multiples = np.arange(order, lines.top_order, order)
    near = lines.near(multiples, _READING_ERROR * lines.resolution + drift * multiples)
    return np.asarray(near & (lines.depths <= TOWERING * lines.everywhere(order * PICKUP).max(axis=1)[lines.seen_in]))


def _of_shaft(lines: EnvelopeLines, once: float) -> Bools:
    """The shaft's harmonics, except those that have another cause.

    That is a series of impacts which towers over the others, or a line whose sidebands are clearly no harmonics.
    """
    numbers = np.arange(1, int(lines.top_order / once) + 1)
    depths = lines.everywhere(numbers * once)
    beside = np.lib.stride_tricks.sliding_window_view(np.pad(depths, ((0, 0), (2, 2))), 5, axis=1)
    towers = depths > TOWERING * np.delete(beside, 2, axis=2).max(axis=2)
    nearest = np.rint(lines.orders / once)
    own = lines.near(numbers * once, lines.reach(numbers * once))
    seconds = (towers & (depths > _IMPACT_DEPTH))[:, 1::2]
    for envelope, index in np.argwhere(towers[:, : seconds.shape[1]] & seconds):
        if numbers[index] > 2:
            own &= (lines.seen_in != envelope) | (nearest % numbers[index] != 0)
    below = lines.orders[:, None] - once * np.array([1, 2])
    sidebands, _ = lines.without(own).at(lines.seen_in[:, None], below, _READING_ERROR * lines.resolution)
    return np.asarray(own & (sidebands.max(axis=1) < lines.depths / 2))

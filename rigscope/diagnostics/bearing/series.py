"""Finds series of harmonics among the envelopes' lines, so that no line is counted twice.

Defect orders nearly share harmonics: three outer-race passes last about as long as two inner-race ones on many
bearings. So the strongest series claims its lines and sidebands before the others are read.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig.rolling import RollingSpec, defect_orders
from rigscope.diagnostics.bearing.lines import EnvelopeLines

HARMONICS = np.arange(1, 5)
LOWEST_STRIKE_ORDER = 1.8  # no bearing's races or elements are struck less often in a turn
_WEIGHTS = np.array([1.0, 0.8, 0.6, 0.4])
_SIDES = np.array([-2, -1, 1, 2])
_DB_PER_DEPTH = 33.0  # a line counts for at most 1 dB for each 3 % of modulation, however quiet the floor
_SIDEBAND_GAIN = 2.5  # the most by which its sidebands deepen a line
_READING_ERROR = 0.2  # of the resolution. That of a first line grows with each harmonic
_SMEAR = 0.002  # of its order, by which a slipping line is read off its place
_LEAST_SCORE = 6.0  # a weaker series is too uncertain to claim lines
_ALIKE = 0.6  # of the best score
_EVEN_CAGE = 0.8  # of the other series' depth
_SIDEBAND_DEPTH = 0.7  # of the depth of a series that fits no defect, below which a defect's may be its sidebands

# The shares by which an order may lie off its kinematic one. A skidding cage slows all but the turning race's.
SLIP = 0.02
_SKID = 0.04
_SLOWEST_ORDER = 0.15
_EVEN_COMB = 0.6  # of a series' depth, in the lines between its harmonics
_SHAFT_SIDEBANDS = 0.025  # a comb as near as this to the shaft's own is a defect's sidebands


class Defect(NamedTuple):
    """Where a defect's first line may lie, and the spacing of the sidebands that the load zone gives it, if any."""

    order: float
    low: float
    high: float
    modulation: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """The harmonics of one `order` in the envelope in which they stand out most.

    Their strengths are in dB, `alone` and `with_sidebands`. `sidebands` is the strength of the clearest of those.
    """

    seen_in: int
    order: float
    depths: Floats
    excess_db: Floats
    alone: Floats
    with_sidebands: Floats
    sidebands: float

    @property
    def score(self) -> float:
        """How convincing the series is."""
        return float(self.with_sidebands @ _WEIGHTS)

    @property
    def depth(self) -> float:
        """How deep its lines are, however clear of the noise."""
        return float(self.depths @ _WEIGHTS)


def defects_of(bearing: RollingSpec, speed_tolerance: float) -> dict[str, Defect]:
    """The bearing's defects by the names of their faults, where the speed may be off by this share."""
    orders = defect_orders(bearing)
    defects = {}
    for fault, order in zip(("cage", "outer-race", "inner-race", "rolling-element"), orders, strict=True):
        turns = fault == f"{bearing.turning_ring}-race"
        slow, fast = max(SLIP if turns else _SKID, speed_tolerance), max(SLIP, speed_tolerance)
        modulation = 1.0 if turns else orders.cage if fault == "rolling-element" else None
        defects[fault] = Defect(order, order * (1 - slow), order * (1 + fast), modulation)
    return defects


def overtones(strengths: Floats) -> float:
    """How much a series speaks of impacts. A smooth swell has a first harmonic too, so that counts little."""
    return float(min(strengths[0] / 2, strengths[1]) + strengths[1:].sum())


def strongest_series(lines: EnvelopeLines) -> Series | None:
    """The series of impacts at any order that a bearing's defect may have."""
    found = _candidates(lines, LOWEST_STRIKE_ORDER, lines.top_order / 3, 1.0, most=24)
    return max(found, key=lambda series: overtones(series.alone) + overtones(series.with_sidebands), default=None)


def read_defects(lines: EnvelopeLines, defects: Mapping[str, Defect], foreign: Series | None) -> dict[str, Series]:
    """The series of each defect that has any. A `foreign` series, which fits no defect, claims its lines first."""
    found: dict[str, Series] = {}
    if foreign:
        lines = _claimed(lines, foreign, np.arange(-3, 4) * 1.0)
    candidates = _best_of_each(lines, defects)
    while candidates:
        fault = _leader(candidates, lines)
        found[fault] = series = candidates.pop(fault)
        if series.score >= _LEAST_SCORE:
            lines = _claimed(lines, series, _offsets(fault, series.order, defects))
            candidates = _best_of_each(lines, {name: defects[name] for name in candidates})
    return found


def depths_of(lines: EnvelopeLines, seen_in: int, orders: Floats) -> Floats:
    """The depths at the multiples of an order that was itself read from a line."""
    return lines.at(seen_in, orders, lines.resolution / 2 + lines.reach(orders))[0]


def slower_series(lines: EnvelopeLines, series: Series) -> float | None:
    """The order of an even comb, if the series is just some of its teeth."""
    for number in range(int(series.order / LOWEST_STRIKE_ORDER) + 1, int(series.order / _SLOWEST_ORDER)):
        order = series.order / number
        between = np.delete(np.arange(1, 2 * number), number - 1) * order
        even = np.median(depths_of(lines, series.seen_in, between)) >= _EVEN_COMB * series.depths[:2].mean()
        if even and abs(order - 1) > _SHAFT_SIDEBANDS:
            return order
    return None


def sideband_spacing(lines: EnvelopeLines, series: Series) -> float | None:
    """The spacing of the deepest sidebands on both sides of a series' first two lines, if it has any."""
    spacings = np.arange(_SLOWEST_ORDER, series.order / 2, lines.resolution / 2)
    places = series.order * np.array([[1], [1], [2], [2]]) + np.array([[-1], [1], [-1], [1]]) * spacings
    depths = np.sort(depths_of(lines, series.seen_in, places), axis=0)[1]  # one may have been taken for hum
    return float(spacings[depths.argmax()]) if depths.max(initial=0) > series.depths[:2].min() / 4 else None


def is_unlike(strongest: Series, lines: EnvelopeLines, defects: Mapping[str, Defect]) -> bool:
    """Whether a strong series is so much deeper than every defect's that those may be its sidebands."""
    candidates = _best_of_each(lines, defects)
    others = (depths_of(lines, strongest.seen_in, each.order * HARMONICS) @ _WEIGHTS for each in candidates.values())
    return strongest.score >= 2 * _LEAST_SCORE and max(others, default=0.0) < _SIDEBAND_DEPTH * strongest.depth


def _best_of_each(lines: EnvelopeLines, defects: Mapping[str, Defect]) -> dict[str, Series]:
    # A load that turns with the shaft gives sidebands to a defect that otherwise has none.
    return {
        fault: series
        for fault, defect in defects.items()
        for series in _candidates(lines, defect.low, defect.high, defect.modulation or 1.0, most=1)
    }


def _candidates(lines: EnvelopeLines, low: float, high: float, spacing: float, *, most: int) -> list[Series]:
    """The most convincing series that begin with a line between two orders, with sidebands at this spacing."""
    rows = np.flatnonzero((lines.orders >= low) & (lines.orders <= high))
    if not len(rows):
        return []
    seen_in, orders = lines.seen_in[rows, None], np.outer(lines.orders[rows], HARMONICS)
    reach = lines.resolution * (2 + HARMONICS) * _READING_ERROR + _SMEAR * orders
    depths, excess_db = lines.at(seen_in, orders, reach)
    sides, sides_db = lines.at(seen_in[..., None], orders[..., None] + spacing * _SIDES, reach[..., None])

    def strength(depth: Floats, clear_db: Floats) -> Floats:
        return np.asarray(np.clip(_DB_PER_DEPTH * (depth - lines.crowd[seen_in]), 0, clear_db))

    # Among beating tones anything has sidebands, and the cage's would be other defects' lines.
    counted = lines.whitened[seen_in] & (orders[:, :1] >= LOWEST_STRIKE_ORDER)
    family = np.minimum(np.sqrt(depths**2 + counted * (sides**2).sum(axis=2)), _SIDEBAND_GAIN * depths)
    alone, with_sidebands = (_supported(strength(depth, excess_db)) for depth in (depths, family))
    nearest = strength(*(each[:, :2].reshape(len(rows), 2 * len(_SIDES)) for each in (sides, sides_db)))
    return [
        Series(
            seen_in=int(seen_in[row, 0]),
            order=float(orders[row, 0]),
            depths=depths[row],
            excess_db=excess_db[row],
            alone=alone[row],
            with_sidebands=with_sidebands[row],
            sidebands=float(np.sort(nearest[row])[-len(_SIDES) :].mean()),
        )
        for row in np.argsort(-with_sidebands @ _WEIGHTS)[:most]
    ]


def _supported(harmonics: Floats) -> Floats:
    """A harmonic counts only as far as those below it bear it out: a lone high line has some other cause."""
    below = np.maximum.accumulate(harmonics, axis=-1)[..., :-1]
    return np.concatenate((harmonics[..., :1], np.minimum(harmonics[..., 1:], 3 + 1.5 * below)), axis=-1)


def _leader(candidates: Mapping[str, Series], lines: EnvelopeLines) -> str:
    """The series that claims its lines next.

    Of series that convince about alike the deepest leads, since one defect's sidebands can line up as another's
    harmonics but are weaker than their carrier.

    Cage lines come with every defect, and the still race's order is itself a harmonic of the cage's. So the cage
    leads only if its lines are as deep as the other series' first, which is then just one tooth of its comb.
    """
    others = {fault: series for fault, series in candidates.items() if fault != "cage"}
    if not others:
        return "cage"
    best = max(others.values(), key=lambda series: series.score)

    def depths(series: Series) -> Floats:
        return depths_of(lines, best.seen_in, series.order * HARMONICS)

    close = [fault for fault, series in others.items() if series.score >= _ALIKE * best.score]
    fault = max(close, key=lambda fault: depths(others[fault]) @ _WEIGHTS)
    cage, other = candidates.get("cage"), others[fault]
    if cage is None or cage.score < _LEAST_SCORE:
        return fault
    return "cage" if other.score < _LEAST_SCORE or np.median(depths(cage)) >= _EVEN_CAGE * depths(other)[0] else fault


def _offsets(fault: str, found: float, defects: Mapping[str, Defect]) -> Floats:
    """Where about each of its harmonics a defect can cause lines, by way of the shaft and the cage."""
    cage, shaft = defects["cage"].order * found / defects[fault].order, np.arange(-3, 4) * 1.0
    if fault == "cage":
        return np.zeros(1)
    if fault == "rolling-element":
        return np.hstack((cage * np.arange(-5, 6), found / 2 + cage * shaft, 1 - cage, 1 + cage))
    if defects[fault].modulation:
        return np.hstack((shaft, cage * np.arange(-2, 3), (1 - cage) * shaft))
    return np.hstack((shaft, np.arange(0, found, cage)))


def _claimed(lines: EnvelopeLines, series: Series, offsets: Floats) -> EnvelopeLines:
    """The lines less a series' family. A deep line in a band where the series is faint is another defect's."""
    family = np.add.outer(np.arange(0, lines.top_order + series.order, series.order), offsets).ravel()
    carrier = lines.everywhere(series.order * HARMONICS).max(axis=1)[lines.seen_in]
    apart = (lines.depths > np.maximum(2 * carrier, series.depths.max() / 2)) & (lines.orders > LOWEST_STRIKE_ORDER)
    return lines.without(lines.near(family, 2 * lines.resolution + _SMEAR * family) & ~apart)

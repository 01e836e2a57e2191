"""The lines of a shaft's order spectrum, sorted by what they mean. Measurements and simulations both come here."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Bools, Ints
from rigscope.diagnostics.rotor.spectra import LOBE_BINS, TOP_HARMONIC, Line, Spectra

HARMONICS = tuple(f"{order}X" for order in range(1, TOP_HARMONIC + 1))
SLOW_LINES = FRACTION, WHIRL, WHIP = "exact fraction", "whirl", "whip"
BANDS = BELOW, ABOVE = "broadband below 1X", "broadband above 1X"
BACKWARD, ALONG = "backward below 1X", "axial 1X and 2X"
# The parts of a harmonic that tell the shape of its motion.
PARTS = {"one-sided 1X": "1X", "rocking 1X": "1X", "one-sided 2X": "2X", "rocking 2X": "2X", "backward 2X": "2X"}

_WHIP_TO_WHIRL = (0.36, 0.41)  # the orders between which a line counts partly as each
HIGHEST_WHIRL = 0.56
_WHIRL_WIDTH = 0.12  # of its order, over which a slow line may wander
_MOST_SLOW_LINES = 2
_CLEAR = 30.0  # a line's power over that of the noise around it
_AROUND_ORDERS, _AROUND_BINS = 0.15, 5
_LUCK = 2.0  # by which the few bins of a harmonic may exceed the amplitude of their noise
_FRACTION_ORDERS, _FRACTION_BINS = 0.004, 0.12  # how near to a fraction a line must lie
# Backward over forward motion: whirl is nearly a circle, and a rub at a third of the speed is not.
_MOST_IN_WHIRL, _LEAST_IN_THIRD = 0.6, 0.3
_OPEN_ORBIT = 1.5  # the larger circle of the 1X over the smaller, from which it shows a direction
_REVERSED_ORBIT = 2.0


class Pair(NamedTuple):
    """The rows of two sensors in one plane, and the matrix that turns them into forward and backward circles."""

    rows: tuple[int, int]
    to_circles: tuple[tuple[complex, ...], ...]


class SensorLayout(NamedTuple):
    """What the rows of a spectrum are. After the `radial` ones come any axial ones.

    `ends` has the rows of like probes at the first bearing and at the last. Only a rotor on oil films `can_whirl`.
    """

    radial: int
    can_whirl: bool
    pairs: tuple[Pair, ...] = ()
    rotation_known: bool = True
    ends: tuple[tuple[int, ...], ...] = ()


def read_lines(
    spectra: Spectra, layout: SensorLayout, *, wander: float = 0.0, foreign: Bools | bool = False
) -> dict[str, Line]:
    """Every line that these sensors and this sample rate hold.

    The harmonics may `wander` by this share of their order. The `foreign` bins are no part of any broadband.
    """
    lines, rest = _harmonics(spectra, wander)
    if len(spectra.power) > layout.radial:
        axial = np.arange(len(spectra.power)) >= layout.radial
        both = spectra.band(spectra.near(1, wander) | spectra.near(2, wander))
        spectra = replace(spectra, power=spectra.power * ~axial[:, None])
        lines = _harmonics(spectra, wander)[0] | {ALONG: both._replace(sizes=both.sizes * axial)}
    circles, own = _circles(spectra, layout), ~np.asarray(foreign)
    slow_lines, rest = _slow_lines(spectra, circles, rest, own, can_whirl=layout.can_whirl)
    lines, rest = lines | slow_lines, rest & own
    lines |= {BELOW: spectra.band(rest & (spectra.orders < 1)), ABOVE: spectra.band(rest & (spectra.orders > 1))}
    if circles:
        lines["backward 2X"] = circles[1].band(spectra.near(2), 2)
    return lines | _end_to_end(spectra, layout)


def slow_among(labels: Collection[str]) -> list[str]:
    """The slow lines that are there."""
    return [label for label in SLOW_LINES if label in labels]


def runs_backward(spectra: Spectra, layout: SensorLayout) -> bool:
    """Whether the 1X orbit clearly runs against the stated rotation."""
    sizes = [circle.band(spectra.near(1)).amplitude for circle in _circles(spectra, layout)]
    return bool(sizes) and sizes[1] > _REVERSED_ORBIT * sizes[0]


@lru_cache(maxsize=8)
def _harmonic_bins(turns: int, wander: float) -> tuple[Ints, Bools, Ints]:
    """With a row for each harmonic: the bins within half an order, which of them are its own, and those beside it."""
    orders, offsets = np.arange(1, TOP_HARMONIC + 1)[:, None], np.arange(-(turns // 2), turns // 2 + 1)
    bins = orders * turns + offsets
    return bins, np.abs(offsets) <= LOBE_BINS + wander * turns * orders, bins[:, np.abs(offsets) > LOBE_BINS]


def _harmonics(spectra: Spectra, wander: float) -> tuple[dict[str, Line], Bools]:
    """The harmonics with the noise beside each, and the bins that are left."""
    bins, inside, bins_beside = _harmonic_bins(spectra.turns, wander)
    even = (spectra.floor.take(bins, axis=1) * inside).sum(axis=-1)
    sizes = np.sqrt(np.maximum((spectra.power.take(bins, axis=1) * inside).sum(axis=-1) - even, 0))
    beside = np.sort(spectra.power.take(bins_beside, axis=1))
    local = beside[..., (beside.shape[-1] - 1) // 2] * inside.sum(axis=-1)
    noise = (_LUCK * np.sqrt(np.maximum(even, local))[sizes.argmax(axis=0), np.arange(TOP_HARMONIC)]).tolist()
    rest = spectra.usable.copy()
    rest[bins[inside]] = False
    held = spectra.usable[spectra.turns :: spectra.turns].nonzero()[0].tolist()
    return {HARMONICS[k]: Line(sizes[:, k], k + 1, noise[k]) for k in held}, rest


def _end_to_end(spectra: Spectra, layout: SensorLayout) -> dict[str, Line]:
    """How 1X and 2X differ between like probes at two bearings: in size alone, and as a rocking motion."""
    lines = {}
    for order in (1, 2) if layout.ends else ():
        phasors = spectra.phasors[..., spectra.near(order)] / math.sqrt(len(spectra.phasors) * len(layout.ends[0]))
        one, other = (phasors[:, rows] for rows in layout.ends)
        lines[f"one-sided {order}X"] = Line(np.abs([np.linalg.norm(one) - np.linalg.norm(other)]), order)
        lines[f"rocking {order}X"] = Line(np.array([np.linalg.norm(one - other) / 2]), order)
    return lines


def _circles(spectra: Spectra, layout: SensorLayout) -> tuple[Spectra, ...]:
    """The forward and the backward spectra, in the row of each pair's first sensor.

    Where no rotation is stated, the shaft is taken to turn as its 1X orbit does, provided that is clearly open.
    """
    if not layout.pairs:
        return ()
    power = np.zeros((2, *spectra.power.shape))
    for pair in layout.pairs:
        phasors = np.array(pair.to_circles) @ spectra.phasors[:, pair.rows]
        power[:, pair.rows[0]] = (phasors.real**2 + phasors.imag**2).mean(axis=0)
    circles = tuple(replace(spectra, power=each, floor=spectra.floor / 2) for each in power)
    if layout.rotation_known:
        return circles
    one_way, other_way = (circle.band(spectra.near(1)).amplitude for circle in circles)
    if max(one_way, other_way) < _OPEN_ORBIT * min(one_way, other_way):
        return ()
    return circles if one_way > other_way else circles[::-1]


def _slow_lines(
    spectra: Spectra, circles: Sequence[Spectra], rest: Bools, own: Bools, *, can_whirl: bool
) -> tuple[dict[str, Line], Bools]:
    """The strongest lines below the shaft's speed, as exact fractions, whirl or whip, and the bins that are left."""
    unseen = spectra.band(spectra.near(_WHIP_TO_WHIRL[1], _WHIRL_WIDTH))
    lines = dict.fromkeys(SLOW_LINES if can_whirl else (FRACTION,), Line(0 * unseen.sizes, noise=unseen.noise))
    not_whirl = rest & own & (spectra.orders < 1)
    for order in _slow_peaks(spectra, rest):
        inside = spectra.near(order, _WHIRL_WIDTH) & rest
        forward, backward = (circle.band(inside).amplitude for circle in circles) if circles else (1.0, 0.0)
        reach = _FRACTION_ORDERS + _FRACTION_BINS / spectra.turns
        if abs(order - 1 / 2) < reach or (abs(order - 1 / 3) < reach / 2 and backward > _LEAST_IN_THIRD * forward):
            step = 1 / round(1 / order)
            inside = rest & (np.abs((spectra.orders + step / 2) % step - step / 2) <= LOBE_BINS / spectra.turns)
            shares = {FRACTION: 1.0}
        elif can_whirl and backward < _MOST_IN_WHIRL * forward:
            as_whirl = float(np.interp(order, _WHIP_TO_WHIRL, (0, 1)))
            shares, not_whirl = {WHIRL: as_whirl, WHIP: 1 - as_whirl}, not_whirl & ~inside
        else:
            continue
        whole, rest = spectra.band(inside, order), rest & ~inside
        for label, share in shares.items():
            if share * whole.amplitude > lines[label].amplitude:
                lines[label] = whole._replace(sizes=share * whole.sizes)
    if circles:
        lines[BACKWARD] = circles[1].band(not_whirl)
    return lines, rest


def _slow_peaks(spectra: Spectra, rest: Bools) -> Iterator[float]:
    """The orders of the strongest slow lines that stand clear of what surrounds them."""
    power, slow = spectra.power.sum(axis=0), rest & (spectra.orders < HIGHEST_WHIRL)
    for _ in range(_MOST_SLOW_LINES):
        peak = int((power * slow).argmax())
        if not peak or not spectra.usable[peak - 1] or power[peak] <= max(power[peak - 1], power[peak + 1]):
            return
        reach = max(_AROUND_ORDERS, _AROUND_BINS / spectra.turns)
        around = np.sort(power[spectra.usable & (np.abs(spectra.orders - spectra.orders[peak]) <= reach)])
        if power[peak] <= _CLEAR * max(around[len(around) // 4], math.log(4 / 3) * spectra.floor[:, peak].sum()):
            return
        order = spectra.centre(peak)
        slow = slow & ~spectra.near(order, 2 * _WHIRL_WIDTH)
        yield order

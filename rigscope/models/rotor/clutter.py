"""What real healthy machines add to the rotor's own motion: a structure, imperfections, and other machinery.

Everything here acts on an order spectrum of complex amplitudes with one row a sensor: displacement for probes, and
velocity for housings. Sizes are shares of the healthy 1X. Their ranges are a judgement of what is usual in the field,
and no statistic. They are spread evenly on a logarithmic scale.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.models.rotor.parameters import log_uniform

Range = tuple[float, float]


class Site(NamedTuple):
    """How much clutter reaches one kind of sensor."""

    level: Range | None  # of the healthy 1X in good amplitudes, unless the rig's stated values settle it
    harmonics: float  # the largest 2X
    even_up_to: float  # the order above which harmonics fall off
    falloff: float  # as this power of the order
    stray: float  # the largest line from the mains or a neighbouring machine
    noise: float  # the most, over all orders
    structure: float  # the largest weight of a resonance that the model lacks
    machinery: float  # the largest line of a belt, blades or a gear
    rattling: float  # the chance of a light, rattling frame


# A probe sees the shaft and its runout, and little else. A housing passes on whatever shakes the machine.
PROBES = Site((0.1, 0.75), 0.42, 3, 2.0, 0.12, 0.12, 0.5, machinery=0.0, rattling=0.0)
HOUSINGS = Site((0.1, 1.15), 1.1, 2, 1.0, 0.3, 0.25, 0.6, machinery=6.0, rattling=0.2)

_WEAKEST = 0.05  # of its largest size, for each part of the clutter
_ORDERS = np.arange(1.0, 13.0)
_RESONANCES, _RESONANCE_ORDERS, _RESONANCE_DAMPING = 3, (1.6, 14.0), (0.03, 0.1)
_SENSOR_SPREAD = (0.4, 1.0)  # of one line, from sensor to sensor
_AXIAL_1X = 1.0  # the most that a healthy housing rocks along the shaft
_STRAY_ORDERS, _BELT_ORDERS, _FOREIGN_ORDERS, _BLADE_COUNTS = (0.2, 2.0), (0.2, 0.8), (1.2, 10.0), (3, 13)
_BELT_MULTIPLES = 6
_CLEAR_BINS = 4
_MACHINERY_CHANCE = 0.25  # of each kind
_WEAK_1X = (0.1, 1.0)  # beside its harmonics, in a machine whose other parts are louder than its shaft
_RATTLE_HARMONICS = (0.2, 2.0)  # beside its noise
_RATTLE_NOISE, _RATTLE_GAIN, _RATTLE_ORDERS = (0.18, 2.0), (2.0, 10.0), (3.0, 8.0)
_INTRUDER_SIZE = (0.5, 8.0)


@dataclass(frozen=True, kw_only=True)
class Clutter:
    """One machine's clutter. What is `following` grows with the 1X, as the distortion of a mount does."""

    transfer: Complexes | float = 1.0
    following: Complexes | float = 0.0
    fixed: Complexes | float = 0.0

    def added_to(self, spectrum: Complexes, once: float, healthy_once: float) -> Complexes:
        """The spectrum as the sensors get it, given the size of its 1X and of the healthy machine's."""
        return np.asarray(spectrum * self.transfer + once * self.following + healthy_once * self.fixed)


class Canvas:
    """Draws lines and noise for some sensors, on a spectrum of so many turns. The last sensor may be axial."""

    def __init__(self, shape: tuple[int, ...], turns: int, rng: np.random.Generator, *, axial: bool) -> None:
        self._shape, self._turns, self._rng, self._axial = shape, turns, rng, axial
        self._orders = np.arange(shape[1]) / turns

    def shaft_clutter(self, site: Site) -> Clutter:
        """The structure, the harmonics and the noise that every machine has."""
        tops = site.harmonics * np.minimum(1, site.even_up_to / _ORDERS) ** site.falloff
        harmonics = self._lines(_ORDERS[1:], [self._up_to(top) for top in tops[1:]])
        if self._axial and site.machinery:
            harmonics[-1, self._turns] = self._up_to(_AXIAL_1X)
        fixed = self._lines([self._odd_order(_STRAY_ORDERS)], [self._up_to(site.stray)])
        fixed += self._up_to(site.noise) * self._noise(1 / np.maximum(self._orders, 1))
        if not site.machinery:
            # Runout does not grow with the 1X, and all probes see the same modes of the shaft.
            return Clutter(transfer=self._structure(site.structure)[0], fixed=fixed + harmonics)
        return Clutter(transfer=self._structure(site.structure), following=harmonics, fixed=fixed)

    def machine_clutter(self, site: Site) -> Clutter:
        """The same, with whatever other machinery this machine happens to have."""
        shaft = self.shaft_clutter(site)
        if not site.machinery:
            return shaft
        transfer, following, fixed = shaft.transfer, shaft.following, shaft.fixed
        for source in (self._belt, self._foreign_line, self._ringing):
            if self._rng.random() < _MACHINERY_CHANCE:
                size = self._up_to(site.machinery)
                fixed = fixed + size * source()
                transfer = transfer * (log_uniform(self._rng, *_WEAK_1X) if size > 1 else 1.0)
        if self._rng.random() < _MACHINERY_CHANCE:
            following = following + self._up_to(site.machinery) * self._blades()
        if self._rng.random() >= site.rattling:
            return Clutter(transfer=transfer, following=following, fixed=fixed)
        # A light frame shakes more at every order, and its joints rattle.
        sizes = [log_uniform(self._rng, *_RATTLE_HARMONICS) * min(1, _RATTLE_ORDERS[0] * 2 / k) for k in _ORDERS[1:]]
        rattle = np.add(self._ringing(_RATTLE_ORDERS), self._lines(_ORDERS[1:], sizes))
        rattle *= log_uniform(self._rng, *_RATTLE_NOISE)
        gain = log_uniform(self._rng, *_RATTLE_GAIN)
        return Clutter(transfer=gain * transfer, following=gain * following, fixed=np.asarray(gain * (fixed + rattle)))

    def intruder(self, site: Site) -> tuple[Clutter, float]:
        """One strong source that is no fault of the shaft, and its size from 0 to 1."""
        sources: list[Callable[[], Complexes]] = [self._foreign_line, self._blades]
        sources += [self._belt, self._ringing] if site.machinery else []
        share = self._rng.random()
        size = _INTRUDER_SIZE[0] * (_INTRUDER_SIZE[1] / _INTRUDER_SIZE[0]) ** share
        return Clutter(fixed=size * sources[self._rng.integers(len(sources))]()), share

    def _belt(self) -> Complexes:
        """A belt's flaw passes both pulleys, so its second line may be the strongest."""
        multiples = np.arange(1, _BELT_MULTIPLES + 1)
        sizes = self._rng.uniform(*_SENSOR_SPREAD, _BELT_MULTIPLES) * np.minimum(1, 2 / multiples) ** 2
        return self._lines(self._odd_order(_BELT_ORDERS) * multiples, sizes)

    def _blades(self) -> Complexes:
        count = int(self._rng.integers(*_BLADE_COUNTS))
        return self._lines([count, 2 * count], [1.0, self._up_to(0.5)])

    def _foreign_line(self) -> Complexes:
        """That of a further shaft or a gear."""
        return self._lines([self._odd_order(_FOREIGN_ORDERS)], [1.0])

    def _ringing(self, orders: Range = _FOREIGN_ORDERS) -> Complexes:
        """A resonance that flow or rolling contact keeps alive."""
        return self._noise(np.abs(self._resonance(orders)) / np.maximum(self._orders, 1))

    def _structure(self, weight: float) -> Complexes:
        """Each sensor's own path from the bearing, which leaves the size of the 1X as it is."""
        weights = weight * self._rng.uniform(-1, 1, (self._shape[0], _RESONANCES))
        transfer = 1 + weights @ np.array([self._resonance(_RESONANCE_ORDERS) for _ in range(_RESONANCES)])
        return np.asarray(transfer / transfer[:, self._turns, None])

    def _resonance(self, orders: Range) -> Complexes:
        ratio = self._orders / log_uniform(self._rng, *orders)
        return np.asarray(ratio**2 / (1 - ratio**2 + 2j * self._rng.uniform(*_RESONANCE_DAMPING) * ratio))

    def _odd_order(self, orders: Range) -> float:
        """An order that is clear of the harmonics and of exact fractions, which only the shaft makes."""
        while True:
            line = round(log_uniform(self._rng, *orders) * self._turns)
            clear = _CLEAR_BINS <= line % self._turns <= self._turns - _CLEAR_BINS
            if clear and 2 * line % self._turns and 3 * line % self._turns:
                return line / self._turns

    def _lines(self, orders: Floats | list[float], sizes: Floats | list[float]) -> Complexes:
        shares = self._rng.uniform(*_SENSOR_SPREAD, (self._shape[0], len(orders)))
        phasors = shares / shares.max(axis=0) * sizes * np.exp(1j * self._rng.uniform(0, math.tau, shares.shape))
        bins, spectrum = np.rint(np.multiply(orders, self._turns)).astype(int), np.zeros(self._shape, np.complex128)
        spectrum[:, bins[bins < self._shape[1]]] = phasors[:, bins < self._shape[1]]
        return spectrum

    def _noise(self, shape: Floats) -> Complexes:
        real, imaginary = self._rng.standard_normal((2, *self._shape))
        return np.asarray((real + 1j * imaginary) * shape / math.sqrt(2 * shape @ shape))

    def _up_to(self, top: float) -> float:
        return top * log_uniform(self._rng, _WEAKEST, 1.0)

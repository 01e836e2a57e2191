"""A rotor rig as masses and springs: a disc on a shaft, in bearings whose housings stand on elastic supports.

The coordinates are complex, x + iy: the shaft's translation, its tilt times the span, its bend at the disc, and the
position of each housing. A rigid shaft is one whose bend is held at zero.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.units import STANDARD_GRAVITY
from rigscope.models.rotor.journal import Film
from rigscope.models.rotor.magnetic import Magnet

BEND = 2
FIRST_HOUSING = 3
PROBE_INSET = 0.2  # of the span, from a bearing towards the middle
COUPLING_STATION = -0.15

_JOURNAL_SHARE = 0.1  # of the rotor's mass, at each end
_HOUSING_SHARE = 0.3
_SUPPORT_DAMPING_RATIO = 0.04
_SIDEWAYS_STIFFNESS = 0.75  # of a support's vertical one


class Spring(NamedTuple):
    """A rolling bearing as the shaft feels it, in N/m and N·s/m."""

    stiffness: float
    damping: float


class Ramp(NamedTuple):
    """A speed that changes evenly from the start to the end, and then stays."""

    start_rad_s: float
    end_rad_s: float
    seconds: float

    @property
    def top_rad_s(self) -> float:
        """The highest speed of the run."""
        return max(self.start_rad_s, self.end_rad_s)


@dataclass(frozen=True, kw_only=True)
class Machine:
    """Every parameter of a rotor, in SI. A station is a place along the span, from 0 at the drive end to 1.

    `eccentricity_m` is the mass centre's offset while the keyphasor mark points along x. `critical_rad_s` is the
    bending frequency on rigid bearings, or None for a rigid shaft. The bearings carry `load_share` of the weight.
    `weights_kg_m` are further unbalances, each after its station.
    """

    speed_rad_s: float
    ramp: Ramp
    mass_kg: float
    span_m: float
    disc_station: float
    polar_kg_m2: float
    transverse_kg_m2: float
    critical_rad_s: float | None
    damping_ratio: float
    support_n_m: float
    bearings: tuple[Film | Magnet | Spring, ...]
    eccentricity_m: complex = 0j
    weights_kg_m: tuple[tuple[float, complex], ...] = ()
    load_share: float = 1.0

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return FIRST_HOUSING + len(self.bearings)

    @property
    def weight_n(self) -> float:
        """The rotor's weight."""
        return self.mass_kg * STANDARD_GRAVITY

    @cached_property
    def loads_n(self) -> Floats:
        """The steady downward load on each bearing."""
        return self.load_share * self.weight_n * mass_shares(len(self.bearings), self.disc_station)

    @property
    def sag_m(self) -> float:
        """How far the disc's weight bends the shaft."""
        return STANDARD_GRAVITY / self.critical_rad_s**2 if self.critical_rad_s else 0.0

    @property
    def unbalance_kg_m(self) -> Complexes:
        """The disc's unbalance and the weights together, as each coordinate feels them."""
        every = ((self.disc_station, self.mass_kg * self.eccentricity_m), *self.weights_kg_m)
        return np.asarray(sum(size * self.shape(station) for station, size in every), dtype=np.complex128)

    def shape(self, station: float) -> Floats:
        """The shaft's displacement at a station, per unit of each coordinate."""
        row = np.zeros(self.size)
        row[:FIRST_HOUSING] = 1, station - 0.5, math.sin(math.pi * station) / math.sin(math.pi * self.disc_station)
        return row

    def probe_shape(self, bearing: int) -> Floats:
        """The shape where probes look: just inboard of a bearing."""
        station = bearing / (len(self.bearings) - 1)
        return self.shape(station + math.copysign(PROBE_INSET, 0.5 - station))

    @cached_property
    def journals(self) -> Floats:
        """One row a bearing: the journal's displacement relative to its housing."""
        count = len(self.bearings)
        return np.column_stack((np.ones(count), np.linspace(-0.5, 0.5, count), np.zeros(count), -np.eye(count)))

    @cached_property
    def mass(self) -> Floats:
        """The mass matrix."""
        lumps = ((1 - 2 * _JOURNAL_SHARE, self.disc_station), (_JOURNAL_SHARE, 0.0), (_JOURNAL_SHARE, 1.0))
        matrix = self.transverse_kg_m2 * self._disc_tilting
        for share, station in lumps:
            matrix += share * self.mass_kg * np.outer(self.shape(station), self.shape(station))
        matrix[FIRST_HOUSING:, FIRST_HOUSING:] = _HOUSING_SHARE * self.mass_kg * np.eye(len(self.bearings))
        return matrix

    @cached_property
    def moving(self) -> list[int]:
        """The coordinates that are free."""
        return [index for index in range(self.size) if index != BEND or self.critical_rad_s]

    @cached_property
    def mobility(self) -> Floats:
        """The inverse of the mass matrix, with zeros for a coordinate that is held."""
        free, matrix = np.ix_(self.moving, self.moving), np.zeros_like(self.mass)
        matrix[free] = np.linalg.inv(self.mass[free])
        return matrix

    @cached_property
    def gyroscopic(self) -> Floats:
        """G in M q̈ − iωG q̇ + … = 0."""
        return self.polar_kg_m2 * self._disc_tilting

    @cached_property
    def stiffness(self) -> Floats:
        """The stiffness of each coordinate on its own, as a row along x and a row along y."""
        rows = np.zeros((2, self.size))
        rows[:, BEND] = self.mass[BEND, BEND] * (self.critical_rad_s or 0.0) ** 2
        rows[:, FIRST_HOUSING:] = [[_SIDEWAYS_STIFFNESS * self.support_n_m], [self.support_n_m]]
        return rows

    @cached_property
    def damping(self) -> Floats:
        """The damping of each coordinate on its own."""
        ratios = np.where(np.arange(self.size) == BEND, self.damping_ratio, _SUPPORT_DAMPING_RATIO)
        return np.asarray(2 * ratios * np.sqrt(self.stiffness[1] * np.diag(self.mass)))

    @cached_property
    def _disc_tilting(self) -> Floats:
        slope = np.zeros(self.size)
        slope[1:FIRST_HOUSING] = 1, math.pi / math.tan(math.pi * self.disc_station)
        return np.outer(slope, slope) / self.span_m**2


def mass_shares(bearings: int, disc_station: float) -> Floats:
    """The share of the rotor that each of some evenly spaced bearings carries."""
    arms = np.linspace(-0.5, 0.5, bearings)
    centre = (1 - 2 * _JOURNAL_SHARE) * (disc_station - 0.5)
    return np.asarray(1 / bearings + centre * arms / (arms @ arms))

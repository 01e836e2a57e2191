"""The basic rating life of a rolling bearing, which 90 % of such bearings reach (Lundberg and Palmgren)."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig.life import BearingRating

LIFE_EXPONENTS = {"ball": 3.0, "roller": 10 / 3}


class Duty(NamedTuple):
    """The steady load that would wear the rolling elements as the varying one does, and the mean speed."""

    load_n: float
    turns_per_s: float


def rolling_load_n(bearing: BearingRating, force_n: Floats) -> Floats:
    """P = X F_r + Y F_a, less what a fluid film carries, for this force on top of the bearing's stated loads.

    The bearing takes its share of the force's radial part, and all of the axial part.
    A light axial load never makes P less than the radial load alone, unless X = 0 marks a thrust bearing.
    """
    angle = math.radians(bearing.load_angle_deg)
    radial_n = 1e3 * bearing.radial_load_kn + bearing.load_factor * np.abs(force_n) * math.cos(angle)
    axial_n = 1e3 * bearing.axial_load_kn + np.abs(force_n) * math.sin(angle)
    combined_n = bearing.radial_factor * radial_n + (bearing.axial_factor or 0.0) * axial_n
    if bearing.radial_factor:
        combined_n = np.maximum(combined_n, radial_n)
    return np.asarray(np.maximum(combined_n - 1e3 * bearing.film_load_kn, 0.0))


def equivalent_duty(bearing: BearingRating, blocks: Iterable[tuple[Floats, Floats]]) -> Duty:
    """The p-th power mean of the load over turns, from blocks of force in N and speed in turns a second."""
    exponent = LIFE_EXPONENTS[bearing.elements]
    wear = turns = 0.0
    samples = 0
    for force_n, turns_per_s in blocks:
        wear += float(rolling_load_n(bearing, force_n) ** exponent @ np.abs(turns_per_s))
        turns += float(np.abs(turns_per_s).sum())
        samples += len(force_n)
    return Duty((wear / turns) ** (1 / exponent), turns / samples) if turns else Duty(0.0, 0.0)


def rating_life_turns(bearing: BearingRating, load_n: float) -> float:
    """(C/P)^p million turns. An outer ring that floats shares the load zone out, and lasts longer by its elements."""
    if not load_n:
        return math.inf
    life = 1e6 * (1e3 * bearing.dynamic_rating_kn / load_n) ** LIFE_EXPONENTS[bearing.elements]
    return float(life * (bearing.floating_ring_elements or 1))

"""Fatigue: rainflow cycles (ASTM E1049), an S-N curve whose limit friction lowers in a shaft, and Miner's sum."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import rainflow

from rigscope.core.arrays import Floats
from rigscope.core.kernels import compiled
from rigscope.core.rig.life import FatigueStrength, ShaftRating

_GATE = 0.02  # of the fatigue limit: a smaller swing is noise, and does no damage worth counting


class Fatigue(NamedTuple):
    """Miner's sum, which is 1 at failure, and the largest amplitude as a fully reversed stress at the notch."""

    damage: float
    cycles: float
    largest_amplitude_pa: float


def fatigue_limit_pa(part: FatigueStrength) -> float:
    """The limit in reversed bending, lowered by friction to σ₋₁ √(1/Λ − τ²/τ_f²)."""
    limit_pa = 1e6 * part.fatigue_limit_mpa
    if not isinstance(part, ShaftRating) or part.friction_stress_mpa is None or part.friction_limit_mpa is None:
        return limit_pa
    friction = part.friction_stress_mpa / part.friction_limit_mpa
    return limit_pa * math.sqrt(1 / part.damage_interaction - friction**2)


def bending_stress_pa(shaft: ShaftRating, moment_nm: Floats) -> Floats:
    """The nominal stress at the surface of a solid round shaft."""
    return moment_nm * 32 / (math.pi * (1e-3 * shaft.diameter_mm) ** 3)


def torsion_stress_pa(shaft: ShaftRating, torque_nm: Floats) -> Floats:
    """The bending stress that is equivalent to this torque's shear stress, after von Mises."""
    return math.sqrt(3) / 2 * bending_stress_pa(shaft, torque_nm)


def fatigue(part: FatigueStrength, stress_blocks: Iterable[Floats]) -> Fatigue:
    """The damage that a history of nominal stress does, by N = N_G (limit/σ)^m.

    If no cycle passes the limit there is none. Once one does, cycles below the limit count too, on the same line.
    Where the tensile strength is known, Goodman's line allows for each cycle's mean stress. A shaft's counts
    with either sign, since its far side has the other; elsewhere a compressive mean counts as none.
    """
    limit_pa = fatigue_limit_pa(part)
    strength_pa = 1e6 * (part.tensile_strength_mpa or math.inf)
    damage = cycles = largest_pa = 0.0
    reversals = _reversals(stress_blocks, _GATE * limit_pa / part.notch_factor)
    for swing_pa, mean_pa, count, _, _ in rainflow.extract_cycles(reversals):
        if abs(mean_pa) + swing_pa / 2 >= strength_pa:
            return Fatigue(math.inf, cycles + count, part.notch_factor * swing_pa / 2)
        tension_pa = abs(mean_pa) if isinstance(part, ShaftRating) else max(mean_pa, 0.0)
        amplitude_pa = part.notch_factor * swing_pa / 2 / (1 - tension_pa / strength_pa)
        damage += count * (amplitude_pa / limit_pa) ** part.sn_exponent / part.knee_cycles
        cycles += count if swing_pa else 0.0
        largest_pa = max(largest_pa, amplitude_pa)
    return Fatigue(damage if largest_pa > limit_pa else 0.0, cycles, largest_pa)


def _reversals(blocks: Iterable[Floats], gate: float) -> Iterator[float]:
    """The turning points that stand out by more than `gate`, so that a long noisy record is quick to count."""
    state = np.array([np.nan, 0.0])
    for block in blocks:
        yield from _turning_points(np.asarray(block, dtype=np.float64), gate, state).tolist()
    yield float(state[0])


@compiled
def _turning_points(values: Floats, gate: float, state: Floats) -> Floats:
    """`state` carries the furthest value of the present swing, and its direction, from block to block."""
    points, count = np.empty(len(values)), 0
    furthest, direction = state[0], state[1]
    for value in values:
        if math.isnan(furthest) or (value - furthest) * direction > 0:
            furthest = value
        elif abs(value - furthest) > gate:
            points[count] = furthest
            count += 1
            furthest, direction = value, math.copysign(1.0, value - furthest)
    state[0], state[1] = furthest, direction
    return points[:count]

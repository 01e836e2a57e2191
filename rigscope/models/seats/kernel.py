"""A seat's equation of motion, m x″ + b w′ + c w + F = 0, in compiled code. w is the travel: x less the floor."""

import math
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.kernels import compiled

_GUIDE_FALL_S_M, _GUIDE_RISE_S3_M3 = 1.0, 0.18  # a grader seat's guide: friction × (sign w′ − w′ + 0.18 w′³)


class Suspension(NamedTuple):
    """A seat's forces for each kilogram on it, in SI. Those named `switched` act only while the rule says so."""

    stiffness: float
    damping: float
    guide_friction: float
    switched_stiffness: float
    switched_damping: float
    switched_friction: float
    by_travel: bool


class State(NamedTuple):
    """`engaged_at_m` is the travel at which the switched forces came on, and NaN while they are off."""

    velocity_m_s: float
    travel_m: float
    engaged_at_m: float


@compiled
def advance(
    seat: Suspension, state: State, floor_m_s: Floats, sample_s: float, substeps: int
) -> tuple[State, Floats, Floats]:
    """The last state, and the seat's mean acceleration and its travel from each sample of the floor to the next."""
    velocity, travel, engaged_at = state
    step_s, count = sample_s / substeps, len(floor_m_s) - 1
    accelerations, travels = np.zeros(count), np.zeros(count)
    for sample in range(count):
        floor, change = floor_m_s[sample], (floor_m_s[sample + 1] - floor_m_s[sample]) / substeps
        for _ in range(substeps):
            rate = velocity - floor
            force = seat.stiffness * travel + seat.damping * rate
            force += seat.guide_friction * (np.sign(rate) - _GUIDE_FALL_S_M * rate + _GUIDE_RISE_S3_M3 * rate**3)
            if (-travel if seat.by_travel else velocity) * rate > 0:
                engaged_at = travel if math.isnan(engaged_at) else engaged_at
                force += seat.switched_stiffness * (travel - engaged_at) + seat.switched_damping * rate
                force += seat.switched_friction * np.sign(rate)
            else:
                engaged_at = math.nan
            floor += change
            velocity -= step_s * force
            travel += step_s * (velocity - floor)
            accelerations[sample] -= force / substeps
        travels[sample] = travel
    return State(velocity, travel, engaged_at), accelerations, travels

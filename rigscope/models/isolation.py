"""Closed forms for a mass on a spring over a shaking base. η is the frequency over the natural one."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Complexes
from rigscope.core.errors import InputError
from rigscope.models import checks

Rule = Literal["velocity", "travel"]


@dataclass(frozen=True)
class FrictionBalance:
    """The mass's amplitude over the base's, and the phases of the base's sine between which the friction acts."""

    transmissibility: float
    on_rad: float
    off_rad: float


def passive_response(frequency_ratio: ArrayLike, damping_ratio: float) -> Complexes:
    """(1 + 2iζη)/(1 − η² + 2iζη): the motion that reaches the mass, and equally the force that reaches the base."""
    ratio = np.asarray(frequency_ratio)
    return np.asarray((1 + 2j * damping_ratio * ratio) / (1 - ratio**2 + 2j * damping_ratio * ratio))


def friction_balance(*, frequency_ratio: float, friction_ratio: float, rule: Rule = "velocity") -> FrictionBalance:
    """An undamped seat with switched dry friction, by harmonic balance.

    `friction_ratio` is the friction over the spring's force at the floor's amplitude. The friction comes on as the
    travel turns. It goes off as the mass stops or, under the "travel" rule, as the travel passes zero.
    """
    checks.positive(frequency_ratio=frequency_ratio, friction_ratio=friction_ratio)
    checks.one_of("velocity", "travel", rule=rule)
    grip, inertia = 2 * friction_ratio / math.pi, frequency_ratio**2
    spring = 1 - inertia
    if spring == 0 and grip * (2 if rule == "velocity" else math.sqrt(2)) <= 1:
        raise InputError("So little friction does not bound the resonance. Raise friction_ratio.")
    # With the travel −W cos u and the friction on for 0 < u < span, the floor's amplitude of 1 fixes W.
    if rule == "velocity":
        drive = (inertia / grip) ** 2
        linear = (1 + inertia) ** 2 - drive
        tangent = math.sqrt(2 * drive / (linear + math.sqrt(linear**2 + 4 * spring**2 * drive)))
        travel, span_rad = grip * tangent, 2 * math.atan(tangent)
    elif inertia <= math.sqrt(2) * grip:
        return FrictionBalance(1.0, 0.0, math.pi)  # it never slips
    else:
        travel, span_rad = (grip + math.copysign(math.sqrt(inertia**2 - grip**2), spring)) / spring, math.pi / 2
    cosine, sine = grip * math.sin(span_rad), grip * (1 - math.cos(span_rad))
    on_rad = math.atan2(cosine - spring * travel, sine)
    return FrictionBalance(math.hypot(cosine - travel, sine) / inertia, on_rad, on_rad + span_rad)

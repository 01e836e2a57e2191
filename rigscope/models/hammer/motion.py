"""Running the hammer's equations: the starting state, the time step and the variation from blow to blow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models.hammer.kernel import ATMOSPHERE, RELIEF_BAND, advance
from rigscope.models.hammer.parameters import Hammer

STEPS_PER_STROKE = 800
_SHORTEST_STEP_S = 1e-7
_SUPPLY_TAP = 0.1  # the supply transmitter sits this share of the line's length from the hammer
_BLOW_SCATTER = (0.005, 0.03, 0.08, 0.4)  # of the pump's flow, seal friction, rebound and a sticking valve's wait


class Motion(NamedTuple):
    """A stretch of the machine's true behaviour, in SI.

    `impact` is the striker's speed in each sample in which it hits the tool, and else 0. `heat` is the power lost to
    friction and throttling.
    """

    pump: Floats
    chamber: Floats
    drain: Floats
    gas: Floats
    lift: Floats
    velocity: Floats
    flow: Floats
    heat: Floats
    impact: Floats

    @property
    def supply(self) -> Floats:
        """The pressure in the supply line near the hammer."""
        return self.chamber + _SUPPLY_TAP * (self.pump - self.chamber)


def longest_step_s(hammer: Hammer) -> float:
    """A time step that resolves the working stroke and the fastest ringing of the oil."""
    stiffness = hammer.bulk_modulus / hammer.dead_volume
    fastest_rad_s = max(
        math.sqrt(stiffness / hammer.mass) * hammer.oil_area,
        math.sqrt(stiffness * hammer.supply_area / (hammer.density * hammer.supply_length)),
        math.sqrt(2 * stiffness * hammer.drain_area / (hammer.density * hammer.drain_length)),
        math.sqrt(hammer.bulk_modulus / hammer.density) / hammer.supply_length,
        8 * math.pi * hammer.viscosity / hammer.supply_area,
        (hammer.bulk_modulus * hammer.pump_flow / (RELIEF_BAND * hammer.relief_pressure))
        / (hammer.supply_area * hammer.supply_length),
    )
    step_s = min(hammer.stroke_time / STEPS_PER_STROKE, 0.4 / fastest_rad_s)
    if step_s < _SHORTEST_STEP_S:
        raise InputError(
            f"This hammer would need time steps of {step_s:.1g} s, so a value in [hammer] is far too small or large. "
            "Check each against the unit in its key."
        )
    return step_s


def move(hammer: Hammer, rate_hz: float, samples: int, rng: np.random.Generator | None = None) -> Iterator[Motion]:
    """Consecutive stretches for ever, from late in a lift. Without `rng`, every blow is alike."""
    substeps = math.ceil(1 / (rate_hz * longest_step_s(hammer)) - 1e-9)
    state = _lifting(hammer, 0.9 if rng is None else rng.uniform(0.8, 0.9))
    luck = np.ones((256, len(_BLOW_SCATTER)))
    while True:
        if rng is not None:
            luck = np.exp(rng.standard_normal(luck.shape) * _BLOW_SCATTER)
        out = np.zeros((len(Motion._fields), samples))
        advance(hammer, state, luck, 1 / (rate_hz * substeps), substeps, out)
        yield Motion(*out)


def _lifting(hammer: Hammer, share: float) -> Floats:
    """The kernel's state with the striker rising steadily through this share of its stroke."""
    lift = share * hammer.stroke
    load = hammer.gas_force(lift) + hammer.seal_friction * hammer.seal_preload
    pressure = min(load / max(hammer.oil_area - hammer.seal_friction, 1e-12), hammer.relief_pressure)
    flow = hammer.pump_flow - hammer.pump_slip * pressure
    speed = (flow - hammer.leakage * pressure) / hammer.oil_area
    high, low = (
        p / hammer.bulk_modulus + hammer.air_fraction * p / (p + ATMOSPHERE) for p in (pressure, hammer.back_pressure)
    )
    no_luck, valve_shut = (1.0, 1.0, 1.0), (-1.0, 0.0, 0.0)
    return np.array([lift, speed, flow, 0.0, high, high, low, *no_luck, *valve_shut, 0.0, 0.0, 0.0])

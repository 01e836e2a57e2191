"""One rolling bearing on a stiff shaft, heard through the clutter of a working machine."""

import math
from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig.rolling import DefectOrders, RollingSpec, defect_orders
from rigscope.models.model import Fault
from rigscope.models.rotor.rolling import RollingBearing, draw_rolling

RATE_HZ = 12_000.0
_SEED = 19_470_203
_TURNS = 48
_FASTEST_HZ = 48.0
_MOST_STRIKES_HZ = 430.0  # any faster, and one strike still rings when the next comes
_LOAD_N = 300.0
_HEALTHY_SAMPLES = 512  # enough to tell the healthy bearing's level
_SKIDDING = (1.0, 2.0, 4.0)  # a lightly loaded element spins so unevenly that its higher harmonics blur away
_BEATING_TONES = 5


@dataclass(frozen=True)
class Bench:
    """Runs drawn machines about one bearing. What is read of it is in orders, so one speed stands for all."""

    bearing: RollingSpec

    @property
    def speed_hz(self) -> float:
        """The shaft's speed."""
        return min(_FASTEST_HZ, _MOST_STRIKES_HZ / defect_orders(self.bearing).inner_race)

    @property
    def seconds(self) -> float:
        """The length of each run."""
        return _TURNS / self.speed_hz

    def __call__(self, draw: int, fault: Fault | None) -> Recording:
        """The housing's acceleration. One `draw` is the same machine, with or without the fault."""
        rng = np.random.default_rng([_SEED, draw])
        spec = draw_rolling(self.bearing, rng)
        angle_rad = math.tau * self.speed_hz / RATE_HZ * np.arange(math.ceil(self.seconds * RATE_HZ))
        load_n = _LOAD_N * (-1j + rng.uniform(0, 1) ** 3 * np.exp(1j * angle_rad))

        def ringing(faults: list[Fault], samples: int) -> Floats:
            chance = np.random.default_rng([_SEED, draw, 1])
            bearing = RollingBearing(spec, faults, rate_hz=RATE_HZ, rng=chance, skidding=chance.choice(_SKIDDING))
            return bearing.advance(angle_rad[:samples], load_n[:samples]).imag

        values = ringing([fault] if fault else [], len(angle_rad))
        healthy = ringing([], _HEALTHY_SAMPLES) if fault else values[:_HEALTHY_SAMPLES]
        values = values + np.diff(healthy).std() * _clutter(angle_rad, defect_orders(spec), rng)
        return Recording((Channel("housing", values, RATE_HZ, unit="m/s^2", sensor="accelerometer"),), simulated=True)


def _clutter(angle_rad: Floats, orders: DefectOrders, rng: np.random.Generator) -> Floats:
    """What a healthy machine adds, at about the bearing's own level.

    Its hiss swells with the shaft, with the cage, whose elements differ a little in size, and as the load passes from
    element to element. Wavy races make steady tones one ball-pass apart, which beat. Neither is an impact.
    """

    def wave(order: float) -> Floats:
        return np.cos((order * angle_rad + rng.uniform(0, math.tau)).astype(np.float32))

    def swell(order: float, deepest: float) -> Floats:
        return np.asarray(deepest * rng.uniform(0, 1) ** 2 * wave(order))

    swells = swell(1, 0.6) + swell(2, 0.4) + swell(orders.cage, 0.7) + swell(2 * orders.cage, 0.5)
    swells += swell(orders.outer_race, 0.7) + swell(orders.inner_race, 0.3)
    hiss = rng.uniform(0.5, 2) * np.exp(swells / 2) * rng.standard_normal(len(angle_rad))
    spacing, first = rng.choice([orders.outer_race, orders.inner_race]), rng.uniform(15, 60)
    tones = sum(rng.uniform(0, 1) * wave(first + step * spacing) for step in range(_BEATING_TONES))
    return np.asarray(hiss + 0.12 * rng.uniform(0, 1) ** 2 * tones)

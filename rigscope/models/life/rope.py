"""The tension in the rope of a trawl winch: drag, bottom friction and the catch's weight, with their random parts."""

import math
from dataclasses import dataclass, fields

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError

WATER_DENSITY_KG_M3 = 1025.0
_SPEED_MEMORY_S, _SEABED_MEMORY_S = 30.0, 3.0
_WAVE_LINES, _WAVE_BANDWIDTH = 24, 0.15
_SNAG_RISE_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Haul:
    """A trawl on its rope. The defaults are those of a small trawler in a moderate sea; weights are those in water.

    `speed_scatter` and `seabed_scatter` are the standard deviations of the speed and of the bottom friction, as
    shares of their means. `wave_force_n` is a standard deviation too, and `snag_force_n` is a snag's mean peak.
    """

    speed_m_s: float = 1.8
    drag_area_m2: float = 16.0
    drag_coefficient: float = 1.1
    gear_weight_n: float = 15e3
    bottom_friction: float = 0.7
    slope_deg: float = 5.0
    catch_weight_n: float = 7e3

    speed_scatter: float = 0.1
    seabed_scatter: float = 0.4
    wave_force_n: float = 10e3
    wave_period_s: float = 8.0
    snags_per_hour: float = 20.0
    snag_force_n: float = 50e3

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} is {getattr(self, name)}. Give a finite number from 0.")
        if not self.wave_period_s or self.slope_deg > 90:
            raise InputError("Give a wave_period_s above 0 and a slope_deg up to 90. A calm sea has wave_force_n=0.")

    @property
    def steady_tension_n(self) -> float:
        """½ ρ v² S C_d + μ G cos β + the catch's weight."""
        return _drag_n(self) + _friction_n(self) + self.catch_weight_n


def random_tension_n(haul: Haul, samples: int, rate_hz: float, rng: np.random.Generator) -> Floats:
    """The tension with its random terms. A rope cannot push, so it never falls below zero."""
    speed = np.maximum(1 + haul.speed_scatter * _wander(samples, _SPEED_MEMORY_S * rate_hz, rng), 0)
    seabed = np.maximum(1 + haul.seabed_scatter * _wander(samples, _SEABED_MEMORY_S * rate_hz, rng), 0)
    tension_n = _drag_n(haul) * speed**2 + _friction_n(haul) * seabed + haul.catch_weight_n
    tension_n += _waves_n(haul, np.arange(samples) / rate_hz, rng) + _snags_n(haul, samples, rate_hz, rng)
    return np.asarray(np.maximum(tension_n, 0))


def _drag_n(haul: Haul) -> float:
    return WATER_DENSITY_KG_M3 * haul.speed_m_s**2 * haul.drag_area_m2 * haul.drag_coefficient / 2


def _friction_n(haul: Haul) -> float:
    return haul.bottom_friction * haul.gear_weight_n * math.cos(math.radians(haul.slope_deg))


def _wander(samples: int, memory_samples: float, rng: np.random.Generator) -> Floats:
    """A stationary Gauss-Markov process of unit variance."""
    from scipy import signal

    keep = math.exp(-1 / memory_samples)
    kicks = rng.standard_normal(samples)
    kicks[1:] *= math.sqrt(1 - keep**2)
    return np.asarray(signal.lfilter([1.0], [1.0, -keep], kicks))


def _waves_n(haul: Haul, times_s: Floats, rng: np.random.Generator) -> Floats:
    """A narrow band of sines with random phases."""
    force_n = np.zeros(len(times_s))
    for frequency_hz in rng.lognormal(-math.log(haul.wave_period_s), _WAVE_BANDWIDTH, _WAVE_LINES):
        force_n += np.sin(math.tau * (frequency_hz * times_s + rng.random()))
    return force_n * haul.wave_force_n * math.sqrt(2 / _WAVE_LINES)


def _snags_n(haul: Haul, samples: int, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Pulses that come at random times, rise quickly and die away. Their peaks are exponentially distributed."""
    from scipy import signal

    peaks_n = rng.gamma(rng.poisson(haul.snags_per_hour / 3600 / rate_hz, samples), haul.snag_force_n)
    age = np.arange(0, 10, 1 / (_SNAG_RISE_S * rate_hz))
    return np.asarray(signal.oaconvolve(peaks_n, age * np.exp(1 - age))[:samples])

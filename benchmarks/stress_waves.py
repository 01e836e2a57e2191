"""The stress wave's energy on closed-form pulses with bending, noise, an offset and a reflection.

python -m benchmarks.stress_waves [PULSES [SEED]]
"""

import math
import sys
from collections.abc import Callable

import numpy as np

from rigscope import Channel
from rigscope.core.arrays import Floats
from rigscope.processing import stress_waves

DIAMETER_MM = 90.0
WATTS = math.pi * 0.045**2 * 207e9 * 5150  # A E c

# Each shape over its own length, and the mean of its square. The last is a long striker's: a front and a decay.
SHAPES: dict[str, tuple[Callable[[Floats], Floats], float]] = {
    "half sine": (lambda x: np.sin(np.pi * x), 1 / 2),
    "trapezoid": (lambda x: np.interp(x, [0, 0.1, 0.9, 1], [0, 1, 1, 0]), 0.8 + 0.2 / 3),
    "decay": (lambda x: np.minimum(10 * x, np.exp(-4 * (x - 0.1))), 0.1 / 3 + (1 - math.exp(-7.2)) / 8),
}


def gauge_pair(
    times_s: Floats,
    rng: np.random.Generator,
    *,
    shape: str = "half sine",
    peak: float = 900e-6,
    length_s: float = 220e-6,
    echo: float = -0.6,
    echo_lengths: float = 1.8,
    bending: float = 0.2,
    noise: float = 0.01,
) -> tuple[Floats, float]:
    """Two opposed gauges at these times after a blow, and the incident energy. The wave echoes to and fro."""
    curve, mean_square = SHAPES[shape]
    places = times_s / length_s - echo_lengths * np.arange(8)[:, None]
    axial = echo ** np.arange(8) @ np.where((places > 0) & (places < 1), curve(places.clip(0, 1)), 0)
    since_s = np.maximum(times_s, 0)
    bent = bending * np.sin(math.tau * rng.uniform(800, 3000) * since_s) * np.exp(-since_s / 3e-3)
    rows = axial + np.array([bent, -bent]) + rng.normal(0, noise, (2, len(times_s))) + rng.uniform(-1, 1, (2, 1))
    return -peak * rows, WATTS * peak**2 * length_s * mean_square


def energy_errors(count: int, seed: int) -> Floats:
    """The relative error for each of so many drawn pulses, or NaN if it was not found once."""
    rng, errors = np.random.default_rng(seed), []
    for _ in range(count):
        rate_hz = rng.choice([2e5, 5e5, 1e6])
        rows, energy_j = gauge_pair(
            np.arange(0, 0.012, 1 / rate_hz) - rng.uniform(1e-3, 4e-3),
            rng,
            shape=rng.choice(list(SHAPES)),
            peak=rng.uniform(3e-4, 15e-4),
            length_s=rng.uniform(2e-4, 6e-4),
            echo=rng.uniform(-0.8, 0.8),
            echo_lengths=rng.uniform(1.2, 3),
            bending=rng.uniform(0, 0.4),
            noise=rng.uniform(0, 0.015),
        )
        gauges = [Channel(name, row, rate_hz) for name, row in zip("ab", rows, strict=True)]
        waves = stress_waves(gauges, diameter_mm=DIAMETER_MM)
        errors.append(waves[0].energy_j / energy_j - 1 if len(waves) == 1 else math.nan)
    return np.array(errors)


def main(pulses: str = "1000", seed: str = "1") -> None:
    """Print the score."""
    errors = np.abs(energy_errors(int(pulses), int(seed)))
    right = np.sum(errors < 0.02)
    print(f"Within 2 % in {right} of {pulses}: median {np.median(errors):.2%}, worst {errors.max():.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])

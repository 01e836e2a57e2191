"""Snapshots of noise that are too short for a diagnosis."""

import numpy as np

from rigscope import Channel, Recording
from rigscope.core.rig import validate_rig

RATE_HZ, SAMPLES = 25_600, 2560
RIG = validate_rig(
    {
        "name": "short",
        "kind": "rotor",
        "sample_rate_hz": RATE_HZ,
        "rotor": {"speed_rpm": 1500},
        "channels": [{"name": "a", "sensor": "accelerometer"}, {"name": "oil", "sensor": "temperature"}],
    }
)


def snapshot(gain=1.0, added=0.0, *, seed, oil_c=40.0):
    rng = np.random.default_rng(seed)
    channels = [
        Channel("a", 5 * (gain * rng.normal(size=SAMPLES) + added), RATE_HZ, unit="m/s^2", sensor="accelerometer"),
        Channel("oil", rng.normal(oil_c, 0.01, SAMPLES), RATE_HZ, unit="°C", sensor="temperature"),
    ]
    return Recording(channels, rig=RIG, simulated=True)

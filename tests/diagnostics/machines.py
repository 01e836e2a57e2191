"""Machines summed from textbook signs, which owe nothing to the simulations that they are matched against."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import signal

from rigscope import Channel, Recording
from rigscope.core.rig import validate_rig

# Elements, and their diameter over the pitch diameter.
BEARINGS = ((9, 0.2034), (12, 0.155))
RACES = ("outer-race", "inner-race")


@dataclass(frozen=True)
class Machine:
    """One accelerometer on a rolling bearing. `lines` are velocities in mm/s peak, by order."""

    rpm: float = 1470.0
    bearing: tuple[int, float] = BEARINGS[0]
    lines: dict[float, float] = field(default_factory=lambda: {1: 0.8, 2: 0.15, 3: 0.06})
    ring_hz: float = 3800.0
    noise_m_s2: float = 0.3
    defect: str | None = None
    sources: tuple[dict, ...] = ()

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)
        once = rng.uniform(0.6, 1.1)
        return cls(
            rpm=float(rng.uniform(1000, 3400)),
            bearing=BEARINGS[rng.integers(len(BEARINGS))],
            lines={1: once, 2: once * rng.uniform(0.1, 0.3), 3: once * rng.uniform(0.03, 0.1)},
            ring_hz=float(rng.uniform(2800, 5000)),
            noise_m_s2=float(rng.uniform(0.15, 0.4)),
        )

    def order_of(self, race):
        count, ratio = self.bearing
        return count / 2 * (1 + (ratio if race == "inner-race" else -ratio))

    def with_lines(self, lines):
        return replace(self, lines=self.lines | lines)

    def with_fault(self, fault):
        if fault == "unbalance":
            return self.with_lines({1: 5 * self.lines[1]})
        return replace(self, defect=fault)

    def rig(self, stated_rpm=None):
        count, ratio = self.bearing
        geometry = {"elements": count, "element_diameter_mm": 40 * ratio, "pitch_diameter_mm": 40}
        return validate_rig(
            {
                "name": "Drawn machine",
                "kind": "rotor",
                "rotor": {"speed_rpm": stated_rpm or self.rpm},
                "bearings": [{"name": "b", "type": "rolling", **geometry}],
                "channels": [{"name": "a", "sensor": "accelerometer", "bearing": "b"}],
                "sources": list(self.sources),
            }
        )

    def record(self, seed=0, seconds=4.0, rate_hz=16_384, stated_rpm=None):
        rng, times_s = np.random.default_rng([1, seed]), np.arange(round(seconds * rate_hz)) / rate_hz
        values = self.noise_m_s2 * math.sqrt(rate_hz / 16_384) * rng.standard_normal(len(times_s))
        for order, mm_s in self.lines.items():
            turning = math.tau * order * self.rpm / 60
            values += 1e-3 * mm_s * turning * np.cos(turning * times_s + math.tau * rng.random())
        if self.defect:
            values += self._impacts(times_s, rng)
        channel = Channel("a", values, rate_hz, unit="m/s^2", sensor="accelerometer")
        return Recording((channel,), rig=self.rig(stated_rpm))

    def _impacts(self, times_s, rng):
        """Decaying rings. An inner race carries its defect through the load zone once a turn."""
        speed_hz, rate_hz = self.rpm / 60, 1 / times_s[1]
        period_s = 1 / (self.order_of(self.defect) * speed_hz)
        when = np.arange(period_s, times_s[-1] - period_s, period_s)
        when += 0.01 * period_s * rng.standard_normal(len(when))
        load = 0.6 + 0.5 * np.cos(math.tau * speed_hz * when) if self.defect == "inner-race" else 1.0
        train = np.zeros(len(times_s))
        train[np.rint(when * rate_hz).astype(int)] = 10 * self.noise_m_s2 * load
        ring_s = times_s[times_s < 0.008]
        return signal.fftconvolve(train, np.exp(-900 * ring_s) * np.sin(math.tau * self.ring_hz * ring_s))[: len(train)]


def named(diagnosis):
    return {finding.fault for finding in diagnosis.findings if finding.is_named}


def offered(diagnosis):
    return {name for finding in diagnosis.findings for name in (finding.fault, *finding.alternatives)}

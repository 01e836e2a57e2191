"""Scores the shaft diagnosis on signals summed from sinusoids as textbooks describe each fault.

They owe nothing to the simulator, and the rig file says no more than a user must.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rigscope import Channel, Recording, Rig, diagnose
from rigscope.core.rig import validate_rig

RATE_HZ = 5120
SENSORS = ("probes and keyphasor", "probes", "one uncalibrated probe", "accelerometer")
FAULTS = ("healthy", "unbalance", "misalignment", "oil-whirl", "oil-whip", "rub", "looseness")

Lines = dict[float, float]  # signed order, negative for backward, to a circle's radius over that of the healthy 1X


@dataclass(frozen=True, kw_only=True)
class Bench:
    """A machine and how it is measured. `start_rpm` makes each record a run-up."""

    sensors: str
    stated_rpm: float = 2700
    true_rpm: float = 2700
    start_rpm: float | None = None
    rotation: str = "ccw"
    angles_deg: tuple[float, float] = (45, 135)
    hum_hz: float = 50
    seconds: float = 3

    def rig(self) -> Rig:
        """The shortest rig file that describes it."""
        sensor = "accelerometer" if self.sensors == "accelerometer" else "proximity"
        angles = self.angles_deg if self.sensors.startswith("probes") else self.angles_deg[:1]
        channels = [{"name": f"at_{angle:g}", "sensor": sensor, "bearing": "a", "angle_deg": angle} for angle in angles]
        channels += [{"name": "mark", "sensor": "keyphasor"}] * self.sensors.endswith("keyphasor")
        return validate_rig(
            {
                "name": self.sensors,
                "kind": "rotor",
                "rotor": {"speed_rpm": self.stated_rpm, "rotation": self.rotation},
                "bearings": [{"name": "a", "type": "journal"}],
                "channels": channels,
            }
        )

    def record(self, lines: Lines, rng: np.random.Generator, *, fixed_hz: Lines | None = None) -> Recording:
        """The circles at these orders, and forward ones at these frequencies, with noise and hum."""
        times_s = np.arange(round(self.seconds * RATE_HZ)) / RATE_HZ
        speed_hz = np.linspace(self.start_rpm or self.true_rpm, self.true_rpm, len(times_s)) / 60
        angle = math.tau * np.cumsum(speed_hz) / RATE_HZ
        circles = [(radius, order * angle, order * speed_hz) for order, radius in lines.items()]
        circles += [(radius, math.tau * hertz * times_s, hertz) for hertz, radius in (fixed_hz or {}).items()]
        housing = self.sensors == "accelerometer"
        size = 0.6e-3 / (math.tau * speed_hz[-1]) if housing else 12e-6
        orbit = sum(
            size * radius * np.exp(1j * (phase + 7 * index)) * (-((math.tau * hertz) ** 2) if housing else 1)
            for index, (radius, phase, hertz) in enumerate(circles)
        )
        orbit = orbit if self.rotation == "ccw" else np.conj(orbit)
        level = size * ((math.tau * speed_hz[-1]) ** 2 if housing else 1)
        hum = 0.25 * np.sin(math.tau * self.hum_hz * times_s) + 0.1 * np.sin(math.tau * 3 * self.hum_hz * times_s)
        rig, channels = self.rig(), []
        for spec in rig.channels:
            if spec.angle_deg is None:
                channels.append(
                    Channel(spec.name, -10.0 - 8 * (angle % math.tau < 0.3), RATE_HZ, unit="V", sensor=spec.sensor)
                )
                continue
            values = (orbit * np.exp(-1j * math.radians(spec.angle_deg))).real
            values += level * (hum + 0.1 * rng.standard_normal(len(times_s)))
            scale, unit = (3e3, "1") if "uncalibrated" in self.sensors else (1, spec.unit)
            channels.append(Channel(spec.name, scale * values, RATE_HZ, unit=unit, sensor=spec.sensor))
        return Recording(tuple(channels), rig=rig)


def textbook_lines(fault: str, rng: np.random.Generator) -> tuple[Lines, Lines]:
    """A slightly imperfect healthy machine, and the same with the fault."""
    size = rng.uniform
    healthy = {1: 1.0, -1: size(0, 0.25), 2: size(0.02, 0.2), -2: size(0, 0.05), 3: size(0, 0.1)}
    added: Lines = {
        "healthy": {},
        "unbalance": {1: size(5, 9)},
        "misalignment": {1: size(1, 1.5), 2: size(1.2, 3), -2: size(0, 1), 3: size(0.1, 0.4)},
        "oil-whirl": {size(0.41, 0.48): size(0.8, 4)},
        "oil-whip": {size(0.25, 0.32): size(2, 6)},
        "rub": {0.5: size(0.6, 1.5), -0.5: size(0.5, 1.2), -1: size(0.3, 0.6), 1.5: size(0, 0.3), 2: size(0.2, 0.4)},
        "looseness": {sense * k: size(0.5, 0.9) / k**0.6 for k in range(2, 10) for sense in (1, -1)} | {1: size(1, 2)},
    }[fault]
    return healthy, healthy | added


def verdicts(sensors: str, *, with_baseline: bool, repeats: int, seed: int = 0) -> Iterator[tuple[str, str]]:
    """Each truth with what was said of it, at a speed up to 4 % from the stated one.

    A wrong answer that offers the truth as an alternative ends in "or" and that name.
    """
    rng = np.random.default_rng(seed)
    for fault in FAULTS * repeats:
        bench = Bench(sensors=sensors, true_rpm=2700 * rng.uniform(0.96, 1.04), hum_hz=rng.choice([50, 60]))
        healthy, faulty = textbook_lines(fault, rng)
        result = diagnose(bench.record(faulty, rng), baseline=bench.record(healthy, rng) if with_baseline else None)
        said = "+".join(finding.fault for finding in result.findings) or result.status
        yield fault, said + f" or {fault}" * any(fault in finding.alternatives for finding in result.findings)


def main() -> None:
    """Print the score and the misses of each set of sensors."""
    for sensors in SENSORS:
        for with_baseline in (False, True):
            outcomes = Counter(verdicts(sensors, with_baseline=with_baseline, repeats=8))
            right = sum(count for (truth, said), count in outcomes.items() if said.split("+")[0] == truth)
            print(f"{sensors}, {'with' if with_baseline else 'no'} baseline: {right} of {outcomes.total()} right")
            for (truth, said), count in outcomes.items():
                if said != truth:
                    print(f"  {truth} called {said}, {count} times")


if __name__ == "__main__":
    main()

"""Made-up records of a rotor kit to which one thing happens. They are sums of sinusoids, not rigscope's models."""

from dataclasses import dataclass, replace

import numpy as np

from rigscope import Channel, Recording, Rig
from rigscope.core.arrays import Floats
from rigscope.core.recording import Capture
from rigscope.core.rig.loading import validate_rig

# What happens, the kind of event that it is, and the fault to name where there is one.
HAPPENINGS = {
    "whirl": ("burst", "oil-whirl"),
    "rub": ("burst", "rub"),
    "hiss": ("burst", "unknown"),
    "mass lost": ("step", "unbalance"),
    "phase jump": ("step", "unknown"),
    "centre jump": ("step", "unknown"),
    "knock": ("shock", None),
}
_PROBE_ANGLES_DEG = {"x": 45, "y": 135}
_ROLLING = {"name": "ball", "type": "rolling", "elements": 9, "element_diameter_mm": 7.94, "pitch_diameter_mm": 39.04}
_NOISE = np.random.default_rng(0).standard_normal(1_000_003, dtype=np.float32)


@dataclass(frozen=True, kw_only=True)
class Kit:
    """A rotor kit's run. `strength` scales what happens, from `start_s` for `turns` if it passes.

    With a `growth`, the 1X ends that many times as large as it began. `housings` are accelerometers.
    `ramps` are the corners of the speed's course, as times in seconds and shares of `speed_hz`.
    """

    happening: str | None = None
    start_s: float = 0.0
    turns: float = 48
    strength: float = 1.0
    growth: float = 1.0
    seconds: float = 16.0
    speed_hz: float = 47.83
    rate_hz: float = 4096.0
    noise_um: float = 0.35
    housings: int = 0
    ramps: tuple[tuple[float, float], ...] = ((0.0, 1.0),)
    seed: int = 0

    @property
    def stop_s(self) -> float:
        """The end of the event."""
        passes = self.happening and HAPPENINGS[self.happening][0] == "burst"
        return self.start_s + self.turns / self.speed_hz if passes else self.start_s

    def rig(self) -> Rig:
        probes = [
            {"name": name, "sensor": "proximity", "bearing": "b", "angle_deg": angle}
            for name, angle in _PROBE_ANGLES_DEG.items()
        ]
        housings = [{"name": f"a{at}", "sensor": "accelerometer", "bearing": "ball"} for at in range(self.housings)]
        tables = {
            "name": "Rotor kit",
            "kind": "rotor",
            "rotor": {"rotation": "ccw"},
            "bearings": [{"name": "b", "type": "journal"}, *[_ROLLING] * bool(housings)],
            "channels": [*probes, *housings, {"name": "key", "sensor": "keyphasor"}],
        }
        return validate_rig(tables)

    def recording(self) -> Recording:
        """The run, whose samples are worked out as they are read."""
        rig = self.rig()
        channels = (
            Channel(spec.name, _Samples(self, spec.name, number), self.rate_hz, unit=spec.unit, sensor=spec.sensor)
            for number, spec in enumerate(rig.channels)
        )
        return Recording(tuple(channels), rig=rig, simulated=True)

    def in_memory(self) -> Recording:
        lazy = self.recording()
        return replace(lazy, channels=tuple(replace(channel, raw=channel.values) for channel in lazy.channels))

    def turning(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The turns made by these times, and the share of the full speed. The speed wanders a little."""
        grid_s = np.linspace(0, self.seconds, 4001)
        shares = np.interp(grid_s, *zip(*self.ramps, strict=True))
        speeds_hz = shares * (self.speed_hz + 0.035 * np.cos(0.7 * grid_s + self.seed))
        turns = np.r_[0, np.cumsum(speeds_hz[1:] + speeds_hz[:-1]) * grid_s[1] / 2] + 0.37 * self.seed
        return np.interp(times_s, grid_s, turns), np.interp(times_s, grid_s, shares)

    def orbit_um(self, times_s: Floats, angle: Floats, noise: Floats) -> np.ndarray:
        """The journal's place, as x + iy."""
        once = 8 * self.growth ** (times_s / self.seconds) * np.exp(1j * angle)
        orbit = once + 0.6 * np.exp(2j * angle + 0.7j)
        since_s = times_s - self.start_s
        if not self.happening or since_s[-1] < 0:
            return orbit
        passing = np.clip(np.minimum(since_s, self.stop_s - times_s) * self.speed_hz, 0, 1)
        lasting = since_s >= 0
        extra = {
            "whirl": lambda: passing * 30 * np.exp(0.46j * angle),
            "rub": lambda: passing * 30j * (np.exp(4 * (np.cos(angle / 2) - 1)) - 0.2),
            "hiss": lambda: passing * 4 * noise * (1 + 1j),
            "mass lost": lambda: lasting * 2.5 * once * np.exp(0.8j),
            "phase jump": lambda: lasting * once * (np.exp(1j * self.strength) - 1) / self.strength,
            "centre jump": lambda: lasting * -12j,
            "knock": lambda: lasting * 25 * np.exp(-since_s.clip(0) / 0.01) * np.sin(2000 * since_s) * (1 + 0.5j),
        }[self.happening]
        return orbit + self.strength * extra()


@dataclass(frozen=True)
class _Samples:
    kit: Kit
    name: str
    number: int

    def __len__(self) -> int:
        return round(self.kit.seconds * self.kit.rate_hz)

    def __getitem__(self, span: slice) -> Floats:
        kit, places = self.kit, np.arange(*span.indices(len(self)))
        times_s = places / kit.rate_hz
        turns, share = kit.turning(times_s)
        noise = _NOISE.take(places + 7919 * (kit.seed * 8 + self.number), mode="wrap")
        if self.name == "key":
            values = -10 - 8 * np.clip(2 - np.abs(turns % 1 - 0.5) * 40, 0, 1) + 0.02 * noise
        elif self.name in _PROBE_ANGLES_DEG:
            seen = kit.orbit_um(times_s, 2 * np.pi * turns, noise) * np.exp(
                -1j * np.radians(_PROBE_ANGLES_DEG[self.name])
            )
            values = 1e-6 * (share * seen.real + kit.noise_um * noise)
        else:
            values = share * 0.3 * np.cos(2 * np.pi * turns + self.number) + (0.02 + 0.5 * share) * noise
        return np.asarray(values, np.float32)


def variant(happening: str | None, rng: np.random.Generator, **fixed: float) -> Kit:
    """A run with this happening at any place, 30 to 100 turns long, and of 0.6 to 1.5 times the usual strength."""
    kit = Kit(
        happening=happening,
        turns=rng.choice([30, rng.uniform(30, 100)]),
        strength=rng.uniform(0.6, 1.5),
        noise_um=rng.uniform(0.15, 0.7),
        seed=int(rng.integers(100)),
        **fixed,
    )
    lasts_s = max(kit.stop_s, 30 / kit.speed_hz)
    return replace(kit, start_s=rng.uniform(10 / kit.speed_hz, kit.seconds - lasts_s - 10 / kit.speed_hz))


def spliced(healthy: Recording, damaged: Recording, start_s: float, seconds: float = 2.0) -> Recording:
    """A healthy record with some seconds replaced by those of a damaged one at the same sample rate."""
    channels = []
    for channel in healthy.channels:
        values, first = channel.values.copy(), round(start_s * channel.rate_hz)
        piece = damaged[channel.name].between(0, seconds).values[: len(values) - first]
        values[first : first + len(piece)] = piece
        channels.append(replace(channel, raw=values, calibration=None))
    return replace(healthy, channels=tuple(channels))


def triggered(recording: Recording, triggers_s: list[float], pre_s: float, post_s: float) -> Recording:
    """What a trigger at these times would have kept of a run."""
    rate_hz = recording.channels[0].rate_hz
    pre, length = round(pre_s * rate_hz), round((pre_s + post_s) * rate_hz)
    firsts = [round(trigger_s * rate_hz) - pre for trigger_s in triggers_s]
    channels = (
        replace(channel, raw=np.concatenate([channel.raw[first : first + length] for first in firsts]))
        for channel in recording.channels
    )
    captures = (Capture(number * length, length, pre, trigger_s) for number, trigger_s in enumerate(triggers_s))
    return replace(recording, channels=tuple(channels), captures=tuple(captures))

"""The published zones of vibration, and a channel's level among them."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rigscope.core.rig import Rig
from rigscope.core.rig.limits import BENCH_BELOW_KW

ZONE_MEANINGS = {
    "A": "the level of a new machine",
    "B": "an acceptable level",
    "C": "too high for long running",
    "D": "high enough to do damage",
}
_LARGE_ABOVE_KW = 300.0
_BENCH = "this is a bench rig, or its power is not given in [limits]"


class Zones(NamedTuple):
    """The A/B, B/C and C/D boundaries in SI, and their source. A `caveat` says why they are only indicative."""

    boundaries: tuple[float, float, float]
    source: str
    caveat: str = ""


@dataclass(frozen=True, kw_only=True)
class ZoneLevel:
    """One channel's level, with its `value` in the SI `unit`."""

    channel: str
    quantity: str
    value: float
    unit: str
    zones: Zones

    @property
    def zone(self) -> str:
        """A as new, B fit for long running, C fit for a limited time, D severe enough to do damage."""
        return "ABCD"[bisect_right(self.zones.boundaries, self.value)]

    @property
    def sentence(self) -> str:
        """The zone and what it means."""
        indicative = " (indicative)" if self.zones.caveat else ""
        return f"Vibration at {self.channel} is in zone {self.zone}{indicative}: {ZONE_MEANINGS[self.zone]}."


@dataclass(frozen=True)
class LevelCheck:
    """The levels that have limits, and for each other vibration channel the reason why it has none."""

    levels: tuple[ZoneLevel, ...] = ()
    without_limits: Mapping[str, str] = field(default_factory=dict)

    @property
    def worst(self) -> ZoneLevel | None:
        """The level in the highest zone, and within that the one nearest to zone D."""
        return max(self.levels, key=lambda level: (level.zone, level.value / level.zones.boundaries[-1]), default=None)

    def joined(self, other: "LevelCheck") -> "LevelCheck":
        """Each channel at the higher of its levels in two checks."""
        highest = {each.channel: each for each in sorted((*self.levels, *other.levels), key=lambda each: each.value)}
        order = dict.fromkeys(level.channel for level in (*self.levels, *other.levels))
        reasons = {**other.without_limits, **self.without_limits}
        return LevelCheck(
            tuple(highest[name] for name in order), {name: why for name, why in reasons.items() if name not in order}
        )


def housing_zones(rig: Rig) -> Zones:
    """The zones of RMS velocity for the machine's power and support."""
    power_kw, flexible = rig.limits.power_kw or 0.0, rig.limits.support == "flexible"
    if power_kw < BENCH_BELOW_KW:
        return Zones((0.71e-3, 1.8e-3, 4.5e-3), "ISO 10816-1 class I (withdrawn)", _BENCH)
    large = power_kw > _LARGE_ABOVE_KW
    rows = ((1.4e-3, 2.8e-3, 4.5e-3), (2.3e-3, 4.5e-3, 7.1e-3), (3.5e-3, 7.1e-3, 11.0e-3))
    source = f"ISO 10816-3, {'above 300 kW' if large else '15-300 kW'}, {rig.limits.support} support"
    return Zones(rows[large + flexible], source)


def shaft_zones(rig: Rig, speed_rpm: float) -> Zones:
    """The zones of peak-to-peak shaft displacement at this speed."""
    scale = 1e-6 / math.sqrt(speed_rpm)
    caveat = _BENCH if (rig.limits.power_kw or 0.0) < BENCH_BELOW_KW else ""
    return Zones((4800 * scale, 9000 * scale, 13200 * scale), f"ISO 7919-3 at {speed_rpm:.0f} rpm", caveat)

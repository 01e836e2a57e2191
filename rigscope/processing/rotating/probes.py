"""Two radial sensors in one plane, and the motion of the shaft that they see between them."""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, TypeVar

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.rotor import SHAFT_SENSORS
from rigscope.processing.signal import Signal, as_channel

Rotation = Literal["ccw", "cw"]
Readings = TypeVar("Readings", bound=np.ndarray)

_LEAST_SEPARATION_DEG = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class ProbePair:
    """Two sensors at `angles_deg`, counted counter-clockwise from the right. Motion towards a sensor is positive.

    The angles and the `rotation` are both as seen from the drive end.
    """

    name: str
    first: Channel
    second: Channel
    angles_deg: tuple[float, float]
    rotation: Rotation | None

    def __post_init__(self) -> None:
        both = f"'{self.first.name}' and '{self.second.name}'"
        if not _apart(*self.angles_deg):
            raise InputError(
                f"{both} lie at {self.angles_deg[0]:g}° and {self.angles_deg[1]:g}°, nearly on one line, and cannot "
                f"show an orbit. They must be at least {_LEAST_SEPARATION_DEG}° off each other's axis."
            )
        if not _alike(self.first, self.second):
            raise InputError(
                f"{both} must share a unit and a rate, but have {self.first.unit} at {self.first.rate_hz:g} Hz "
                f"and {self.second.unit} at {self.second.rate_hz:g} Hz."
            )
        if self.rotation not in (None, "ccw", "cw"):
            raise InputError(f"There is no rotation '{self.rotation}'. Choose 'ccw' or 'cw'.")

    def between(self, start_s: float, stop_s: float | None = None) -> "ProbePair":
        """The stretch between two times."""
        return replace(self, first=self.first.between(start_s, stop_s), second=self.second.between(start_s, stop_s))

    def to_xy(self, first: Readings, second: Readings) -> tuple[Readings, Readings]:
        """Motion to the right and upwards, from the two sensors' samples, vectors or spectral lines."""
        a, b = np.radians(self.angles_deg)
        spread = np.sin(b - a)
        return (first * np.sin(b) - second * np.sin(a)) / spread, (second * np.cos(a) - first * np.cos(b)) / spread

    def to_whirl(self, first: Readings, second: Readings) -> tuple[Readings, Readings]:
        """The forward and backward circles, from the two sensors' vectors. Their sizes are the radii."""
        if self.rotation is None:
            raise InputError(
                'Forward and backward need the sense of rotation. Set rotation = "ccw" or "cw" under [rotor] in the '
                "rig file, or pass rotation."
            )
        x, y = self.to_xy(first, second)
        quarter_turn = np.complex128(1j if self.rotation == "ccw" else -1j)
        return (x + quarter_turn * y) / 2, (x - quarter_turn * y) / 2


def probe_pair(
    first: Signal,
    second: Signal,
    rate_hz: float | None = None,
    *,
    angles_deg: tuple[float, float],
    rotation: Rotation | None = None,
) -> ProbePair:
    """A pair from two signals. Without a `rotation` it gives orbits, but cannot tell forward from backward."""
    one, other = as_channel(first, rate_hz), as_channel(second, rate_hz)
    return ProbePair(
        name=f"{one.name}, {other.name}", first=one, second=other, angles_deg=angles_deg, rotation=rotation
    )


def probe_pairs(recording: Recording) -> tuple[ProbePair, ...]:
    """The pairs that the rig describes: like sensors with an `angle_deg` at the same `bearing` and `position`."""
    if (rig := recording.rig) is None:
        return ()
    planes: dict[tuple[str, str | None, str | None], list[tuple[Channel, float]]] = {}
    for sensor in SHAFT_SENSORS:
        for spec in rig.channels:
            if spec.sensor == sensor and spec.angle_deg is not None and spec.name in recording:
                plane = planes.setdefault((sensor, spec.bearing, spec.position), [])
                plane.append((recording[spec.name], spec.angle_deg))
    pairs = []
    for (_, bearing, position), plane in planes.items():
        # With no plane named, more than two sensors could be paired in several ways.
        if bearing is None and position is None and len(plane) > 2:
            continue
        for (one, one_deg), (other, other_deg) in combinations(plane, 2):
            if _apart(one_deg, other_deg) and _alike(one, other):
                pair = probe_pair(one, other, angles_deg=(one_deg, other_deg), rotation=rig.rotor.rotation)
                pairs.append(replace(pair, name=bearing or position or pair.name))
                break
    return tuple(pairs)


def _apart(one_deg: float, other_deg: float) -> bool:
    return abs(math.sin(math.radians(other_deg - one_deg))) >= math.sin(math.radians(_LEAST_SEPARATION_DEG))


def _alike(one: Channel, other: Channel) -> bool:
    return (one.unit, one.rate_hz) == (other.unit, other.rate_hz)

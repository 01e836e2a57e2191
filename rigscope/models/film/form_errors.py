"""Departures of the bush or the journal from a true cylinder, each as what it adds to the film's thickness."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.models import checks

Part = Literal["bush", "journal"]
Flank = Literal["elliptic", "linear"]


class Surface(NamedTuple):
    """Points on a part: a column of angles fixed in it, and a row of places from −1 at one edge to 1 at the other."""

    angle_rad: Floats
    across: Floats
    radius_um: float
    clearance_um: float


class Imperfection(ABC):
    """What the solver needs to know of a form error."""

    @abstractmethod
    def gap_um(self, surface: Surface) -> Floats:
        """What it adds to the film's thickness at these points."""

    @property
    def turns(self) -> bool:
        """Whether its pattern turns with the shaft."""
        return False

    @property
    def finest(self) -> tuple[int, int]:
        """How many of its shortest waves fit around the bearing, and how many across."""
        return 0, 0


@dataclass(frozen=True, kw_only=True)
class Ellipse(Imperfection):
    """An oval bush or journal, whose half-axes are `amplitude_um` over and under its radius.

    `angle_deg` is the direction of the long axis; a journal's has it at a shaft angle of zero.
    """

    amplitude_um: float
    on: Part = "bush"
    angle_deg: float = 0.0

    def __post_init__(self) -> None:
        checks.not_negative(amplitude_um=self.amplitude_um)
        checks.one_of("bush", "journal", on=self.on)
        checks.finite(angle_deg=self.angle_deg)

    def gap_um(self, surface: Surface) -> Floats:
        long_um, short_um = surface.radius_um + self.amplitude_um, surface.radius_um - self.amplitude_um
        angle = surface.angle_rad - math.radians(self.angle_deg)
        bulge_um: Floats = long_um * short_um / np.hypot(short_um * np.cos(angle), long_um * np.sin(angle))
        bulge_um -= surface.radius_um
        return -bulge_um if self.turns else bulge_um

    @property
    def turns(self) -> bool:
        return self.on == "journal"

    @property
    def finest(self) -> tuple[int, int]:
        return 2, 0


@dataclass(frozen=True, kw_only=True)
class LemonBore(Imperfection):
    """Two halves bored to the bearing's clearance, then each moved in by `preload` times that clearance.

    `angle_deg` is the direction of the split, along which the clearance stays whole.
    """

    preload: float
    angle_deg: float = 0.0

    def __post_init__(self) -> None:
        checks.not_negative(preload=self.preload)
        checks.finite(angle_deg=self.angle_deg)

    def gap_um(self, surface: Surface) -> Floats:
        off_split: Floats = np.abs(np.sin(surface.angle_rad - math.radians(self.angle_deg)))
        return -self.preload * surface.clearance_um * off_split


@dataclass(frozen=True, kw_only=True)
class WearScar(Imperfection):
    """The imprint of a journal that has sunk `depth_um` into the bush towards `angle_deg`, by default downwards."""

    depth_um: float
    angle_deg: float = 270.0

    def __post_init__(self) -> None:
        checks.not_negative(depth_um=self.depth_um)
        checks.finite(angle_deg=self.angle_deg)

    def gap_um(self, surface: Surface) -> Floats:
        rise_um: Floats = surface.clearance_um * (1 - np.cos(surface.angle_rad - math.radians(self.angle_deg)))
        return (self.depth_um - rise_um).clip(min=0.0)


@dataclass(frozen=True, kw_only=True)
class Taper(Imperfection):
    """A radial clearance that grows by `rise_um` from one edge to the other, and is the nominal one in the middle."""

    rise_um: float

    def __post_init__(self) -> None:
        checks.finite(rise_um=self.rise_um)

    def gap_um(self, surface: Surface) -> Floats:
        return self.rise_um / 2 * surface.across


@dataclass(frozen=True, kw_only=True)
class _Crown(Imperfection):
    depth_um: float
    flank: Flank = "elliptic"

    def __post_init__(self) -> None:
        checks.not_negative(depth_um=self.depth_um)
        checks.one_of("elliptic", "linear", flank=self.flank)

    def _arch_um(self, across: Floats) -> Floats:
        return self.depth_um * (np.sqrt(1 - across**2) if self.flank == "elliptic" else 1 - np.abs(across))


class Barrel(_Crown):
    """A barrel-shaped journal or bell-mouthed bush: the gap is nominal in the middle, `depth_um` more at the edges."""

    def gap_um(self, surface: Surface) -> Floats:
        return self.depth_um - self._arch_um(surface.across)


class Hourglass(_Crown):
    """A waisted journal or hollow bush: the gap is nominal at the edges, and `depth_um` more in the middle."""

    def gap_um(self, surface: Surface) -> Floats:
        return self._arch_um(surface.across)

"""The `[life]` table: the ratings of bearings, shafts and cylinders, and where their loads come from."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from rigscope.core.rig.bounds import (
    FASTEST_RPM,
    Load,
    Megapascals,
    Millimetres,
    NotNegative,
    Positive,
)
from rigscope.core.rig.table import Table


class LoadedPart(Table):
    """A part that carries `load_factor` times what `channel` reads, and turns at `speed_factor` times its speed."""

    name: str = Field(min_length=1)
    channel: str | None = None
    load_factor: Positive = 1.0
    lever_mm: Millimetres | None = None
    speed_channel: str | None = None
    speed_factor: Positive = 1.0
    speed_rpm: float | None = Field(default=None, ge=0, le=FASTEST_RPM)


class BearingRating(LoadedPart):
    """A `[[life.bearings]]` table. docs/reference/life.md explains each key."""

    elements: Literal["ball", "roller"]
    dynamic_rating_kn: Load
    radial_load_kn: NotNegative = 0.0
    axial_load_kn: NotNegative = 0.0
    load_angle_deg: float = Field(default=0.0, ge=0, le=90)
    radial_factor: NotNegative = 1.0
    axial_factor: NotNegative | None = None
    film_load_kn: NotNegative = 0.0
    floating_ring_elements: int | None = Field(default=None, ge=3, le=1000)

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        if self.channel is None and not (self.radial_load_kn or self.axial_load_kn):
            raise ValueError("the bearing has no load. Give a channel, radial_load_kn or axial_load_kn")
        if (self.axial_load_kn or self.load_angle_deg) and self.axial_factor is None:
            raise ValueError("an axial load needs axial_factor, the Y of the bearing's catalogue")
        return self


class FatigueStrength(Table):
    """A metal's S-N curve, and the notch at which it tires."""

    fatigue_limit_mpa: Megapascals
    notch_factor: float = Field(default=1.0, ge=1, le=1000)
    tensile_strength_mpa: Megapascals | None = None
    knee_cycles: float = Field(default=2e6, ge=1, le=1e12)
    sn_exponent: float = Field(default=6.0, ge=1, le=30)


class ShaftRating(FatigueStrength, LoadedPart):
    """A `[[life.shafts]]` table. docs/reference/life.md explains each key."""

    diameter_mm: Millimetres
    bending_moment_nm: NotNegative = 0.0
    friction_stress_mpa: Megapascals | None = None
    friction_limit_mpa: Megapascals | None = None
    damage_interaction: Positive = 1.0

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        if self.channel is None and not self.bending_moment_nm:
            raise ValueError("the shaft has no load. Give a channel or bending_moment_nm")
        stress, limit = self.friction_stress_mpa, self.friction_limit_mpa
        if (stress is None) != (limit is None):
            raise ValueError("give friction_stress_mpa and friction_limit_mpa together")
        if self.damage_interaction * ((stress or 0) / (limit or 1)) ** 2 >= 1:
            raise ValueError(
                "friction alone uses up the fatigue limit. "
                "Check friction_stress_mpa, friction_limit_mpa and damage_interaction"
            )
        return self


class Tube(FatigueStrength):
    """One layer of a cylinder's wall, shrunk on to the layer inside it. Its elasticity is steel's unless stated."""

    outer_diameter_mm: Millimetres
    tensile_strength_mpa: Megapascals
    radial_interference_um: NotNegative = 0.0
    modulus_gpa: float = Field(default=210.0, ge=1e-3, le=1000)
    poisson_ratio: float = Field(default=0.3, ge=1e-6, lt=0.5)


class CylinderRating(Table):
    """A `[[life.cylinders]]` table. docs/reference/life.md explains each key."""

    name: str = Field(min_length=1)
    channel: str
    bore_mm: Millimetres
    tubes: tuple[Tube, ...] = Field(min_length=1)

    @property
    def diameters_mm(self) -> tuple[float, ...]:
        """The bore, each joint, and the outside."""
        return self.bore_mm, *(tube.outer_diameter_mm for tube in self.tubes)

    @model_validator(mode="after")
    def _check_tubes(self) -> Self:
        if any(inner >= outer for inner, outer in pairwise(self.diameters_mm)):
            raise ValueError("outer_diameter_mm must rise from bore_mm. List the tubes from the inside outwards")
        if self.tubes[0].radial_interference_um:
            raise ValueError("the innermost tube is shrunk on to nothing. Give radial_interference_um to the next one")
        return self


class LifeSpec(Table):
    """The parts whose life is calculated from their loads."""

    bearings: tuple[BearingRating, ...] = ()
    shafts: tuple[ShaftRating, ...] = ()
    cylinders: tuple[CylinderRating, ...] = ()

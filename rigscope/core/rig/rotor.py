"""The `[rotor]` and `[[bearings]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rigscope.core.rig.bounds import (
    Degrees,
    Hertz,
    Inertia,
    Kilograms,
    Millimetres,
    NotNegative,
    Positive,
    Seconds,
    SpeedRpm,
    Stiffness,
)
from rigscope.core.rig.journal import JournalSpec
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.table import Table

AXIAL = "axial"  # the `position` of a sensor that looks along the shaft
SHAFT_SENSORS = ("proximity", "velocity", "accelerometer")  # the best view of a shaft first


class WeightSpec(Table):
    """A weight on the simulated rotor, at a share of the span from the drive end."""

    position: float = Field(ge=0, le=1)
    mass_g: float = Field(ge=0, le=1e9)
    radius_mm: Millimetres
    angle_deg: Degrees


class RotorSpec(Table):
    """The shaft and how it turns. docs/reference/rotor.md explains each key."""

    speed_rpm: SpeedRpm | None = None
    rotation: Literal["ccw", "cw"] | None = None

    start_speed_rpm: SpeedRpm | None = None
    end_speed_rpm: SpeedRpm | None = None
    ramp_s: Seconds | None = None
    slow_roll_rpm: tuple[NotNegative, SpeedRpm] | None = None

    mass_kg: Kilograms | None = None
    span_mm: Millimetres | None = None
    disc_position: float | None = Field(default=None, ge=0.15, le=0.85)
    polar_inertia_kg_m2: Inertia | None = None
    transverse_inertia_kg_m2: Inertia | None = None
    shaft: Literal["flexible", "rigid"] | None = None
    critical_speed_rpm: SpeedRpm | None = None
    damping_ratio: float | None = Field(default=None, ge=0, lt=1)
    support_stiffness_n_per_um: Stiffness | None = None

    unbalance_g_mm: float | None = Field(default=None, ge=0, le=1e12)
    unbalance_angle_deg: Degrees | None = None
    runout_um: NotNegative | None = None
    weights: tuple[WeightSpec, ...] = Field(default=(), max_length=100)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.ramp_s is None) != (self.start_speed_rpm is None and self.end_speed_rpm is None):
            raise ValueError("a run-up or coast-down needs ramp_s, with start_speed_rpm or end_speed_rpm or both")
        if self.slow_roll_rpm and self.slow_roll_rpm[0] >= self.slow_roll_rpm[1]:
            raise ValueError("slow_roll_rpm needs the lower speed first, such as [200, 400]")
        if self.shaft == "rigid" and self.critical_speed_rpm is not None:
            raise ValueError('a rigid shaft does not bend. Remove critical_speed_rpm, or set shaft = "flexible"')
        return self


class MagneticSpec(Table):
    """An active magnetic bearing and its controller."""

    name: str = Field(min_length=1)
    type: Literal["magnetic"]
    gap_mm: Millimetres | None = None
    bias_current_a: Positive | None = None
    max_current_a: Positive | None = None
    force_per_current_n_per_a: Positive | None = None
    natural_frequency_hz: Hertz | None = None
    damping_ratio: float | None = Field(default=None, ge=1e-6, le=2)

    @model_validator(mode="after")
    def _check_currents(self) -> Self:
        if self.bias_current_a and self.max_current_a and self.max_current_a <= self.bias_current_a:
            raise ValueError(
                f"max_current_a is {self.max_current_a:g}, which leaves the controller nothing above the bias of "
                f"{self.bias_current_a:g} A. Give the amplifier's limit, usually twice the bias"
            )
        return self


BearingSpec = Annotated[RollingSpec | JournalSpec | MagneticSpec, Field(discriminator="type")]

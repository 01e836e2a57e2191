"""The `[drive]` table."""

from typing import Self

from pydantic import Field, model_validator

from rigscope.core.rig.bounds import (
    Inertia,
    Load,
    Millimetres,
    NotNegative,
    Positive,
    Seconds,
    SpeedRpm,
    Stiffness,
)
from rigscope.core.rig.table import Table


class SafetyClutchSpec(Table):
    """An adaptive safety clutch in series with the main one. Its `gain` defaults to the highest, 1/`friction_max`."""

    friction_pairs: int = Field(ge=1, le=50)
    spring_force_n: Load
    mean_radius_mm: Millimetres
    friction_min: Positive
    friction_max: Positive
    friction: Positive | None = None
    gain: NotNegative | None = None

    @model_validator(mode="after")
    def _check_friction(self) -> Self:
        if not self.friction_min <= (self.friction or self.friction_min) <= self.friction_max:
            raise ValueError("friction_min, friction and friction_max must rise in this order. Check all three")
        if self.gain is not None and self.gain > 1 / self.friction_max:
            raise ValueError(
                f"a gain of {self.gain:g} would lift the plates apart. "
                f"Give at most 1/friction_max, which is {1 / self.friction_max:g}"
            )
        return self


class DriveSpec(Table):
    """An engine, a friction clutch, gears and a winch drum. docs/reference/drive.md explains each key.

    Inertias, stiffnesses and backlash are referred to the engine shaft.
    """

    rated_torque_nm: Load | None = None
    rated_speed_rpm: SpeedRpm | None = None
    max_torque_nm: Load | None = None
    idle_speed_rpm: SpeedRpm | None = None
    governor_droop: float | None = Field(default=None, ge=0.005, le=0.5)

    clutch_reserve: Positive | None = None
    clutch_closing_s: Seconds | None = None
    safety_clutch: SafetyClutchSpec | None = None

    engine_inertia_kg_m2: Inertia | None = None
    clutch_inertia_kg_m2: Inertia | None = None
    gear_inertia_kg_m2: Inertia | None = None
    drum_inertia_kg_m2: Inertia | None = None
    input_stiffness_nm_rad: Stiffness | None = None
    output_stiffness_nm_rad: Stiffness | None = None
    damping_ratio: float | None = Field(default=None, ge=0, le=1)
    backlash_deg: NotNegative | None = None
    gear_ratio: Positive | None = None

    drum_diameter_mm: Millimetres | None = None
    drum_width_mm: Millimetres | None = None
    rope_diameter_mm: Millimetres | None = None
    wound_rope_m: NotNegative | None = None
    rope_stiffness_kn_m: Stiffness | None = None

    load_kn: Load | None = None
    slack_m: NotNegative | None = None
    lift_m: Positive | None = None
    docking_force_kn: NotNegative | None = None
    cycle_s: float | None = Field(default=None, ge=5, le=600)

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        if self.idle_speed_rpm and self.rated_speed_rpm and self.idle_speed_rpm > self.rated_speed_rpm:
            raise ValueError(
                f"idle_speed_rpm is {self.idle_speed_rpm:g}, above the rated_speed_rpm of {self.rated_speed_rpm:g}. "
                "For a motor that runs at one speed, give that speed for both"
            )
        return self

"""The `[limits]` table: what a report compares levels with, and where a trend puts the end of life."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from rigscope.core.rig.table import Table

BENCH_BELOW_KW = 15.0


class LimitsSpec(Table):
    """docs/reference/reports.md and docs/reference/trends.md explain each key."""

    power_kw: PositiveFloat | None = None
    support: Literal["rigid", "flexible"] | None = None

    balance_grade_mm_s: PositiveFloat | None = None
    rotor_mass_kg: PositiveFloat | None = None

    vibration_rise: float | None = Field(default=None, gt=1)
    performance_change: float | None = Field(default=None, gt=0, lt=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.power_kw or 0) >= BENCH_BELOW_KW and self.support is None:
            raise ValueError(
                f'from {BENCH_BELOW_KW:g} kW the limits depend on support. Set it to "rigid" or "flexible"'
            )
        if self.support is not None and self.power_kw is None:
            raise ValueError("support picks limits only together with the machine's power. Add power_kw")
        if (self.balance_grade_mm_s is None) != (self.rotor_mass_kg is None):
            raise ValueError("give balance_grade_mm_s and rotor_mass_kg together")
        return self

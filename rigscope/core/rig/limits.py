"""The `[limits]` table: what a report compares levels with, and where a trend puts the end of life."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rigscope.core.rig.bounds import (
    Kilograms,
    Positive,
)
from rigscope.core.rig.quantities import split_quantity, unit_of
from rigscope.core.rig.table import Table
from rigscope.core.units import parse_unit

BENCH_BELOW_KW = 15.0


class Ceiling(NamedTuple):
    """A value that no channel of this SI `unit` may reach, and the user's words for it."""

    value: float
    unit: str
    text: str

    @classmethod
    def parse(cls, text: str) -> "Ceiling":
        """The limit written as, say, "20 g"."""
        number, spelling = split_quantity("the limit", text, "20 g")
        if (unit := parse_unit(spelling)) is None or number < 0:
            raise ValueError(f'the limit \'{text}\' must be positive and in a known unit, such as "20 g" or "80 °C"')
        return cls(number * unit.factor + unit.offset, unit.si, f"{number:g} {spelling.strip()}")

    def show(self, value: float) -> str:
        """A value in SI, in the unit that the limit was written in."""
        spelling = self.text.partition(" ")[2]
        unit = unit_of("the limit", spelling, self.unit)
        return f"{(value - unit.offset) / unit.factor:.3g} {spelling}"


class LimitsSpec(Table):
    """docs/reference/reports.md and docs/reference/trends.md explain each key."""

    power_kw: float | None = Field(default=None, ge=1e-6, le=1e7)
    support: Literal["rigid", "flexible"] | None = None

    balance_grade_mm_s: Positive | None = None
    rotor_mass_kg: Kilograms | None = None

    vibration_rise: float | None = Field(default=None, gt=1, le=1e6)
    performance_change: float | None = Field(default=None, ge=1e-6, lt=1)
    daily_exposure_h: float | None = Field(default=None, ge=1e-6, le=24)
    absolute: str | tuple[str, ...] | None = None

    @property
    def ceilings(self) -> tuple[Ceiling, ...]:
        """The absolute limits."""
        return tuple(map(Ceiling.parse, [self.absolute] if isinstance(self.absolute, str) else self.absolute or ()))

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
        _ = self.ceilings
        return self

"""The `[hammer]` table."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from rigscope.core.rig.table import Table

GEOMETRY_KEYS = ("striker_mass_kg", "stroke_mm", "oil_area_cm2", "gas_piston_mm", "gas_length_mm")
SETTING_KEYS = ("gas_charge_mpa", "pump_flow_l_min")


class HammerSpec(Table):
    """A gas-spring hammer and its hydraulic circuit. docs/reference/hammer.md explains each key."""

    striker_mass_kg: PositiveFloat | None = None
    stroke_mm: PositiveFloat | None = None
    oil_area_cm2: PositiveFloat | None = None
    gas_piston_mm: PositiveFloat | None = None
    gas_length_mm: PositiveFloat | None = None

    gas_charge_mpa: PositiveFloat | None = None
    pump_flow_l_min: PositiveFloat | None = None
    relief_mpa: PositiveFloat | None = None
    back_pressure_mpa: NonNegativeFloat | None = None

    supply_length_m: PositiveFloat | None = None
    supply_bore_mm: PositiveFloat | None = None
    drain_length_m: PositiveFloat | None = None
    drain_bore_mm: PositiveFloat | None = None
    outlet_area_cm2: PositiveFloat | None = None
    valve_area_cm2: PositiveFloat | None = None
    valve_time_ms: PositiveFloat | None = None
    dead_volume_cm3: PositiveFloat | None = None
    brake_length_mm: PositiveFloat | None = None

    bulk_modulus_mpa: PositiveFloat | None = None
    oil_density_kg_m3: PositiveFloat | None = None
    viscosity_cst: NonNegativeFloat | None = None
    air_fraction: float | None = Field(None, gt=0, le=0.2)
    polytropic_index: float | None = Field(None, ge=1, le=2)

    pump_slip: float | None = Field(None, ge=0, le=0.5)
    leakage: float | None = Field(None, ge=0, le=0.5)
    seal_area_cm2: NonNegativeFloat | None = None
    seal_preload_mpa: NonNegativeFloat | None = None
    damping_n_s_m: NonNegativeFloat | None = None
    restitution: float | None = Field(None, ge=0, le=0.8)

    microphone_distance_m: float | None = Field(None, gt=0, le=100)

    def missing(self, *keys: str) -> list[str]:
        """Those of these keys that the file leaves out."""
        return [key for key in keys if getattr(self, key) is None]

    @model_validator(mode="after")
    def _check_stroke(self) -> Self:
        if self.stroke_mm and self.gas_length_mm and self.stroke_mm > 0.9 * self.gas_length_mm:
            raise ValueError(
                f"a stroke_mm of {self.stroke_mm:g} leaves no room for the gas in a gas_length_mm of "
                f"{self.gas_length_mm:g}. The latter is the gas volume over its piston's area, with the striker down"
            )
        return self

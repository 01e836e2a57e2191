"""The `[hammer]` table, and the ten classes of hydraulic hammer."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from rigscope.core.rig.bounds import (
    Kilograms,
    Megapascals,
    Millimetres,
    NotNegative,
    Positive,
    SquareCentimetres,
)
from rigscope.core.rig.table import Table

Feed = Literal["switched", "supply", "gas"]
_Area = Annotated[float, Field(ge=1e-3, le=1e5)]
_LineLength = Annotated[float, Field(ge=1e-3, le=1e4)]
_Litres = Annotated[float, Field(ge=0, le=1e4)]


class Layout(NamedTuple):
    """What feeds the chamber that drives the striker at the tool, and the one that lifts it again.

    An `auxiliary` chamber is always open to drain, and takes up the spent oil.
    """

    drive: Feed
    lift: Feed
    auxiliary: bool = False

    @property
    def has_gas(self) -> bool:
        """Whether one chamber is a gas spring."""
        return "gas" in (self.drive, self.lift)


CLASSES = {
    "I": Layout("switched", "switched"),
    "II": Layout("switched", "switched", auxiliary=True),
    "III": Layout("switched", "supply"),
    "IV": Layout("switched", "supply", auxiliary=True),
    "V": Layout("supply", "switched"),
    "VI": Layout("supply", "switched", auxiliary=True),
    "VII": Layout("gas", "switched"),
    "VIII": Layout("gas", "switched", auxiliary=True),
    "IX": Layout("switched", "gas"),
    "X": Layout("switched", "gas", auxiliary=True),
}
_USUAL_CLASS = "VII"


class HammerSpec(Table):
    """A hydraulic hammer and its circuit. docs/reference/hammer-model.md explains each key."""

    hammer_class: str | None = Field(None, alias="class")
    open_centre: bool | None = None

    striker_mass_kg: float | None = Field(None, ge=1e-3, le=1e6)
    stroke_mm: float | None = Field(None, ge=0.1, le=1e5)
    switch_mm: Millimetres | None = None
    oil_area_cm2: _Area | None = None
    drive_area_cm2: _Area | None = None
    auxiliary_area_cm2: _Area | None = None
    gas_piston_mm: Millimetres | None = None
    gas_length_mm: Millimetres | None = None

    gas_charge_mpa: Megapascals | None = None
    pump_flow_l_min: float | None = Field(None, ge=0.01, le=1e5)
    relief_mpa: Megapascals | None = None
    back_pressure_mpa: NotNegative | None = None

    supply_accumulator_l: _Litres | None = None
    supply_precharge_mpa: Megapascals | None = None
    drain_accumulator_l: _Litres | None = None
    drain_precharge_mpa: Megapascals | None = None

    supply_length_m: _LineLength | None = None
    supply_bore_mm: Millimetres | None = None
    drain_length_m: _LineLength | None = None
    drain_bore_mm: Millimetres | None = None
    outlet_area_cm2: SquareCentimetres | None = None
    valve_area_cm2: SquareCentimetres | None = None
    valve_time_ms: float | None = Field(None, ge=1e-4, le=1e4)
    dead_volume_cm3: float | None = Field(None, ge=1e-3, le=1e7)
    brake_length_mm: Millimetres | None = None

    bulk_modulus_mpa: Megapascals | None = None
    oil_density_kg_m3: Positive | None = None
    viscosity_cst: NotNegative | None = None
    air_fraction: float | None = Field(None, ge=1e-12, le=0.2)
    polytropic_index: float | None = Field(None, ge=1, le=2)

    pump_slip: float | None = Field(None, ge=0, le=0.5)
    leakage: float | None = Field(None, ge=0, le=0.5)
    seal_area_cm2: NotNegative | None = None
    seal_preload_mpa: NotNegative | None = None
    damping_n_s_m: NotNegative | None = None
    restitution: float | None = Field(None, ge=0, le=0.8)

    operating_pressure_mpa: float | None = Field(None, ge=0.1, le=100)
    rated_blow_rate_hz: float | None = Field(None, ge=0.01, le=200)
    tool_diameter_mm: float | None = Field(None, ge=1, le=1e4)
    hammer_mass_kg: Kilograms | None = None
    microphone_distance_m: float | None = Field(None, ge=1e-6, le=100)

    @property
    def class_name(self) -> str:
        """The class as a Roman numeral. A table that states none describes a gas-spring hammer."""
        return self.hammer_class or _USUAL_CLASS

    @property
    def layout(self) -> Layout:
        """The chambers of this class."""
        return CLASSES[self.class_name]

    @property
    def is_open_centre(self) -> bool:
        """Whether the valve lets the supply itself out to drain for each blow, instead of shutting it off."""
        if self.open_centre is None:
            return self.layout.drive == "gas" and not self.supply_accumulator_l
        return self.open_centre

    @property
    def geometry_keys(self) -> tuple[str, ...]:
        """The keys that blow energy needs in this class."""
        layout = self.layout
        return (
            *("striker_mass_kg", "stroke_mm"),
            *("oil_area_cm2",) * (layout.lift != "gas"),
            *("drive_area_cm2",) * (layout.drive != "gas"),
            *("gas_piston_mm", "gas_length_mm") * layout.has_gas,
        )

    @property
    def setting_keys(self) -> tuple[str, ...]:
        """The healthy settings, which naming a fault needs as well."""
        return (*("gas_charge_mpa",) * self.layout.has_gas, "pump_flow_l_min")

    @property
    def ignored_keys(self) -> list[str]:
        """The stated keys that describe a part which this class lacks."""
        layout = self.layout
        has_part = {
            **dict.fromkeys(("gas_piston_mm", "gas_length_mm", "gas_charge_mpa", "polytropic_index"), layout.has_gas),
            "oil_area_cm2": layout.lift != "gas",
            "drive_area_cm2": layout.drive != "gas",
            "auxiliary_area_cm2": layout.auxiliary,
        }
        return [key for key, present in has_part.items() if not present and not self.missing(key)]

    def missing(self, *keys: str) -> list[str]:
        """Those of these keys that the file leaves out."""
        return [key for key in keys if getattr(self, key) is None]

    @field_validator("hammer_class", mode="before")
    @classmethod
    def _as_numeral(cls, given: object) -> str | None:
        numerals = {str(number): name for number, name in enumerate(CLASSES, 1)} | {name: name for name in CLASSES}
        if given is not None and str(given).upper() not in numerals:
            raise ValueError(f'{given!r} is no class of hammer. Give one of {", ".join(CLASSES)}, as in class = "III"')
        return numerals.get(str(given).upper())

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        layout, stroke_mm = self.layout, self.stroke_mm
        if layout.has_gas and stroke_mm and self.gas_length_mm and stroke_mm > 0.9 * self.gas_length_mm:
            raise ValueError(
                f"a stroke_mm of {stroke_mm:g} leaves no room for the gas in a gas_length_mm of "
                f"{self.gas_length_mm:g}. The latter is the gas's greatest volume over its piston's area"
            )
        if stroke_mm and self.switch_mm and self.switch_mm > stroke_mm:
            raise ValueError("switch_mm is above stroke_mm, but the valve must turn the striker before the top")
        if self.open_centre and layout.drive != "gas":
            raise ValueError(f"class {self.class_name} strikes with its supply, so it cannot be open_centre")
        if self.oil_area_cm2 and self.drive_area_cm2 and "supply" in (layout.drive, layout.lift):
            switched, other = ("drive_area_cm2", "oil_area_cm2")[:: 1 if layout.drive == "switched" else -1]
            if getattr(self, switched) <= getattr(self, other):
                raise ValueError(f"in class {self.class_name}, {switched} must exceed {other}, or the striker stalls")
        return self

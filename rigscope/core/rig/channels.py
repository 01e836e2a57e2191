"""The `[[channels]]` tables: what each sensor is, where it sits, and how it is wired or imported."""

import re
from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from rigscope.core.calibration import Calibration
from rigscope.core.rig.table import Table
from rigscope.core.units import UNCALIBRATED, parse_unit, spellings

Sensor = Literal[
    "pressure", "accelerometer", "proximity", "keyphasor", "microphone",
    "velocity", "force", "torque", "speed", "flow", "voltage", "displacement", "temperature",
]  # fmt: skip

SENSOR_UNITS: dict[str, str] = {
    "pressure": "Pa",
    "accelerometer": "m/s^2",
    "proximity": "m",
    "keyphasor": "V",
    "microphone": "Pa",
    "velocity": "m/s",
    "force": "N",
    "torque": "N*m",
    "speed": "rad/s",
    "flow": "m^3/s",
    "voltage": "V",
    "displacement": "m",
    "temperature": "°C",
}
OPERATOR_POSITIONS = ("hand", "seat", "floor")

# Currents of a 4-20 mA loop in amperes, as NAMUR NE 43 lays them out.
_LOOP_ZERO, _LOOP_SPAN = 4e-3, 16e-3
_LOOP_SATURATION = (3.8e-3, 20.5e-3)
_LOOP_VALID = (3.6e-3, 21e-3)


class ChannelSpec(Table):
    """One sensor of the rig. docs/reference/rigs.md explains each key."""

    name: str = Field(min_length=1)
    sensor: Sensor

    bearing: str | None = None
    angle_deg: float | None = None
    position: str | None = None
    axis: Literal["x", "y", "z"] | None = None

    source: str | PositiveInt | None = None
    source_unit: str | None = None

    input: str | None = None
    terminal: Literal["differential", "pseudo-differential", "rse", "nrse"] | None = None
    coupling: Literal["ac", "dc"] | None = None
    iepe_ma: PositiveFloat | None = None
    range_v: PositiveFloat | None = None
    delay_s: float | None = None

    sensitivity: str | None = None
    offset_v: float | None = None
    full_scale: str | None = None
    shunt_ohm: PositiveFloat | None = None
    bandwidth_hz: PositiveFloat | None = None

    @property
    def unit(self) -> str:
        """The SI unit of what this sensor measures."""
        return SENSOR_UNITS[self.sensor]

    @property
    def at_operator(self) -> bool:
        """Whether it measures what reaches the operator, and so plays no part in the machine's diagnosis."""
        return self.position in OPERATOR_POSITIONS

    @property
    def calibration(self) -> Calibration | None:
        """How this sensor's volts become SI, or None if the rig does not say."""
        range_v = None if self.range_v is None else (-self.range_v, self.range_v)
        if self.full_scale is not None and self.shunt_ohm is not None:
            ohm = self.shunt_ohm
            return Calibration(
                gain=self._full_scale_si(self.full_scale) / (_LOOP_SPAN * ohm),
                offset_v=_LOOP_ZERO * ohm,
                range_v=(_LOOP_SATURATION[0] * ohm, _LOOP_SATURATION[1] * ohm),
                valid_v=(_LOOP_VALID[0] * ohm, _LOOP_VALID[1] * ohm),
            )
        if self.sensitivity is not None:
            gain = 1 / self._volts_per_si(self.sensitivity)
            offset_v = 0.0 if self.coupling == "ac" else self.offset_v or 0.0  # AC coupling has already removed it
            return Calibration(gain=gain, offset_v=offset_v, range_v=range_v)
        return Calibration(range_v=range_v) if self.unit == "V" else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.full_scale is None) != (self.shunt_ohm is None):
            raise ValueError('a 4-20 mA loop needs both keys, such as full_scale = "16 MPa" and shunt_ohm = 240')
        if self.full_scale is not None and (self.sensitivity is not None or self.offset_v is not None):
            raise ValueError("full_scale and shunt_ohm already set the scale; remove sensitivity and offset_v")
        _ = self.calibration
        if self.source_unit is not None:
            self._check_source_unit(self.source_unit)
        return self

    def _check_source_unit(self, text: str) -> None:
        unit = parse_unit(text)
        allowed = {self.unit, UNCALIBRATED, "V"} | ({"A"} if self.shunt_ohm else set())
        if unit is None or (unit.si not in allowed and self.sensor != "keyphasor"):
            raise ValueError(
                f"source_unit '{text}' is no unit of a {self.sensor} channel. "
                f"Use one of {', '.join(spellings(self.unit))}, V for raw volts, or 1 if it is uncalibrated"
            )

    def _full_scale_si(self, text: str) -> float:
        number, unit = _split_quantity("full_scale", text, "16 MPa")
        return number * _factor("full_scale", unit, self.unit)

    def _volts_per_si(self, text: str) -> float:
        number, unit = _split_quantity("sensitivity", text, "100 mV/g")
        volts, _, per = unit.partition("/")
        return number * _factor("sensitivity", volts, "V") / _factor("sensitivity", per, self.unit)


def _split_quantity(key: str, text: str, example: str) -> tuple[float, str]:
    parts = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)", text)
    if parts is None or float(parts[1]) == 0:
        raise ValueError(f"{key} '{text}' must be a number other than 0 and its unit, such as \"{example}\"")
    return float(parts[1]), parts[2]


def _factor(key: str, text: str, si: str) -> float:
    unit = parse_unit(text)
    if unit is None or unit.si != si:
        raise ValueError(f"{key} has the unit '{text}' where this sensor needs one of {', '.join(spellings(si))}")
    return unit.factor

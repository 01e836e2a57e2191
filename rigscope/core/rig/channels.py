"""The `[[channels]]` tables: what each sensor is, where it sits, and how it is wired or imported."""

from typing import Literal, Self

from pydantic import Field, model_validator

from rigscope.core.calibration import Calibration
from rigscope.core.rig.bounds import (
    ColumnNumber,
    Degrees,
    Hertz,
    Positive,
    Signed,
)
from rigscope.core.rig.quantities import split_quantity, unit_of
from rigscope.core.rig.table import Table
from rigscope.core.units import UNCALIBRATED, parse_unit, spellings

Sensor = Literal[
    "pressure", "accelerometer", "proximity", "keyphasor", "microphone",
    "velocity", "force", "torque", "speed", "flow", "voltage", "displacement", "temperature", "strain",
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
    "strain": "1",
}
OPERATOR_POSITIONS = ("hand", "seat", "floor")

# Currents of a 4-20 mA loop in amperes, as NAMUR NE 43 lays them out.
_LOOP_ZERO, _LOOP_SPAN = 4e-3, 16e-3
_LOOP_SATURATION = (3.8e-3, 20.5e-3)
_LOOP_VALID = (3.6e-3, 21e-3)

# The temperatures that each sensor can measure. An open one reads far beyond them.
_SPANS_C = {
    "E": (-200.0, 900.0), "J": (-200.0, 1200.0), "K": (-200.0, 1300.0), "N": (-200.0, 1250.0),
    "R": (-50.0, 1700.0), "S": (-50.0, 1700.0), "T": (-200.0, 390.0),
    "Pt100": (-200.0, 800.0), "Pt1000": (-200.0, 800.0),
}  # fmt: skip

Measurement = Literal["voltage", "current", "bridge", "thermocouple", "rtd"]
_SCALE_KEYS = ("sensitivity", "offset_v", "full_scale", "zero_scale", "shunt_ohm")
_BRIDGE_KEYS = ("bridge", "bridge_ohm", "excitation_v", "offset_mv_v")
_VOLTAGE_KEYS = ("coupling", "iepe_ma", "range_v", "offset_v", "shunt_ohm")
# The keys that mean nothing to each measurement.
_STRAY_KEYS: dict[Measurement, tuple[str, ...]] = {
    "voltage": (*_BRIDGE_KEYS, "rtd_wires"),
    "current": (*_VOLTAGE_KEYS, *_BRIDGE_KEYS, "rtd_wires"),
    "bridge": (*_VOLTAGE_KEYS, "zero_scale", "rtd_wires"),
    "thermocouple": (*_VOLTAGE_KEYS, *_SCALE_KEYS, *_BRIDGE_KEYS, "rtd", "rtd_wires"),
    "rtd": (*_VOLTAGE_KEYS, *_SCALE_KEYS, *_BRIDGE_KEYS),
}


class ChannelSpec(Table):
    """One sensor of the rig. docs/reference/rigs.md explains each key."""

    name: str = Field(min_length=1)
    sensor: Sensor

    bearing: str | None = None
    angle_deg: Degrees | None = None
    position: str | None = None
    axis: Literal["x", "y", "z"] | None = None

    source: str | ColumnNumber | None = None
    source_unit: str | None = None

    input: str | None = None
    terminal: Literal["differential", "pseudo-differential", "rse", "nrse"] | None = None
    coupling: Literal["ac", "dc"] | None = None
    iepe_ma: Positive | None = None
    range_v: Positive | None = None
    delay_s: Signed | None = None

    sensitivity: str | None = None
    offset_v: Signed | None = None
    full_scale: str | None = None
    zero_scale: str | None = None
    shunt_ohm: Positive | None = None
    bandwidth_hz: Hertz | None = None

    bridge: Literal["full", "half", "quarter"] | None = None
    bridge_ohm: Positive | None = None
    excitation_v: Positive | None = None
    offset_mv_v: Signed | None = None
    thermocouple: Literal["E", "J", "K", "N", "R", "S", "T"] | None = None
    rtd: Literal["Pt100", "Pt1000"] | None = None
    rtd_wires: Literal[2, 3, 4] | None = None

    @property
    def unit(self) -> str:
        """The SI unit of what this sensor measures."""
        return SENSOR_UNITS[self.sensor]

    @property
    def at_operator(self) -> bool:
        """Whether it measures what reaches the operator, and so plays no part in the machine's diagnosis."""
        return self.position in OPERATOR_POSITIONS

    @property
    def measurement(self) -> Measurement:
        """What the input has to measure."""
        if self.thermocouple or self.rtd:
            return "thermocouple" if self.thermocouple else "rtd"
        if self.sensitivity is not None and self.sensitivity.replace(" ", "").casefold().endswith("v/v"):
            return "voltage" if self.unit == "V" else "bridge"
        return "current" if self.full_scale is not None and self.shunt_ohm is None else "voltage"

    @property
    def calibration(self) -> Calibration | None:
        """How what the converter gives becomes SI, or None if the rig does not say."""
        range_v = None if self.range_v is None else (-self.range_v, self.range_v)
        if kind := self.thermocouple or self.rtd:
            return Calibration(valid_v=_SPANS_C[kind], stored_unit="°C")
        if self.full_scale is not None:
            top = self._value("full_scale", self.full_scale, zero=self.zero_scale is not None)
            return self._bridge(top) if self.measurement == "bridge" else self._loop(top)
        if self.sensitivity is not None:
            gain = 1 / self._volts_per_si(self.sensitivity, self.unit)
            ac_coupled = self.coupling == "ac"
            offset_v = 0.0 if ac_coupled else self.offset_v or 0.0
            return Calibration(gain=gain, offset_v=offset_v, range_v=range_v, ac_coupled=ac_coupled)
        return Calibration(range_v=range_v) if self.unit == "V" else None

    def _loop(self, top: float) -> Calibration:
        foot = 0.0 if self.zero_scale is None else self._value("zero_scale", self.zero_scale, zero=True)
        if foot == top:
            raise ValueError("zero_scale and full_scale are the same. Give the values at 4 mA and at 20 mA")
        ohm = self.shunt_ohm or 1.0
        gain = (top - foot) / (_LOOP_SPAN * ohm)
        return Calibration(
            gain=gain,
            offset_v=_LOOP_ZERO * ohm - foot / gain,
            range_v=(_LOOP_SATURATION[0] * ohm, _LOOP_SATURATION[1] * ohm),
            valid_v=(_LOOP_VALID[0] * ohm, _LOOP_VALID[1] * ohm),
            stored_unit="A" if self.shunt_ohm is None else "V",
        )

    def _bridge(self, top: float) -> Calibration:
        gain = top / self._volts_per_si(self.sensitivity or "", "V")
        return Calibration(gain=gain, offset_v=(self.offset_mv_v or 0.0) / 1e3, stored_unit="V/V")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if stray := [key for key in _STRAY_KEYS[self.measurement] if getattr(self, key) is not None]:
            raise ValueError(
                f"{stray[0]} does not belong to a {self.measurement} input. Remove it, or see how to wire this sensor "
                "in docs/reference/recording.md"
            )
        if (self.thermocouple or self.rtd) and self.sensor != "temperature":
            raise ValueError('a thermocouple or an RTD needs sensor = "temperature"')
        if self.rtd and self.rtd_wires is None:
            raise ValueError("an RTD needs rtd_wires = 2, 3 or 4, as it is connected")
        if self.measurement == "bridge":
            if self.full_scale is None:
                raise ValueError('a bridge needs the load that gives its sensitivity, such as full_scale = "500 Nm"')
        elif self.full_scale is None and (self.shunt_ohm is not None or self.zero_scale is not None):
            raise ValueError('this 4-20 mA loop needs both keys: add its value at 20 mA, such as full_scale = "16 MPa"')
        elif self.full_scale is not None and (self.sensitivity is not None or self.offset_v is not None):
            raise ValueError("full_scale already sets the scale of a 4-20 mA loop; remove sensitivity and offset_v")
        _ = self.calibration
        if self.source_unit is not None:
            self._check_source_unit(self.source_unit)
        return self

    def _check_source_unit(self, text: str) -> None:
        unit = parse_unit(text)
        allowed = {self.unit, UNCALIBRATED, "V"} | ({"A"} if self.full_scale and not self.sensitivity else set())
        if unit is None or (unit.si not in allowed and self.sensor != "keyphasor"):
            usual = ("m/m", "um/m") if self.sensor == "strain" else spellings(self.unit)
            raise ValueError(
                f"source_unit '{text}' is no unit of a {self.sensor} channel. "
                f"Use one of {', '.join(usual)}, V for raw volts, or 1 if it is uncalibrated"
            )

    def _value(self, key: str, text: str, *, zero: bool) -> float:
        number, unit = split_quantity(key, text, "16 MPa", zero=zero)
        scale = unit_of(key, unit, self.unit)
        return number * scale.factor + scale.offset

    def _volts_per_si(self, text: str, si: str) -> float:
        number, unit = split_quantity("sensitivity", text, "100 mV/g")
        volts, _, per = unit.partition("/")
        return number * unit_of("sensitivity", volts, "V").factor / unit_of("sensitivity", per, si).factor

"""Which simulations serve a rig. Lines are compared in orders and ratios, so one library serves many speeds."""

import math
from typing import NamedTuple

from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rotor import MagneticSpec, RotorSpec
from rigscope.core.units import RPM
from rigscope.diagnostics.rotor.library import LibraryPlan, SensorPlace
from rigscope.diagnostics.rotor.sensors import ShaftSensors
from rigscope.models.rotor.parameters import TYPICAL_SPEED_RPM

_SIMULATED_RPM = (300.0, 60_000.0)  # beyond these, typical values for what a rig leaves out make no machine
_SHAKEN_MASS = 1.6  # of the rotor's, with its housings
_RUN_KEYS = dict.fromkeys(("start_speed_rpm", "end_speed_rpm", "ramp_s", "rotation", "unbalance_angle_deg"))
_PLACEHOLDER = (ChannelSpec(name="shaft", sensor="proximity"),)


class _Regime(NamedTuple):
    """A range of speeds over a machine's lowest natural frequency, and the one at which it is simulated."""

    slowest: float
    simulated: float
    fastest: float


_ROTOR_REGIMES = (_Regime(0.15, 0.55, 1.2), _Regime(1.2, 1.75, 2.4), _Regime(2.4, 3.3, 6.0))
_SUPPORT_REGIMES = (_Regime(0.07, 0.27, 0.6),)


def plan_for(rig: Rig, sensors: ShaftSensors, speed_rpm: float, *, use_values: bool = True) -> LibraryPlan:
    """The rig with its physical values, if they say where this speed lies. Otherwise any rig of its kind."""
    layout, first = sensors.layout, sensors.specs[0]
    plan = LibraryPlan(
        rig=_any_rig_like(rig),
        on_housing=sensors.on_housing,
        paired=bool(layout.pairs),
        both_ends=bool(layout.ends),
        axial=len(sensors.specs) > layout.radial,
        runout_known=rig.rotor.runout_um is not None and not sensors.on_housing,
    )
    natural_rpm, regimes = _natural_rpm(rig)
    regime = next((each for each in regimes if each.slowest <= speed_rpm / natural_rpm < each.fastest), None)
    if not (use_values and regime and _SIMULATED_RPM[0] <= regime.simulated * natural_rpm <= _SIMULATED_RPM[1]):
        return plan
    rotor = rig.rotor.replace(speed_rpm=round(regime.simulated * natural_rpm), runout_um=None, **_RUN_KEYS)
    return plan._replace(
        rig=Rig(name=rig.name, kind="rotor", rotor=rotor, bearings=rig.bearings, channels=_PLACEHOLDER),
        speeds_rpm=(regime.slowest * natural_rpm, regime.fastest * natural_rpm),
        place=SensorPlace(first.bearing, first.angle_deg, first.position == "disc"),
    )


def _natural_rpm(rig: Rig) -> tuple[float, tuple[_Regime, ...]]:
    """The lowest natural frequency that the rig file tells, and the regimes that go with it."""
    rotor = rig.rotor
    stated = [60 * (spec.natural_frequency_hz or 0) for spec in rig.bearings if isinstance(spec, MagneticSpec)]
    if stated := [rpm for rpm in (*stated, rotor.critical_speed_rpm) if rpm]:
        return min(stated), _ROTOR_REGIMES
    if rotor.mass_kg and rotor.support_stiffness_n_per_um:
        stiffness_n_m = 1e6 * rotor.support_stiffness_n_per_um * max(2, len(rig.bearings))
        return math.sqrt(stiffness_n_m / (_SHAKEN_MASS * rotor.mass_kg)) / RPM, _SUPPORT_REGIMES
    return math.inf, ()


def _any_rig_like(rig: Rig) -> Rig:
    """Two bearings of this rig's types, and nothing more."""
    types = sorted({bearing.type for bearing in rig.bearings}) or ["rolling"]
    bearings = [
        {"name": f"bearing {place}", "type": name} for place, name in enumerate(types * 2 if len(types) == 1 else types)
    ]
    rotor = RotorSpec(speed_rpm=TYPICAL_SPEED_RPM, shaft="rigid" if rig.rotor.shaft == "rigid" else None)
    return Rig.model_validate(
        {"name": rig.name, "kind": "rotor", "rotor": rotor, "bearings": bearings, "channels": _PLACEHOLDER}
    )

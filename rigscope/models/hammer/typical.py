"""The values that a `[hammer]` table leaves out, and how far a real machine may differ from each.

They are realistic choices, scaled to whatever is stated, and no measurements.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.rig.hammer import HammerSpec, Layout
from rigscope.models.hammer.lossless import LosslessCycle

Keys = dict[str, float]

_NO_NUMBERS = {"hammer_class", "open_centre", "hammer_mass_kg", "tool_diameter_mm"}
_NO_NUMBERS |= {"operating_pressure_mpa", "rated_blow_rate_hz"}
_ANY_SIZE = {
    **{"back_pressure_mpa": 0.3, "bulk_modulus_mpa": 1300.0, "oil_density_kg_m3": 870.0, "viscosity_cst": 46.0},
    **{"air_fraction": 0.001, "polytropic_index": 1.4, "pump_slip": 0.04, "leakage": 0.02, "seal_preload_mpa": 2.0},
    **{"restitution": 0.12, "microphone_distance_m": 0.3, "drain_accumulator_l": 0.0},
}
# A breaker that oil drives: its impact speed, its supply pressure, and its return force over its working force.
_BREAKER_M_S, _BREAKER_MPA, _RETURN_SHARE = 8.5, 13.0, 0.4
_USED_FLOW = 0.87  # the share of the pump's flow that moves the striker
_ACCUMULATOR_BLOWS, _PRECHARGE_SHARE = 8.0, 0.45  # its volume in blows' worth of oil, and of the supply pressure
_PRESSURES_MPA = np.geomspace(0.01, 200, 1000)
_N_PER_MPA_CM2 = 100.0

# The factor by which a real machine may differ, either way, from a key that is stated and from one that is left out.
_DRAWN_TO_SIZE = ("striker_mass_kg", "stroke_mm", "oil_area_cm2", "drive_area_cm2", "gas_piston_mm")
_STATED_WITHIN = {**dict.fromkeys(_DRAWN_TO_SIZE, 1.005), "gas_length_mm": 1.02, "gas_charge_mpa": 1.04}
_STATED_WITHIN |= {"pump_flow_l_min": 1.04, "relief_mpa": 1.02, "supply_bore_mm": 1.02, "drain_bore_mm": 1.02}
_STATED_WITHIN |= {"switch_mm": 1.01, "auxiliary_area_cm2": 1.005}
_TYPICAL_WITHIN = {"polytropic_index": 1.15, "oil_density_kg_m3": 1.1, "air_fraction": 2.0, "viscosity_cst": 1.6}
_TYPICAL_WITHIN |= {"back_pressure_mpa": 1.6, "supply_bore_mm": 1.2, "drain_bore_mm": 1.2, "relief_mpa": 1.1}
_TYPICAL_WITHIN |= {"outlet_area_cm2": 1.25, "switch_mm": 1.12}
_OTHER_STATED_WITHIN, _OTHER_TYPICAL_WITHIN = 1.05, 1.3


class Duty(NamedTuple):
    """How the machine would run without losses: the scales of its pressure and its times."""

    pressure_mpa: float
    stroke_s: float
    period_s: float
    switch_mm: float


def completed(spec: HammerSpec) -> Keys:
    """Each number of this class: as stated, else typical at this size. With none stated it is the published rig."""
    return dict(sized(spec)[0])


@lru_cache(maxsize=16)
def sized(spec: HammerSpec) -> tuple[Keys, Duty]:
    """The completed keys, and the duty that they give."""
    keys, layout = _ANY_SIZE | spec.model_dump(exclude=_NO_NUMBERS, exclude_none=True), spec.layout
    if layout.drive == "gas":
        _size_gas_driven(keys)
    else:
        _size_oil_driven(keys, layout)
    duty = _pump_fed_duty(keys) if spec.is_open_centre else _supply_fed_duty(keys, layout)
    _size_circuit(keys, spec, duty)
    return keys, duty


def known_within(spec: HammerSpec, key: str) -> float:
    """The factor by which the real machine may differ, either way, from this key's stated or typical value."""
    if getattr(spec, key) is not None:
        return _STATED_WITHIN.get(key, _OTHER_STATED_WITHIN)
    if key == "switch_mm" and spec.is_open_centre:  # there it is the stroke itself
        return known_within(spec, "stroke_mm")
    return _TYPICAL_WITHIN.get(key, _OTHER_TYPICAL_WITHIN)


def draw_keys(spec: HammerSpec, rng: np.random.Generator) -> HammerSpec:
    """A table that the real machine might have, with every key stated."""
    keys = sorted(completed(spec).items())
    return spec.model_copy(update={key: value * known_within(spec, key) ** rng.uniform(-1, 1) for key, value in keys})


def circle(diameter: float) -> float:
    """The area of a circle."""
    return math.pi * diameter**2 / 4


def mean_compression(squeezed_share: float, index: float) -> float:
    """The mean of a gas's pressure over its charge, while it loses this share of its volume."""
    log_compression = -math.log1p(-squeezed_share)
    exponent = (index - 1) * log_compression
    return log_compression * (math.expm1(exponent) / exponent if exponent else 1.0) / squeezed_share


def _size_gas_driven(keys: Keys) -> None:
    typical = keys.setdefault
    stroke_mm = typical("stroke_mm", keys.get("gas_length_mm", 500.0) / 2)
    typical("gas_length_mm", 2 * stroke_mm)
    gas_cm2 = circle(typical("gas_piston_mm", 0.4 * stroke_mm) / 10)
    typical("striker_mass_kg", 0.0051 * gas_cm2 * stroke_mm)
    oil_cm2 = typical("oil_area_cm2", 0.242 * gas_cm2 * typical("gas_charge_mpa", 2.0))
    typical("pump_flow_l_min", 48 * oil_cm2 / 38)
    typical("seal_area_cm2", 0.7 * oil_cm2)


def _size_oil_driven(keys: Keys, layout: Layout) -> None:
    typical = keys.setdefault
    stroke_mm = typical("stroke_mm", keys.get("gas_length_mm", 240.0) / 3)
    working_n = typical("striker_mass_kg", stroke_mm**2 / 320) * _BREAKER_M_S**2 / (2e-3 * stroke_mm)
    working_cm2 = working_n / (_BREAKER_MPA * _N_PER_MPA_CM2)
    # Each area over the net working one. A chamber that is never drained works against the other.
    drive = 1 + _RETURN_SHARE * (layout.lift != "switched")
    lift = _RETURN_SHARE + (layout.drive != "switched")
    if layout.lift == "gas":
        typical("gas_length_mm", 3 * stroke_mm)
        gas_mpa = typical("gas_charge_mpa", 2.0) * _compression(keys)
        typical("gas_piston_mm", 10 * math.sqrt(working_cm2 * lift * _BREAKER_MPA / gas_mpa / circle(1)))
        typical("drive_area_cm2", (working_n + _gas_force_n(keys)) / (_BREAKER_MPA * _N_PER_MPA_CM2))
    else:
        if layout.drive == "supply" and "oil_area_cm2" in keys:
            working_cm2 = keys["oil_area_cm2"] / lift
        opposed_cm2 = keys.get("oil_area_cm2", lift * working_cm2) * (layout.lift == "supply")
        typical("oil_area_cm2", typical("drive_area_cm2", working_cm2 + opposed_cm2) * lift / drive)
    working_n = _lossless(keys, layout, _BREAKER_MPA).working_force_n
    typical("seal_area_cm2", 0.4 * max(working_n, 0.0) / (_BREAKER_MPA * _N_PER_MPA_CM2))
    typical("pump_flow_l_min", _flow_l_min(keys, layout, _BREAKER_MPA))


def _size_circuit(keys: Keys, spec: HammerSpec, duty: Duty) -> None:
    typical, layout, stroke_mm = keys.setdefault, spec.layout, keys["stroke_mm"]
    feeds = {"drive_area_cm2": layout.drive, "oil_area_cm2": layout.lift}
    switched_cm2 = max(keys[key] for key, feed in feeds.items() if feed == "switched")
    if layout.auxiliary:
        typical("auxiliary_area_cm2", keys["oil_area_cm2"] if layout.lift == "switched" else switched_cm2 / 4)
    typical("switch_mm", duty.switch_mm)
    peak = (1 - stroke_mm / keys["gas_length_mm"]) ** -1.4 / _compression(keys) if layout.drive == "gas" else 1.3
    typical("relief_mpa", 1.45 * peak * duty.pressure_mpa)
    blow_l = keys["pump_flow_l_min"] / 60 * duty.period_s
    typical("supply_accumulator_l", 0.0 if spec.is_open_centre else _ACCUMULATOR_BLOWS * blow_l)
    typical("supply_precharge_mpa", _PRECHARGE_SHARE * duty.pressure_mpa)
    typical("drain_precharge_mpa", 0.8 * keys["back_pressure_mpa"])
    typical("supply_length_m", 100 * duty.stroke_s)
    typical("supply_bore_mm", 2.6 * math.sqrt(keys["pump_flow_l_min"]))
    typical("drain_length_m", 0.008 * stroke_mm)
    typical("outlet_area_cm2", circle(typical("drain_bore_mm", 6.5 * math.sqrt(switched_cm2)) / 10))
    typical("valve_area_cm2", 0.4 * switched_cm2)
    typical("valve_time_ms", 120 * duty.stroke_s)
    typical("dead_volume_cm3", 0.05 * switched_cm2 * stroke_mm)
    typical("brake_length_mm", 0.16 * stroke_mm)
    typical("damping_n_s_m", 0.05 * keys["striker_mass_kg"] / duty.stroke_s)


def _pump_fed_duty(keys: Keys) -> Duty:
    """The pump lifts the striker at its own pace, and runs to drain during the stroke."""
    force_n, stroke_m = _gas_force_n(keys), keys["stroke_mm"] / 1e3
    stroke_s = math.sqrt(2 * keys["striker_mass_kg"] * stroke_m / force_n)
    lift_s = keys["oil_area_cm2"] * 1e-4 * stroke_m / (keys["pump_flow_l_min"] / 6e4)
    return Duty(force_n / (keys["oil_area_cm2"] * _N_PER_MPA_CM2), stroke_s, lift_s + stroke_s, keys["stroke_mm"])


def _supply_fed_duty(keys: Keys, layout: Layout) -> Duty:
    """The supply pressure rises until the hammer swallows the pump's flow, or as much of it as it can."""
    low, high = 0, len(_PRESSURES_MPA) - 1
    while high - low > 1:
        middle = (low + high) // 2
        flow, next_flow = (_flow_l_min(keys, layout, pressure) for pressure in _PRESSURES_MPA[middle : middle + 2])
        low, high = (low, middle) if flow >= keys["pump_flow_l_min"] or next_flow < flow else (middle, high)
    cycle = _lossless(keys, layout, pressure_mpa := float(_PRESSURES_MPA[high]))
    if min(cycle.working_force_n, cycle.return_force_n) <= 0:
        raise InputError(f"The oil cannot overcome the gas even at {pressure_mpa:g} MPa. Check the areas in [hammer].")
    return Duty(pressure_mpa, cycle.working_stroke_s, cycle.period_s, 1e3 * cycle.switch_lift_m)


def _flow_l_min(keys: Keys, layout: Layout, pressure_mpa: float) -> float:
    """The pump's flow at which the hammer runs at this pressure, if all the work of the oil used goes into the blow."""
    cycle = _lossless(keys, layout, pressure_mpa)
    if min(cycle.working_force_n, cycle.return_force_n) <= 0:
        return 0.0
    return 6e4 * cycle.blow_energy_j / (1e6 * pressure_mpa * cycle.period_s * _USED_FLOW)


def _lossless(keys: Keys, layout: Layout, pressure_mpa: float) -> LosslessCycle:
    drive_n, lift_n = (
        _gas_force_n(keys) if feed == "gas" else pressure_mpa * keys[key] * _N_PER_MPA_CM2
        for key, feed in (("drive_area_cm2", layout.drive), ("oil_area_cm2", layout.lift))
    )
    return LosslessCycle.of_class(
        layout, mass_kg=keys["striker_mass_kg"], stroke_m=keys["stroke_mm"] / 1e3, drive_n=drive_n, lift_n=lift_n
    )


def _compression(keys: Keys) -> float:
    return mean_compression(keys["stroke_mm"] / keys["gas_length_mm"], keys["polytropic_index"])


def _gas_force_n(keys: Keys) -> float:
    """Its mean over the stroke."""
    return keys["gas_charge_mpa"] * _compression(keys) * circle(keys["gas_piston_mm"] / 10) * _N_PER_MPA_CM2

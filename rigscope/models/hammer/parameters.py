"""From the keys of a rig file to the numbers in the hammer's equations."""

import math
from typing import NamedTuple

import numpy as np

from rigscope.core.rig import Rig
from rigscope.core.rig.hammer import GEOMETRY_KEYS, HammerSpec

DISCHARGE_COEFFICIENT = 0.7
SEAL_FRICTION_COEFFICIENT = 0.1

# The factor by which a real machine may differ, either way, from a key that is stated and from one that is left out.
_STATED_WITHIN = {**dict.fromkeys(GEOMETRY_KEYS, 1.005), "gas_length_mm": 1.02, "gas_charge_mpa": 1.04}
_STATED_WITHIN |= {"pump_flow_l_min": 1.04, "relief_mpa": 1.02, "supply_bore_mm": 1.02, "drain_bore_mm": 1.02}
_TYPICAL_WITHIN = {"polytropic_index": 1.15, "oil_density_kg_m3": 1.1, "air_fraction": 2.0, "viscosity_cst": 1.6}
_TYPICAL_WITHIN |= {"back_pressure_mpa": 1.6, "supply_bore_mm": 1.2, "drain_bore_mm": 1.2, "relief_mpa": 1.1}
_TYPICAL_WITHIN |= {"outlet_area_cm2": 1.25}
_OTHER_STATED_WITHIN, _OTHER_TYPICAL_WITHIN = 1.05, 1.3


class Hammer(NamedTuple):
    """One machine, in SI. Pressures are gauge; `pump_slip` and `leakage` are flows per pascal."""

    mass: float
    stroke: float
    oil_area: float
    gas_area: float
    gas_length: float
    gas_charge: float
    polytropic_index: float
    pump_flow: float
    pump_slip: float
    relief_pressure: float
    back_pressure: float
    supply_length: float
    supply_area: float
    drain_length: float
    drain_area: float
    outlet_area: float
    valve_area: float
    valve_time: float
    dead_volume: float
    brake_length: float
    bulk_modulus: float
    density: float
    viscosity: float
    air_fraction: float
    leakage: float
    seal_friction: float  # force per pascal on the seals
    seal_preload: float
    damping: float
    restitution: float
    valve_hesitation: float = 0.0  # the mean wait before the valve moves
    tool_gap: float = 0.0  # how far below its working position the tool lies

    def gas_force(self, lift: float) -> float:
        """The gas's push on the striker at this lift."""
        compression = self.gas_length / (self.gas_length - lift)
        return self.gas_charge * self.gas_area * math.pow(compression, self.polytropic_index)

    @property
    def gas_energy(self) -> float:
        """The work of the gas over the stroke, which is the blow energy without losses."""
        log_compression = -math.log1p(-self.stroke / self.gas_length)
        exponent = (self.polytropic_index - 1) * log_compression
        growth = math.expm1(exponent) / exponent if exponent else 1.0
        return self.gas_charge * self.gas_area * self.gas_length * log_compression * growth

    @property
    def lift_pressure(self) -> float:
        """The mean oil pressure that holds the gas during the lift."""
        return self.gas_energy / (self.oil_area * self.stroke)

    @property
    def stroke_time(self) -> float:
        """How long the working stroke would take under the mean gas force alone: the machine's short time scale."""
        return self.stroke * math.sqrt(2 * self.mass / self.gas_energy)

    @property
    def cycle_time(self) -> float:
        """The period without losses: the machine's long time scale."""
        return self.oil_area * self.stroke / self.pump_flow + self.stroke_time


def completed(spec: HammerSpec) -> dict[str, float]:
    """Every key's value: as stated, else typical of a hammer of this size. With none stated it is the published rig."""
    keys: dict[str, float] = spec.model_dump(exclude_none=True)
    typical = keys.setdefault
    stroke_m = typical("stroke_mm", keys.get("gas_length_mm", 500.0) / 2) / 1e3
    typical("gas_length_mm", 2e3 * stroke_m)
    gas_cm2 = _circle(typical("gas_piston_mm", 400 * stroke_m)) / 100
    mass_kg = typical("striker_mass_kg", 51 * gas_cm2 * stroke_m / 10)
    charge_mpa = typical("gas_charge_mpa", 2.0)
    oil_cm2 = typical("oil_area_cm2", 0.242 * gas_cm2 * charge_mpa)
    flow_l_min = typical("pump_flow_l_min", 48 * oil_cm2 / 38)

    peak_mpa = charge_mpa * gas_cm2 / oil_cm2 * (1 - 1e3 * stroke_m / keys["gas_length_mm"]) ** -1.4
    mean_force_n = 50 * (charge_mpa * gas_cm2 + peak_mpa * oil_cm2)
    stroke_s = math.sqrt(2 * mass_kg * stroke_m / mean_force_n)
    typical("relief_mpa", 1.45 * peak_mpa)
    typical("supply_length_m", 100 * stroke_s)
    typical("supply_bore_mm", 2.6 * math.sqrt(flow_l_min))
    typical("drain_length_m", 8 * stroke_m)
    drain_cm2 = _circle(typical("drain_bore_mm", 6.5 * math.sqrt(oil_cm2))) / 100
    typical("outlet_area_cm2", drain_cm2)
    typical("valve_area_cm2", 0.4 * oil_cm2)
    typical("valve_time_ms", 120 * stroke_s)
    typical("dead_volume_cm3", 50 * oil_cm2 * stroke_m)
    typical("brake_length_mm", 160 * stroke_m)
    typical("seal_area_cm2", 0.7 * oil_cm2)
    typical("damping_n_s_m", 0.05 * mass_kg / stroke_s)
    return {
        "back_pressure_mpa": 0.3,
        "bulk_modulus_mpa": 1300.0,
        "oil_density_kg_m3": 870.0,
        "viscosity_cst": 46.0,
        "air_fraction": 0.001,
        "polytropic_index": 1.4,
        "pump_slip": 0.04,
        "leakage": 0.02,
        "seal_preload_mpa": 2.0,
        "restitution": 0.12,
        "microphone_distance_m": 0.3,
    } | keys


def hammer_of(spec: HammerSpec) -> Hammer:
    """The healthy machine that a `[hammer]` table describes."""
    keys = completed(spec)
    hammer = Hammer(
        mass=keys["striker_mass_kg"],
        stroke=keys["stroke_mm"] * 1e-3,
        oil_area=keys["oil_area_cm2"] * 1e-4,
        gas_area=_circle(keys["gas_piston_mm"] * 1e-3),
        gas_length=keys["gas_length_mm"] * 1e-3,
        gas_charge=keys["gas_charge_mpa"] * 1e6,
        polytropic_index=keys["polytropic_index"],
        pump_flow=keys["pump_flow_l_min"] / 6e4,
        pump_slip=0.0,
        relief_pressure=keys["relief_mpa"] * 1e6,
        back_pressure=keys["back_pressure_mpa"] * 1e6,
        supply_length=keys["supply_length_m"],
        supply_area=_circle(keys["supply_bore_mm"] * 1e-3),
        drain_length=keys["drain_length_m"],
        drain_area=_circle(keys["drain_bore_mm"] * 1e-3),
        outlet_area=keys["outlet_area_cm2"] * 1e-4,
        valve_area=keys["valve_area_cm2"] * 1e-4,
        valve_time=keys["valve_time_ms"] * 1e-3,
        dead_volume=keys["dead_volume_cm3"] * 1e-6,
        brake_length=keys["brake_length_mm"] * 1e-3,
        bulk_modulus=keys["bulk_modulus_mpa"] * 1e6,
        density=keys["oil_density_kg_m3"],
        viscosity=keys["viscosity_cst"] * 1e-6,
        air_fraction=keys["air_fraction"],
        leakage=0.0,
        seal_friction=SEAL_FRICTION_COEFFICIENT * keys["seal_area_cm2"] * 1e-4,
        seal_preload=keys["seal_preload_mpa"] * 1e6,
        damping=keys["damping_n_s_m"],
        restitution=keys["restitution"],
    )
    whole_flow = hammer.pump_flow / hammer.lift_pressure
    return hammer._replace(pump_slip=keys["pump_slip"] * whole_flow, leakage=keys["leakage"] * whole_flow)


def known_within(spec: HammerSpec, key: str) -> float:
    """The factor by which the real machine may differ, either way, from this key's stated or typical value."""
    if getattr(spec, key) is None:
        return _TYPICAL_WITHIN.get(key, _OTHER_TYPICAL_WITHIN)
    return _STATED_WITHIN.get(key, _OTHER_STATED_WITHIN)


def draw(rig: Rig, rng: np.random.Generator) -> Rig:
    """A rig that the real machine might be, with every key stated."""
    keys = completed(rig.hammer)
    drawn = {key: keys[key] * known_within(rig.hammer, key) ** rng.uniform(-1, 1) for key in HammerSpec.model_fields}
    return rig.model_copy(update={"hammer": rig.hammer.model_copy(update=drawn)})


def _circle(diameter: float) -> float:
    return math.pi * diameter**2 / 4

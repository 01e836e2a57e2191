"""From the keys of a rig file to the numbers in the hammer's equations."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rigscope.core.rig.hammer import HammerSpec
from rigscope.models.hammer.typical import circle, mean_compression, sized

SEAL_FRICTION_COEFFICIENT = 0.1
_WALL_LAG = 0.01  # of the stroke time, which gives the oil's ringing a loss factor of about a third


class Hammer(NamedTuple):
    """One machine, in SI. Pressures are gauge; `pump_slip` and `leakage` are flows per pascal.

    A chamber that the class lacks has no area, and a missing accumulator no volume.
    """

    drive_switched: bool  # else that chamber is always on the supply, or holds the gas
    lift_switched: bool
    open_centre: bool
    gas_lifts: bool

    mass: float
    stroke: float
    switch_lift: float
    drive_area: float
    oil_area: float
    auxiliary_area: float  # on the driving side, or negative on the lifting side
    gas_area: float
    gas_length: float
    gas_charge: float
    polytropic_index: float
    pump_flow: float
    pump_slip: float
    relief_pressure: float
    back_pressure: float
    supply_accumulator: float
    supply_precharge: float
    drain_accumulator: float
    drain_precharge: float
    supply_length: float
    supply_area: float
    hose_volume: float
    drain_length: float
    drain_area: float
    drain_volume: float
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
    wall_lag: float  # by which the walls' give trails the pressure

    # The scales of the healthy machine without losses. No equation holds them: they size steps, runs and faults.
    working_pressure: float
    stroke_time: float
    cycle_time: float

    valve_easing: float = 0.0  # 0 for a spool at a steady speed, 1 for a first-order lag
    valve_linearity: float = 0.0  # 0 for an area that grows as the square of the spool's travel, 1 as the travel
    stiction: float = 0.0  # the seals' further friction at rest, over that in motion
    gas_cooling: float = 0.0  # one over the time in which the gas takes its walls' temperature
    valve_hesitation: float = 0.0  # the mean wait before the valve moves
    tool_gap: float = 0.0  # how far below its working position the tool lies

    def changed(self, values: Mapping[str, Any]) -> "Hammer":
        """The machine with these parameters, by name."""
        return self._replace(**values)

    @property
    def net_flow(self) -> float:
        """What is left of the pump's flow after its slip and the leak."""
        return self.pump_flow - (self.pump_slip + self.leakage) * self.working_pressure

    def gas_force(self, lift: float) -> float:
        """The gas's push on the striker at this lift, if it loses no heat."""
        length = self.gas_length - (self.stroke - lift if self.gas_lifts else lift)
        return self.gas_charge * self.gas_area * math.pow(self.gas_length / length, self.polytropic_index)

    @property
    def gas_energy(self) -> float:
        """The work of the gas over the stroke."""
        compression = mean_compression(self.stroke / self.gas_length, self.polytropic_index)
        return self.gas_charge * compression * self.gas_area * self.stroke


def hammer_of(spec: HammerSpec) -> Hammer:
    """The healthy machine that a `[hammer]` table describes."""
    (keys, duty), layout = sized(spec), spec.layout
    flow, pressure = keys["pump_flow_l_min"] / 6e4, duty.pressure_mpa * 1e6
    supply_area, drain_area = circle(keys["supply_bore_mm"] * 1e-3), circle(keys["drain_bore_mm"] * 1e-3)
    auxiliary_side = 1.0 if layout.lift == "switched" else -1.0  # it faces the chamber whose oil it takes up
    return Hammer(
        drive_switched=layout.drive == "switched",
        lift_switched=layout.lift == "switched",
        open_centre=spec.is_open_centre,
        gas_lifts=layout.lift == "gas",
        mass=keys["striker_mass_kg"],
        stroke=keys["stroke_mm"] * 1e-3,
        switch_lift=keys["switch_mm"] * 1e-3,
        drive_area=0.0 if layout.drive == "gas" else keys["drive_area_cm2"] * 1e-4,
        oil_area=0.0 if layout.lift == "gas" else keys["oil_area_cm2"] * 1e-4,
        auxiliary_area=auxiliary_side * keys["auxiliary_area_cm2"] * 1e-4 if layout.auxiliary else 0.0,
        gas_area=circle(keys["gas_piston_mm"] * 1e-3) if layout.has_gas else 0.0,
        gas_length=keys["gas_length_mm"] * 1e-3 if layout.has_gas else 1e3,
        gas_charge=keys["gas_charge_mpa"] * 1e6 if layout.has_gas else 0.0,
        polytropic_index=keys["polytropic_index"],
        pump_flow=flow,
        pump_slip=keys["pump_slip"] * flow / pressure,
        relief_pressure=keys["relief_mpa"] * 1e6,
        back_pressure=keys["back_pressure_mpa"] * 1e6,
        supply_accumulator=keys["supply_accumulator_l"] * 1e-3,
        supply_precharge=keys["supply_precharge_mpa"] * 1e6,
        drain_accumulator=keys["drain_accumulator_l"] * 1e-3,
        drain_precharge=keys["drain_precharge_mpa"] * 1e6,
        supply_length=keys["supply_length_m"],
        supply_area=supply_area,
        hose_volume=supply_area * keys["supply_length_m"],
        drain_length=keys["drain_length_m"],
        drain_area=drain_area,
        drain_volume=(drain_area * keys["drain_length_m"] + keys["dead_volume_cm3"] * 1e-6) / 2,
        outlet_area=keys["outlet_area_cm2"] * 1e-4,
        valve_area=keys["valve_area_cm2"] * 1e-4,
        valve_time=keys["valve_time_ms"] * 1e-3,
        dead_volume=keys["dead_volume_cm3"] * 1e-6,
        brake_length=keys["brake_length_mm"] * 1e-3,
        bulk_modulus=keys["bulk_modulus_mpa"] * 1e6,
        density=keys["oil_density_kg_m3"],
        viscosity=keys["viscosity_cst"] * 1e-6,
        air_fraction=keys["air_fraction"],
        leakage=keys["leakage"] * flow / pressure,
        seal_friction=SEAL_FRICTION_COEFFICIENT * keys["seal_area_cm2"] * 1e-4,
        seal_preload=keys["seal_preload_mpa"] * 1e6,
        damping=keys["damping_n_s_m"],
        restitution=keys["restitution"],
        wall_lag=_WALL_LAG * duty.stroke_s,
        working_pressure=pressure,
        stroke_time=duty.stroke_s,
        cycle_time=duty.period_s,
    )


def draw_laws(hammer: Hammer, rng: np.random.Generator, reach: float = 1.0) -> Hammer:
    """The machine under other laws for its valve, friction, walls and gas. A `reach` of 1 spans all that is usual."""
    easing, linearity, stiction, elasticity, cooling = (reach * rng.uniform(size=5)).tolist()
    return hammer._replace(
        valve_easing=easing,
        valve_linearity=linearity,
        stiction=0.5 * stiction,
        wall_lag=hammer.wall_lag * (1 - 0.7 * elasticity),
        gas_cooling=cooling**2 / hammer.cycle_time,
    )

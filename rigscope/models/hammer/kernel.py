"""The hammer's equations, stepped by the semi-implicit Euler method.

    pump ─ supply line ─ lift chamber ─ valve ─ drain gallery ─ drain line ─ outlet ─ tank
      └ relief valve        └ striker ─ gas        └ make-up valve

The pump's outlet, the chamber and the gallery each hold compressible oil, between walls that damp its ringing. Each
line is a column of oil with inertia and laminar friction. The valve opens when the striker reaches the top of its
stroke, and shuts when it has come down.
"""

import math

from rigscope.core.arrays import Floats, compiled
from rigscope.models.hammer.parameters import DISCHARGE_COEFFICIENT, Hammer

ATMOSPHERE = 1e5
RELIEF_BAND = 0.05  # the rise above its setting at which the relief valve passes the whole flow
_WALL_LOSS = 0.35  # the loss factor of a volume's walls, at the frequency at which it rings
_RIPPLE_HZ, _RIPPLE = 225.0, 0.02  # nine pistons at 1500 rpm
_BRAKE_CLEARANCE = 0.03  # the square of the share of the brake's gap that never closes
_TOUCHING_M = 1e-12


@compiled
def oil_pressure(squeeze: float, modulus: float, air: float) -> tuple[float, float]:
    """The pressure of aerated oil that has lost this share of its volume, and its effective bulk modulus.

    It solves squeeze = p/E + air × p/(p + p_atm), so the pressure never falls below a vacuum: the oil cavitates.
    """
    half = 0.5 * (modulus * (squeeze - air) + ATMOSPHERE)
    product = modulus * air * ATMOSPHERE
    absolute = half + math.sqrt(half * half + product)
    return absolute - ATMOSPHERE, modulus * absolute * absolute / (absolute * absolute + product)


@compiled
def _throttled(drive: float, linear: float, quadratic: float) -> float:
    """The y for which linear × y + quadratic × y|y| = drive. Taking a throttle implicitly keeps the step stable."""
    return 2 * drive / (linear + math.sqrt(linear * linear + 4 * quadratic * abs(drive)))


@compiled
def advance(h: Hammer, state: Floats, luck: Floats, step: float, substeps: int, out: Floats) -> None:
    """Move `state` on by one sample for each column of `out`, adding to its rows the fields of `motion.Motion`.

    Each switch of the valve takes the next row of `luck`: factors on pump flow, seal friction, rebound and its wait.
    """
    x, v, q_supply, q_drain = state[0], state[1], state[2], state[3]
    hose_squeeze, chamber_squeeze, drain_squeeze = state[4], state[5], state[6]
    flow_luck, seal_luck, rebound_luck, command = state[7], state[8], state[9], state[10]
    opening, wait, time, into_chamber, into_drain = state[11], state[12], state[13], state[14], state[15]

    supply_volume = h.supply_area * h.supply_length
    drain_volume = 0.5 * (h.drain_area * h.drain_length + h.dead_volume)
    supply_inertia = h.density * h.supply_length / h.supply_area
    drain_inertia = h.density * h.drain_length / h.drain_area
    supply_friction = 8 * math.pi * h.viscosity * supply_inertia / h.supply_area  # 128 ν ρ L/(π d⁴)
    drain_friction = 8 * math.pi * h.viscosity * drain_inertia / h.drain_area
    hose_wall = _WALL_LOSS * math.sqrt(supply_inertia * h.bulk_modulus / supply_volume)
    chamber_lag = _WALL_LOSS * math.sqrt(
        h.dead_volume / (h.bulk_modulus * (h.oil_area**2 / h.mass + 1 / supply_inertia))
    )
    drain_lag = _WALL_LOSS * math.sqrt(drain_volume * drain_inertia / h.bulk_modulus)
    orifice = h.density / (2 * DISCHARGE_COEFFICIENT**2)  # Δp = orifice × (Q/A)²
    outlet = orifice / h.outlet_area**2
    # The brake's gap closes as the root of the travel left, which stops the striker at a nearly steady deceleration.
    brake = 0.6 * h.mass / h.brake_length
    floor = -min(h.tool_gap, h.brake_length)
    switches = 0

    for sample in range(out.shape[1]):
        ripple = 1 + _RIPPLE * math.sin(math.tau * _RIPPLE_HZ * time)
        for _ in range(substeps):
            chamber_volume = h.dead_volume + h.oil_area * (x + h.brake_length)
            hose_oil, _ = oil_pressure(hose_squeeze, h.bulk_modulus, h.air_fraction)
            chamber_oil, chamber_modulus = oil_pressure(chamber_squeeze, h.bulk_modulus, h.air_fraction)
            drain_oil, drain_modulus = oil_pressure(drain_squeeze, h.bulk_modulus, h.air_fraction)
            chamber_stiffness, drain_stiffness = chamber_modulus / chamber_volume, drain_modulus / drain_volume
            q_pump = h.pump_flow * flow_luck * ripple - h.pump_slip * hose_oil
            q_relief = h.pump_flow * max(hose_oil / h.relief_pressure - 1, 0.0) / RELIEF_BAND
            p_pump = max(hose_oil + hose_wall * (q_pump - q_relief - q_supply), -ATMOSPHERE)
            p_chamber = max(chamber_oil + chamber_lag * chamber_stiffness * into_chamber, -ATMOSPHERE)
            p_drain = max(drain_oil + drain_lag * drain_stiffness * into_drain, 0.0)
            p_gas = h.gas_charge * (h.gas_length / max(h.gas_length - x, 0.02 * h.gas_length)) ** h.polytropic_index
            heat = (p_chamber - chamber_oil) * into_chamber + (p_drain - drain_oil) * into_drain

            q_supply += step * (p_pump - p_chamber - supply_friction * q_supply) / supply_inertia
            push = drain_inertia * q_drain / step + p_drain - h.back_pressure
            q_drain = _throttled(push, drain_inertia / step + drain_friction, outlet)

            seals = h.seal_friction * seal_luck * (h.seal_preload + max(p_chamber, 0.0))
            push = h.mass * v / step + p_chamber * h.oil_area - p_gas * h.gas_area
            drag = brake / (1 + x / h.brake_length + _BRAKE_CLEARANCE) if x < 0 and v < 0 else 0.0
            v = _throttled(math.copysign(max(abs(push) - seals, 0.0), push), h.mass / step + h.damping, drag)
            travel = max(v * step, floor - x)
            x += travel
            heat += (seals + h.damping * abs(v) + drag * v * v) * abs(travel) / step
            if x <= floor + _TOUCHING_M and v < 0:
                speed = -v if travel < -_TOUCHING_M else 0.0
                out[8, sample] = max(out[8, sample], speed)
                v = speed * h.restitution * rebound_luck

            if (x >= h.stroke and command < 0) or (x <= floor + _TOUCHING_M and command > 0):
                row = switches % luck.shape[0]
                flow_luck, seal_luck, rebound_luck = luck[row, 0], luck[row, 1], luck[row, 2]
                command, wait, switches = -command, h.valve_hesitation * luck[row, 3], switches + 1
            wait -= step
            if wait < 0:
                opening = min(max(opening + command * step / h.valve_time, 0.0), 1.0)

            q_leak, q_valve = h.leakage * (p_chamber - p_drain), 0.0
            into_chamber, into_drain = q_supply - q_leak - h.oil_area * travel / step, q_leak - q_drain
            if opening > 0:
                chamber_rise = (step + chamber_lag) * chamber_stiffness
                drain_rise = (step + drain_lag) * drain_stiffness
                upstream, downstream = chamber_oil + chamber_rise * into_chamber, drain_oil + drain_rise * into_drain
                valve = orifice / (h.valve_area * opening**2) ** 2
                q_valve = min(  # the second holds while the make-up valve keeps the gallery at no pressure
                    _throttled(upstream - downstream, chamber_rise + drain_rise, valve),
                    _throttled(upstream, chamber_rise, valve),
                )
            into_hose = q_pump - q_relief - q_supply
            into_chamber -= q_valve
            into_drain = max(into_drain + q_valve, -drain_squeeze * drain_volume / step)  # the make-up valve
            hose_squeeze += step * into_hose / supply_volume
            chamber_squeeze += step * into_chamber / chamber_volume
            drain_squeeze += step * into_drain / drain_volume
            time += step

            heat += (p_pump - hose_oil) * into_hose + q_relief * p_pump + supply_friction * q_supply**2
            heat += (q_valve + q_leak) * (p_chamber - p_drain)
            heat += (h.back_pressure + (drain_friction + outlet * abs(q_drain)) * q_drain) * q_drain
            for field, value in enumerate((p_pump, p_chamber, p_drain, p_gas, x, v, q_pump, heat)):
                out[field, sample] += value / substeps

    state[0], state[1], state[2], state[3] = x, v, q_supply, q_drain
    state[4], state[5], state[6] = hose_squeeze, chamber_squeeze, drain_squeeze
    state[7], state[8], state[9], state[10] = flow_luck, seal_luck, rebound_luck, command
    state[11], state[12], state[13], state[14], state[15] = opening, wait, time, into_chamber, into_drain

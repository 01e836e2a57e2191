"""The hammer's equations, stepped in time: the striker by the semi-implicit Euler method, and each link implicitly.

The valve turns to the working stroke when the rising striker passes its switching point, and back at the impact.
"""

import math
from typing import Any

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.kernels import compiled_in_place, subroutine
from rigscope.models.hammer.circuit import ALWAYS, DRAIN, HOSE, RETURNING, SUPPLY, TANK, WORKING
from rigscope.models.hammer.parameters import Hammer

Record = Any  # one element of a record array, which the kernel changes in place
Records = Any

ATMOSPHERE = 1e5
ACCUMULATOR_INDEX = 1.4
_RIPPLE_HZ, _RIPPLE = 225.0, 0.02  # nine pistons at 1500 rpm
_BRAKE_DRAG = 0.6  # with the gap closing as the root of the travel left, this stops the striker nearly evenly
_BRAKE_CLEARANCE = 0.03  # the square of the share of the brake's gap that never closes
_SHUT = 1e-6
_STICTION_M_S = 0.1
_EASING_RATE = 2.5  # time constants of a first-order valve in its switching time
_LEAST_GAS, _LEAST_OIL = 0.02, 0.1  # shares of a chamber that no striker can take

# `valve` runs from 0 on the return to 1 on the working stroke. `warmth` is the gas's pressure over the adiabatic one.
_MACHINE_FIELDS = ("time", "lift", "speed", "valve", "command", "wait", "warmth")
MACHINE = np.dtype([*((name, float) for name in _MACHINE_FIELDS), ("turns", int)])
# `fill` is the oil that a volume holds beyond what it would at no pressure. `felt` is its pressure with the walls'
# damping, and `rise` what that gains with each unit of inflow.
OIL = np.dtype([(name, float) for name in ("fill", "pressure", "inflow", "felt", "rise")])
LUCK = np.dtype([(name, float) for name in ("flow", "seals", "rebound", "wait")])
IMPACT, BLOW = -2, -1  # the last columns of the output, which are the fields of `motion.Motion`


@subroutine
def oil_squeeze(pressure: float, modulus: float, air: float) -> float:
    """The share of its volume that aerated oil loses under this pressure."""
    return pressure / modulus + air * pressure / (pressure + ATMOSPHERE)


@subroutine
def oil_pressure(squeeze: float, modulus: float, air: float) -> tuple[float, float]:
    """The inverse of `oil_squeeze`, which never falls below a vacuum, and the oil's effective bulk modulus."""
    half = 0.5 * (modulus * (squeeze - air) + ATMOSPHERE)
    product = modulus * air * ATMOSPHERE
    absolute = half + math.sqrt(half * half + product)
    return absolute - ATMOSPHERE, modulus * absolute * absolute / (absolute * absolute + product)


@subroutine
def _throttled(drive: float, linear: float, quadratic: float) -> float:
    """The y for which linear × y + quadratic × y|y| = drive. Taking a throttle implicitly keeps the step stable."""
    if quadratic == 0:
        return drive / linear
    return 2 * drive / (linear + math.sqrt(linear * linear + 4 * quadratic * abs(drive)))


@subroutine
def _press(volume: Record, oil: Record, lift: float, modulus: float, air: float, step: float) -> None:
    """Set a volume's pressure from its fill. Beside an accumulator, one Newton step from the last pressure finds it."""
    size = max(volume["size"] + volume["area"] * lift, _LEAST_OIL * volume["size"])
    pressure, stiffness = oil_pressure(oil["fill"] / size, modulus, air)
    stiffness /= size
    if volume["accumulator"] > 0 and pressure > volume["precharge"]:
        pressure = max(oil["pressure"], volume["precharge"])
        absolute = pressure + ATMOSPHERE
        gas = volume["accumulator"] * ((volume["precharge"] + ATMOSPHERE) / absolute) ** (1 / ACCUMULATOR_INDEX)
        stiffness = 1 / (gas / (ACCUMULATOR_INDEX * absolute) + size * (1 / modulus + air * ATMOSPHERE / absolute**2))
        held = volume["accumulator"] - gas + size * oil_squeeze(pressure, modulus, air)
        pressure = max(pressure + stiffness * (oil["fill"] - held), volume["precharge"])
    oil["pressure"], oil["rise"] = pressure, max(volume["lag"] + step / 2, step) * stiffness
    oil["felt"] = max(pressure + volume["lag"] * stiffness * oil["inflow"], -ATMOSPHERE)


@subroutine
def _take_in(volume: Record, oil: Record, travel: float, modulus: float, air: float, step: float) -> None:
    """Add a step's inflow to a volume. The room that the striker clears takes oil that is already squeezed."""
    oil["fill"] += step * oil["inflow"]
    if volume["area"]:
        oil["fill"] += oil_squeeze(max(oil["pressure"], 0.0), modulus, air) * volume["area"] * travel


@subroutine
def _press_gas(h: Hammer, machine: Record, step: float) -> float:
    """The gas's pressure, while it gives its walls some heat or takes some back."""
    if not h.gas_area:
        return 0.0
    squeezed = h.stroke - machine["lift"] if h.gas_lifts else machine["lift"]
    compression = 1 / max(1 - squeezed / h.gas_length, _LEAST_GAS)
    rise: float = machine["warmth"] * compression**h.polytropic_index
    machine["warmth"] *= 1 + step * h.gas_cooling * (compression / rise - 1)
    return h.gas_charge * rise


@subroutine
def _move_valve(h: Hammer, machine: Record, turn_at: float, wait_luck: float, step: float) -> None:
    """Move the valve on by a step. It is told to turn at the share `turn_at` of that step, unless this is negative."""
    if turn_at >= 0:
        machine["command"], machine["turns"] = -machine["command"], machine["turns"] + 1
        machine["wait"] = h.valve_hesitation * wait_luck + turn_at * step
    left = (machine["command"] == WORKING) - machine["valve"]
    pace = (1 - h.valve_easing + h.valve_easing * _EASING_RATE * abs(left)) / h.valve_time
    machine["valve"] += math.copysign(min(pace * min(max(step - machine["wait"], 0.0), step), abs(left)), left)
    machine["wait"], machine["time"] = machine["wait"] - step, machine["time"] + step


@subroutine
def _opening(link: Record, valve: float, linearity: float) -> float:
    """The share of a link's area that the valve leaves open."""
    if link["opens"] == ALWAYS:
        return 1.0
    travel = valve if link["opens"] == WORKING else 1 - valve
    travel = max(travel - link["closed_travel"], 0.0) / (1 - link["closed_travel"])
    opening: float = travel * (linearity + (1 - linearity) * travel)
    return opening


@subroutine
def _pass_oil(links: Records, oils: Records, flows: Floats, valve: float, linearity: float, step: float) -> float:
    """Find each link's flow in turn, against the pressures that all the flows will bring. Returns the power lost."""
    for index in range(len(links)):
        flows[index] *= _opening(links[index], valve, linearity) > _SHUT
        oils[links[index]["source"]]["inflow"] -= flows[index]
        oils[links[index]["sink"]]["inflow"] += flows[index]
    heat = 0.0
    for index in range(len(links)):
        link, before, flow = links[index], flows[index], 0.0
        source, sink, opening = oils[link["source"]], oils[link["sink"]], _opening(link, valve, linearity)
        if opening > _SHUT:
            # The pressure at each end if this link carried nothing, and what the link itself adds and takes.
            high = source["pressure"] + source["rise"] * (source["inflow"] + before)
            low = sink["pressure"] + sink["rise"] * (sink["inflow"] - before)
            push, drag = link["inertia"] / step * before - link["head"], link["inertia"] / step + link["friction"]
            throttle = link["throttle"] / opening**2
            flow = _throttled(high - low + push, source["rise"] + sink["rise"] + drag, throttle)
            if link["sink"] == DRAIN and low + sink["rise"] * flow < 0:  # the make-up valve holds it at no pressure
                flow = _throttled(high + push, source["rise"] + drag, throttle)
            elif link["source"] == DRAIN and high - source["rise"] * flow < 0:
                flow = _throttled(push - low, sink["rise"] + drag, throttle)
            flow = max(flow, 0.0) if link["one_way"] else flow
            heat += (link["head"] + (link["friction"] + throttle * abs(flow)) * flow) * flow
        source["inflow"] -= flow - before
        sink["inflow"] += flow - before
        flows[index] = flow
    oils[DRAIN]["inflow"] = max(oils[DRAIN]["inflow"], -oils[DRAIN]["pressure"] / oils[DRAIN]["rise"])
    return heat


@compiled_in_place
def advance(
    h: Hammer,
    volumes: Records,
    links: Records,
    chamber: int,
    machine: Record,
    oils: Records,
    flows: Floats,
    luck: Records,
    step: float,
    substeps: int,
    last_turn: int,
    out: Floats,
) -> int:
    """Move on by one sample for each row of `out`, or until the valve's `last_turn`. Returns the samples done.

    The valve's turns take the rows of `luck` in rotation: factors on pump flow, seal friction, rebound and its wait.
    """
    floor, share, lucky = -min(h.tool_gap, h.brake_length), 1 / substeps, luck[machine["turns"] % len(luck)]
    for sample in range(len(out)):
        ripple = 1 + _RIPPLE * math.sin(math.tau * _RIPPLE_HZ * machine["time"])
        for substep in range(substeps):
            x, v = machine["lift"], machine["speed"]
            p_gas = _press_gas(h, machine, step)
            force, heat = (1.0 if h.gas_lifts else -1.0) * p_gas * h.gas_area, 0.0
            for place in range(TANK):
                if volumes[place]["size"] > 0:
                    oil = oils[place]
                    _press(volumes[place], oil, x, h.bulk_modulus, h.air_fraction, step)
                    force += oil["felt"] * volumes[place]["area"]
                    heat += (oil["felt"] - oil["pressure"]) * oil["inflow"]

            seals = h.seal_friction * lucky["seals"] * (h.seal_preload + max(oils[SUPPLY]["felt"], 0.0))
            seals *= 1 + h.stiction / (1 + (v / _STICTION_M_S) ** 2)
            push = h.mass * v / step + force
            braked = x < 0 and v < 0
            drag = braked * _BRAKE_DRAG * h.mass / (x + h.brake_length * (1 + _BRAKE_CLEARANCE))
            speed = _throttled(math.copysign(max(abs(push) - seals, 0.0), push), h.mass / step + h.damping, drag)
            travel = max(speed * step, floor - x)
            heat += (seals + h.damping * abs(speed) + drag * speed * speed) * abs(travel) / step
            machine["lift"], machine["speed"] = x + travel, speed

            turn_at = -1.0
            if travel > speed * step:  # the tool is in the way
                reached = travel / (speed * step)
                impact = max(-speed - (speed - v) * (reached - 0.5), 0.0) if x > floor else 0.0
                machine["lift"], machine["speed"] = floor, impact * h.restitution * lucky["rebound"]
                out[sample, IMPACT] = max(out[sample, IMPACT], impact)
                if machine["command"] == WORKING:
                    turn_at, out[sample, BLOW] = reached, (substep + max(reached, 1e-9)) * share
            elif machine["command"] == RETURNING and x + travel >= h.switch_lift > x:
                turn_at = (h.switch_lift - x) / travel
            _move_valve(h, machine, turn_at, lucky["wait"], step)
            lucky = luck[machine["turns"] % len(luck)] if turn_at >= 0 else lucky

            q_pump = h.pump_flow * lucky["flow"] * ripple - h.pump_slip * oils[HOSE]["pressure"]
            for place in range(TANK):
                oils[place]["inflow"] = (place == HOSE) * q_pump - volumes[place]["area"] * travel / step
            heat += _pass_oil(links, oils, flows, machine["valve"], h.valve_linearity, step)
            for place in range(TANK):
                _take_in(volumes[place], oils[place], travel, h.bulk_modulus, h.air_fraction, step)

            pressures = oils[HOSE]["felt"], oils[SUPPLY]["felt"], oils[chamber]["felt"], oils[DRAIN]["felt"], p_gas
            for field, value in enumerate((*pressures, x, machine["speed"], q_pump, machine["valve"], -force, heat)):
                out[sample, field] += value * share
        if machine["turns"] >= last_turn:
            return sample + 1
    return len(out)

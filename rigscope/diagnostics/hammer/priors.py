"""What the fit may change in the rig file's machine, how far, and where its search starts.

It first takes the circuit to be as the rig file describes it. If that does not explain the cycle, it frees the
circuit's structure, and at last adds an accumulator that the file does not mention.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from rigscope.core.rig.hammer import HammerSpec
from rigscope.models.hammer.parameters import Hammer, hammer_of
from rigscope.models.hammer.typical import known_within

# The logarithm of the factor on a parameter, or the share of a large value that it takes. What is left out is 0.
Point = Mapping[str, float]

# What a fault can move is left wide: these are the standard deviations of the logarithms.
_MOVED = {"gas_charge": 0.5, "pump_flow": 0.5, "seal_preload": 1.0, "outlet_area": 0.6, "valve_time": 0.7}
_MOVED |= {"air_fraction": 1.5, "supply_precharge": 0.6}
# The rest is as sure as the key that sets it, or as wide as given here where the structure is free.
_HELD = {
    "polytropic_index": ("polytropic_index", 0.0),
    "switch_lift": ("switch_mm", 0.15),
    "seal_friction": ("seal_area_cm2", 0.9),
    "damping": ("damping_n_s_m", 0.8),
    "restitution": ("restitution", 0.7),
    "back_pressure": ("back_pressure_mpa", 0.8),
    "valve_area": ("valve_area_cm2", 0.7),
    "supply_length": ("supply_length_m", 2.0),
    "hose_volume": ("supply_length_m", 1.0),
    "dead_volume": ("dead_volume_cm3", 1.0),
    "supply_accumulator": ("supply_accumulator_l", 1.0),
    "drain_length": ("drain_length_m", 2.0),
    "drain_volume": ("drain_length_m", 1.0),
    "drain_accumulator": ("drain_accumulator_l", 1.0),
    "drain_precharge": ("drain_precharge_mpa", 0.5),
    "brake_length": ("brake_length_mm", 0.0),
}
_SD_OF_A_RANGE = 0.6
# What only a fault or another law brings is fitted from nothing up, as a share of a large value.
SHARES: dict[str, Callable[[Hammer], float]] = {
    "leakage": lambda hammer: 0.9 * hammer.pump_flow / hammer.working_pressure,
    "valve_hesitation": lambda hammer: 0.5 * hammer.valve_time,
    "tool_gap": lambda hammer: hammer.brake_length,
    "valve_easing": lambda hammer: 1.0,
    "valve_linearity": lambda hammer: 1.0,
}
VALVE_LAWS = ("valve_easing", "valve_linearity")
_SHARE_WIDTH = 0.5
_IN_POOR_REPAIR: tuple[Point, ...] = (
    {"valve_time": 1.0, "valve_hesitation": 0.5},
    {"air_fraction": 2.7},
    {"air_fraction": 3.5},
    {"leakage": 0.35},
    {"seal_preload": 1.7},
    {"outlet_area": -1.0},
    {"supply_precharge": -0.9},
)
_LITTLE_INERTIA = -2.5


class Stage(NamedTuple):
    """A machine, the widths of the priors about it, and points that are worth a look, to be added to the best yet."""

    centre: Hammer
    widths: dict[str, float]
    starts: tuple[Point, ...]
    as_described: bool

    def machine(self, point: Point) -> Hammer:
        """The machine at this point.

        The measures fix the flow that is left after the leak, and the load of gas and seals together. So the points
        move those, which turns the curved valleys of the misfit into straight ones.
        """
        centre = self.centre
        factors = {name: math.exp(value) for name, value in point.items() if name not in SHARES}
        h = centre.changed({name: getattr(centre, name) * factor for name, factor in factors.items()})
        h = h.changed({name: large(h) * point[name] for name, large in SHARES.items() if name in point})
        h = h._replace(pump_flow=h.pump_flow + (h.leakage - centre.leakage) * h.working_pressure)
        if not h.open_centre:
            return h
        seals, usual = (each.seal_friction * (each.seal_preload + h.working_pressure) for each in (h, centre))
        work = centre.gas_energy * factors.get("gas_charge", 1.0)
        return h._replace(gas_charge=h.gas_charge * max(work - (seals - usual) * h.stroke, work / 4) / h.gas_energy)


def stages(spec: HammerSpec, guess: Hammer, *, healthy: bool) -> Iterator[Stage]:
    """Ever freer machines about a first guess. A `healthy` one has nothing that only a fault brings."""
    faults = () if healthy else _IN_POOR_REPAIR
    yield Stage(guess, _widths(spec, guess, healthy=healthy, free=False), ({}, *faults), as_described=True)

    lines = product((0, _LITTLE_INERTIA), (0, _LITTLE_INERTIA), (0, 1))
    starts: tuple[Point, ...] = tuple({"supply_length": a, "drain_length": b, "hose_volume": c} for a, b, c in lines)
    starts += tuple({**start, **dict.fromkeys(VALVE_LAWS, 0.8), "valve_time": 0.5} for start in starts[-2:])
    yield Stage(guess, _widths(spec, guess, healthy=healthy, free=True), starts, as_described=False)

    swept = max(guess.oil_area, guess.drive_area) * guess.stroke
    if guess.open_centre and spec.supply_accumulator_l is None:
        guess = guess._replace(supply_accumulator=swept / 2, supply_precharge=0.6 * guess.working_pressure)
        sizes = product((-1.4, -0.7, 0, 0.7, 1.4), (-0.6, 0, 0.5))
        starts = tuple({"supply_accumulator": size, "supply_precharge": charge} for size, charge in sizes)
    elif spec.drain_accumulator_l is None:
        guess, starts = guess._replace(drain_accumulator=2 * swept), tuple({"drain_accumulator": n} for n in (-1, 0, 1))
    else:
        return
    yield Stage(guess, _widths(spec, guess, healthy=healthy, free=True), starts, as_described=False)


def first_guess(spec: HammerSpec, supply_pa: float, period_s: float, stroke_time_s: float) -> Hammer:
    """The rig's machine, with a gas charge and a pump that roughly give the measured pressure and period."""
    stated = hammer_of(spec)
    charge_pa, flow = stated.gas_charge, stated.pump_flow * stated.cycle_time / period_s
    if stated.open_centre:
        charge_pa *= 0.9 * supply_pa / stated.working_pressure
        flow = 1.15 * stated.oil_area * stated.stroke / max(period_s - 1.3 * stroke_time_s, 0.2 * period_s)
    # A setting that the file leaves out also sizes the circuit.
    unstated = {"gas_charge_mpa": charge_pa / 1e6, "pump_flow_l_min": 6e4 * flow}
    sized = hammer_of(spec.model_copy(update={key: unstated[key] for key in spec.missing(*spec.setting_keys)}))
    guess = sized._replace(gas_charge=charge_pa, pump_flow=flow, working_pressure=supply_pa, cycle_time=period_s)
    needed_pa = guess.gas_force(guess.stroke) / guess.oil_area if guess.open_centre else supply_pa
    return guess._replace(
        pump_slip=sized.pump_slip * flow / sized.pump_flow,
        relief_pressure=max(sized.relief_pressure, (1.3 if spec.relief_mpa else 2.0) * needed_pa),
    )


def _widths(spec: HammerSpec, hammer: Hammer, *, healthy: bool, free: bool) -> dict[str, float]:
    widths = dict(_MOVED)
    for name, (key, free_width) in _HELD.items():
        width = _SD_OF_A_RANGE * math.log(known_within(spec, key))
        widths[name] = max(width, free_width) if free and spec.missing(key) else width
    applies = {
        "gas_charge": hammer.gas_area,
        "polytropic_index": hammer.gas_area,
        "supply_accumulator": hammer.supply_accumulator,
        "supply_precharge": hammer.supply_accumulator,
        "drain_accumulator": hammer.drain_accumulator,
        "drain_precharge": hammer.drain_accumulator,
        "switch_lift": not hammer.open_centre,
        "brake_length": not healthy,
        "damping": free,
    }
    shares = {name: _SHARE_WIDTH for name in SHARES if (free if name in VALVE_LAWS else not healthy)}
    return {name: width for name, width in widths.items() if applies.get(name, True)} | shares

"""Each fault as a physical change to the machine, growing in proportion to its severity."""

from collections.abc import Callable, Iterable

from rigscope.models.hammer.parameters import Hammer
from rigscope.models.model import Fault

# From the healthy machine and a severity to the parameters that change.
FAULTS: dict[str, Callable[[Hammer, float], dict[str, float]]] = {
    "low-gas-charge": lambda h, s: {"gas_charge": h.gas_charge * (1 - 0.5 * s)},
    "internal-leakage": lambda h, s: {"leakage": h.leakage + 0.33 * s * h.pump_flow / h.working_pressure},
    "low-pump-flow": lambda h, s: {
        "pump_flow": h.pump_flow * (1 - 0.45 * s),
        "pump_slip": h.pump_slip * (1 - 0.45 * s),
    },
    "drain-restriction": lambda h, s: {"outlet_area": h.outlet_area / (1 + 3 * s)},
    "sticking-valve": lambda h, s: {"valve_time": h.valve_time * (1 + 4 * s), "valve_hesitation": 2 * s * h.valve_time},
    "seal-friction": lambda h, s: {
        "seal_friction": h.seal_friction * (1 + 0.4 * s),
        "seal_preload": h.seal_preload + 2.2 * s * h.working_pressure,
    },
    "blank-firing": lambda h, s: {"tool_gap": s * h.brake_length},
    "air-in-oil": lambda h, s: {"air_fraction": h.air_fraction + 0.04 * s},
    "low-accumulator-charge": lambda h, s: {"supply_precharge": h.supply_precharge * (1 - 0.8 * s)},
}


def faults_of(hammer: Hammer) -> tuple[str, ...]:
    """The faults that this machine has the parts for."""
    parts = {"low-gas-charge": hammer.gas_area, "low-accumulator-charge": hammer.supply_accumulator}
    return tuple(fault for fault in FAULTS if parts.get(fault, True))


def with_faults(healthy: Hammer, faults: Iterable[Fault]) -> Hammer:
    """The machine with these faults in it."""
    hammer = healthy
    for fault in faults:
        hammer = hammer.changed(FAULTS[fault.name](healthy, fault.severity))
    return hammer

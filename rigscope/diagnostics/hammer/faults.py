"""What each hammer fault means, what to do about it, and how to tell it from its look-alikes."""

from functools import partial

from rigscope.diagnostics.component import FaultInfo

_FAULT = partial(FaultInfo, impacts=True)  # each changes the blow, and so all the vibration
FAULTS = {
    "low-gas-charge": _FAULT(
        "The gas spring has lost pressure, so the oil works against less, and the gas drives the striker more weakly.",
        "Check the gas chamber's seals and filling valve, and recharge it with nitrogen.",
        "Put a gauge on the gas chamber with the hammer cold and at rest.",
    ),
    "internal-leakage": _FAULT(
        "Oil slips from the supply to the drain, so the hammer slows, most of all where the pressure is highest.",
        "Inspect the striker's seals and the valve's lands for wear.",
        "Hold the striker still under pressure, and measure the flow in the drain line: only a leak sends any there.",
    ),
    "low-pump-flow": _FAULT(
        "The pump delivers too little, so the hammer slows. Unless gas drives the blow, it also strikes more softly.",
        "Check the pump's speed and setting, its suction filter and the oil level.",
        "Put a flow meter in the supply line: it reads low for a weak pump, and normal for a leak in the hammer.",
    ),
    "drain-restriction": _FAULT(
        "The oil cannot leave freely, so it brakes the striker that drives it out.",
        "Look for a clogged return filter, a kinked hose or a half-closed coupling in the drain line.",
        "Measure the pressure along the drain line: it drops across the restriction.",
    ),
    "sticking-valve": _FAULT(
        "The valve switches late, slowly and unevenly, which throttles the stroke and wastes oil after the blow.",
        "Clean the valve, look for scoring on its spool, and check the oil for dirt.",
        "Record the spool's travel, or take the valve out and check that it slides under its own weight.",
    ),
    "seal-friction": _FAULT(
        "The striker drags, so it takes more pressure to move, and less of that reaches the blow.",
        "Inspect the seals for swelling and the striker and its guides for scoring.",
        "Lift and lower the striker slowly: the two pressures differ by twice the friction.",
    ),
    "blank-firing": _FAULT(
        "The striker overruns its working position, and the brake takes energy that should reach the tool.",
        "Stop: blank firing breaks retainers and tie rods. Press the tool on the work, and check its length.",
        "Press the tool down firmly and record again, or record the striker's travel.",
        urgent=True,
    ),
    "air-in-oil": _FAULT(
        "Air makes the oil spongy, so the pressure takes longer to build after each blow.",
        "Check the oil level and the pump's suction line for leaks, and bleed the circuit.",
        "Look for foam or milky oil in the tank.",
    ),
    "low-accumulator-charge": _FAULT(
        "The supply's accumulator has lost gas, so it cushions less and the pressure swings more with each blow.",
        "Check the accumulator's diaphragm and filling valve, and recharge it with nitrogen.",
        "Put a gauge on the accumulator's gas side with the pump stopped and the oil's pressure let off.",
    ),
}

"""What can be said without a baseline of a hammer whose circuit is not the one that its rig file implies.

Its valve, drain and oil had to be fitted, so their faults cannot be told from its design. The gas charge and the flow
follow from balances of momentum and of oil, which hold in any circuit, and the rig file says what they should be.
"""

from rigscope.diagnostics.component import Measurement
from rigscope.diagnostics.features import Symptom
from rigscope.diagnostics.hammer.features import phase_features
from rigscope.diagnostics.hammer.fit import GOOD_MISFIT, Fit
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.population import signatures_about_circuit
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.models.hammer.parameters import hammer_of

# The share by which a fitted setting may fall short in a healthy hammer. A gas that cools reads low, and so does a
# pump whose oil an unknown accumulator lets out with each blow.
_GAS_SHORT, _FLOW_SHORT, _UNSURE_FLOW_SHORT = 0.2, 0.15, 0.35
_OF_THE_FLOW = ("lift time", "period", "oil per blow")


def short_settings(phases: Phases, fit: Fit) -> dict[str, Symptom]:
    """The fitted settings that fall short of the rig file's."""
    stated, fitted = hammer_of(phases.spec), fit.replica.hammer
    sure = phases.sensors.flow or (fit.misfit <= GOOD_MISFIT and stated.open_centre and not fitted.supply_accumulator)
    settings = {
        "gas charge": (fitted.gas_charge, stated.gas_charge, _GAS_SHORT),
        "flow": (fitted.net_flow, stated.net_flow, _FLOW_SHORT if sure else _UNSURE_FLOW_SHORT),
    }
    return {
        what: Symptom(short, limit=limit, text=f"the {what} that fits the cycle is {short:.0%} under the rig file's")
        for what, (found, wanted, limit) in settings.items()
        if wanted and (short := 1 - found / wanted) > limit
    }


def measure_settings(phases: Phases, fit: Fit) -> tuple[list[Measurement], Signatures | None]:
    """The features and the faults of the settings that fall short."""
    obstacle = "this circuit is not the one that the rig file implies, so only a baseline can show these"
    if not (short := short_settings(phases, fit)):
        warning = (
            "The hammer's circuit is not the one that the rig file implies. Nothing shows in its settings, but only a "
            "baseline can show that the rest is healthy."
        )
        return [Measurement(obstacle=obstacle, warnings=(warning,))], None
    features = phase_features(phases, bounce=phases.bounce, any_circuit=True)
    kept = {label: feature for label, feature in features.items() if "flow" in short or label not in _OF_THE_FLOW}
    causes = {"gas charge": ("low-gas-charge",), "flow": ("internal-leakage", "low-pump-flow")}
    faults = tuple(fault for what in short for fault in causes[what])
    signatures = signatures_about_circuit(fit, faults, shows_leak=bool(phases.sensors.flow))
    return [Measurement(features=kept, symptoms=short, obstacle=obstacle)], signatures

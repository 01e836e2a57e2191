"""What can be said without a baseline of a hammer whose circuit is not the one that its rig file implies.

Its valve, drain and oil had to be fitted, so their faults cannot be told from its design. The gas charge and the flow
follow from balances of momentum and of oil, which hold in any circuit, and the rig file says what they should be.
"""

from rigscope.diagnostics.hammer.features import phase_features
from rigscope.diagnostics.hammer.fit import GOOD_MISFIT, Fit
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.population import plan_about_circuit
from rigscope.diagnostics.survey import Sign, Survey
from rigscope.models.hammer.parameters import Hammer, hammer_of

# The share by which a fitted setting may fall short in a healthy hammer. A gas that cools reads low, and so does a
# pump whose oil an unknown accumulator lets out with each blow.
_GAS_SHORT, _FLOW_SHORT, _UNSURE_FLOW_SHORT = 0.2, 0.15, 0.35
_OF_THE_FLOW = ("lift time", "period", "oil per blow")
_DOUBT = (
    "The hammer's circuit is not the one that the rig file implies. Nothing shows in its settings, but only a baseline "
    "can show that the rest is healthy."
)


def survey_settings(phases: Phases, fit: Fit) -> Survey:
    """A survey of the settings that fall short, or a doubt if none does."""
    stated, fitted = hammer_of(phases.spec), fit.replica.hammer
    sure = phases.sensors.flow or (fit.misfit <= GOOD_MISFIT and stated.open_centre and not fitted.supply_accumulator)
    gas = _shortfall("gas charge", fitted.gas_charge, stated.gas_charge, _GAS_SHORT)
    flow = _shortfall("flow", _net_flow(fitted), _net_flow(stated), _FLOW_SHORT if sure else _UNSURE_FLOW_SHORT)
    if not (gas or flow):
        return Survey(features={}, doubt=_DOUBT)
    features = phase_features(phases, bounce=phases.bounce, any_circuit=True)
    faults = ("low-gas-charge",) * len(gas) + ("internal-leakage", "low-pump-flow") * len(flow)
    return Survey(
        features={label: feature for label, feature in features.items() if flow or label not in _OF_THE_FLOW},
        plan=plan_about_circuit(fit, faults, shows_leak=phases.sensors.flow is not None),
        signs=(*gas, *flow),
    )


def _shortfall(what: str, fitted: float, stated: float, bearable: float) -> tuple[Sign, ...]:
    if not stated or (short := 1 - fitted / stated) <= bearable:
        return ()
    return (Sign(text=f"the {what} that fits the cycle is {short:.0%} under the rig file's", size=short / bearable),)


def _net_flow(hammer: Hammer) -> float:
    return hammer.pump_flow - (hammer.pump_slip + hammer.leakage) * hammer.working_pressure

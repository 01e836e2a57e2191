"""The simulated hammers that a record is set against: about the rig file, or about a machine fitted to a record."""

from dataclasses import dataclass

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import RunError
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.features import Features
from rigscope.diagnostics.hammer.features import phase_features
from rigscope.diagnostics.hammer.fit import Fit
from rigscope.diagnostics.hammer.phases import find_phases
from rigscope.diagnostics.hammer.priors import SHARES, VALVE_LAWS
from rigscope.diagnostics.hammer.replica import Probe, replicate
from rigscope.diagnostics.signatures.library import SEED, Signatures, simulated_signatures
from rigscope.models.hammer.faults import faults_of, with_faults
from rigscope.models.hammer.parameters import draw_laws, hammer_of
from rigscope.models.hammer.typical import draw_keys
from rigscope.models.model import Fault
from rigscope.processing.cycles.cutting import Cycles

_SETTINGS = {"gas_charge", "pump_flow", "seal_preload", "seal_friction", "polytropic_index", "switch_lift"}
_DUTY = ("relief_pressure", "working_pressure", "cycle_time")  # which size the faults and the run
_DRAWS, _CASES = 108, 14
# The reach of the laws in a machine that the rig file's circuit explains: for its health, and for its faults.
_USUAL_LAWS, _LIKELY_LAWS = 0.15, 0.5
_SETTING_WITHIN, _CIRCUIT_WITHIN = 1.04, 1.25  # how far fitted values are drawn
_LOOK_ALIKES = ("internal-leakage", "low-pump-flow")
_CHANNELS = {
    **{part: ChannelSpec(name=part, sensor="pressure", position=part) for part in ("supply", "drain", "chamber")},
    "shock": ChannelSpec(name="shock", sensor="accelerometer"),
    "flow": ChannelSpec(name="flow", sensor="flow"),
}


@dataclass(frozen=True)
class Population:
    """Machines drawn about a `[hammer]` table and any `fitted` values, under laws of some `reach`."""

    spec: HammerSpec
    probe: Probe
    stroke_time_s: float
    shows_leak: bool
    reach: float
    fitted: tuple[tuple[str, float], ...] = ()

    def simulated_features(self, draw: int, fault: Fault | None) -> Features:
        """The features of a few settled cycles of one machine; none if its cycle is not that of its class."""
        if fault and fault.name in _LOOK_ALIKES and not self.shows_leak:
            # Whatever else might seem to part these two is an accident of the model, so they share their signatures.
            fault = Fault(_LOOK_ALIKES[draw % 2], fault.severity)
        rng, fitted = np.random.default_rng([SEED, draw]), dict(self.fitted)
        laws = {name: fitted.pop(name) for name in VALVE_LAWS if name in fitted}
        for name in fitted:
            within = _SETTING_WITHIN if name in _SETTINGS or name in _DUTY else _CIRCUIT_WITHIN
            fitted[name] *= within ** rng.uniform(-1, 1)
        # A fit cannot be sure of the valve's law, or of a drain accumulator that only it has found.
        if draw % 3 == 0:
            fitted.pop("drain_accumulator", None)
        drawn = draw_laws(hammer_of(draw_keys(self.spec, rng)).changed(fitted), rng, self.reach)
        hammer = with_faults(drawn.changed(laws) if draw % 2 else drawn, [fault] if fault else [])
        # Some valves stick, and others are only slow.
        hammer = hammer._replace(valve_hesitation=hammer.valve_hesitation * (1 + self.reach * rng.uniform(-1, 0.5)))
        if (replica := replicate(hammer, self.stroke_time_s)) is None:
            raise RunError("The hammer stalls.")
        specs, rate_hz, channels = tuple(_CHANNELS[part] for part in self.probe.parts), replica.rate_hz, []
        for spec in specs:
            values = self.probe.signal(spec.name, replica.motion, rate_hz)
            delay_s = -0.5 / rate_hz if spec.name == "shock" else 0.0  # an impact falls in the middle of its sample
            channels.append(Channel(spec.name, values, rate_hz, unit=spec.unit, sensor=spec.sensor, delay_s=delay_s))
        # The feature code may know only what it knows of a real machine, but need not search for the blows.
        rig = Rig(name="Hammer", kind="hammer", channels=specs, hammer=self.spec)
        phases = find_phases(Recording(tuple(channels), rig=rig), rig, Cycles(replica.impacts_s))
        return phase_features(phases) if phases else {}


def signatures_about_rig(fit: Fit, shows_leak: bool) -> Signatures:
    """For a record that the rig file's circuit explains. All such records of a rig share them."""
    spec, hammer = fit.problem.spec, hammer_of(fit.problem.spec)
    population = Population(spec, fit.problem.probe, hammer.stroke_time, shows_leak, _USUAL_LAWS)
    return simulated_signatures(population, faults_of(hammer), _DRAWS, _CASES)


def signatures_about_circuit(fit: Fit, faults: tuple[str, ...], shows_leak: bool) -> Signatures:
    """For a record of another circuit: that circuit as fitted, with the healthy settings of the rig file."""
    names = [name for name in fit.trial.point if name in VALVE_LAWS or name not in {*_SETTINGS, *SHARES}]
    population = _about(fit, names, hammer_of(fit.problem.spec).stroke_time, shows_leak)
    return simulated_signatures(population, faults, _DRAWS // 4, _CASES)


def signatures_about_baseline(fit: Fit, shows_leak: bool) -> Signatures:
    """The faults of the machine that was fitted to a baseline."""
    population = _about(fit, [*fit.trial.point, *_DUTY], fit.problem.stroke_time_s, shows_leak)
    return simulated_signatures(population, faults_of(fit.replica.hammer), _CASES, _CASES)


def _about(fit: Fit, names: list[str], stroke_time_s: float, shows_leak: bool) -> Population:
    """Rounded, so that the last digits of a fit do not decide which cached signatures serve it."""
    fitted = tuple((name, float(f"{getattr(fit.replica.hammer, name):.3g}")) for name in names)
    reach = _LIKELY_LAWS if fit.as_described else 1.0
    return Population(fit.problem.spec, fit.problem.probe, float(f"{stroke_time_s:.3g}"), shows_leak, reach, fitted)

"""The hydraulic hammer as a component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.component import Component, FaultInfo, Measurement
from rigscope.diagnostics.features import Features
from rigscope.diagnostics.hammer.analysis import LONGEST_S, Analysis, analyse, as_captured
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.comparison import compare_cycles
from rigscope.diagnostics.hammer.faults import FAULTS
from rigscope.diagnostics.hammer.features import STAND_INS, phase_features
from rigscope.diagnostics.hammer.fit import Fit, fit_model
from rigscope.diagnostics.hammer.phases import Phases, as_it_runs, find_phases
from rigscope.diagnostics.hammer.population import Plan, plan_about_baseline, plan_about_rig
from rigscope.diagnostics.hammer.settings import measure_settings, short_settings
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.models.hammer.model import MODEL
from rigscope.processing.cycles.cutting import Cycles
from rigscope.processing.cycles.spread import in_run_time

_DOUBTFUL_MISFIT = 4.0
_UNEXPLAINED = "the model does not explain this hammer"


def assemble(rig: Rig) -> Assembly:
    """The hammer's circuit against simulations of its class, and any hammer's cycle against its baselines."""
    components = Circuit("hammer", MODEL.faults(rig)), WorkingCycle("hammer")
    return Assembly(components=components, longest_s=LONGEST_S, reads_captures=True)


@dataclass(frozen=True)
class Circuit(Component):
    """The striker with its valve, gas and oil, to which a model is fitted."""

    possible: tuple[str, ...]

    screens_baselines = False  # the fit to a baseline already shows whether its settings fall short

    @property
    def faults(self) -> Mapping[str, FaultInfo]:
        return FAULTS  # a fit may find an accumulator that the rig file leaves out

    @property
    def likely_faults(self) -> tuple[str, ...]:
        return self.possible

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        analysis = _analysis(segment, tuple(baselines))
        if not len(analysis.cycles):
            return [Measurement(stopped=True, metrics=analysis.metrics, warnings=analysis.warnings)]
        (own, *healthy), _ = _measured(segment, tuple(baselines))
        reason = _why_unnamed(segment.rig, analysis) or own.obstacle
        own = replace(
            own,
            obstacle="" if baselines or own.features else reason,
            unchecked=dict.fromkeys(self.possible, reason) if reason else {},
            metrics=analysis.metrics,
            warnings=(*analysis.warnings, *own.warnings),
        )
        return [own, *healthy]

    def signatures(self, segment: Segment, baselines: Sequence[Segment]) -> Signatures | None:
        _, plan = _measured(segment, tuple(baselines))
        return plan and plan.signatures()


@dataclass(frozen=True)
class WorkingCycle(Component):
    """The shape of the cycle in every channel, which shows a change in a hammer of any design."""

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        if not baselines:
            return [Measurement()]
        healthy = [(each, _baseline_blows(each)) for each in map(_recording, baselines)]
        runs = compare_cycles((_recording(segment), _analysis(segment, tuple(baselines)).cycles), healthy)
        return [Measurement(features=features) for features in runs]


@per_recording
def _recording(segment: Segment) -> Recording:
    return as_captured(segment.recording)


@per_recording
def _analysis(segment: Segment, baselines: tuple[Segment, ...]) -> Analysis:
    """A fault may change how the hammer seems to be built, so a baseline settles that."""
    return analyse(_recording(segment), _baseline_rig(_recording(baselines[0]), segment.rig) if baselines else None)


def _why_unnamed(rig: Rig, analysis: Analysis) -> str:
    spec = rig.hammer
    if missing := spec.missing(*spec.geometry_keys, *spec.setting_keys):
        return f"naming these needs {', '.join(missing)} in the rig file's [hammer] table"
    if analysis.cut_short:
        return "the captures are too short to show these"
    if analysis.phases is None:
        return f"naming these needs the calibrated supply pressure of a class {spec.class_name} hammer"
    return ""


@per_recording
def _measured(segment: Segment, baselines: tuple[Segment, ...]) -> tuple[list[Measurement], Plan | None]:
    """The measurements of the segment and of its baselines, and the simulations that can explain their difference."""
    analysis, spec = _analysis(segment, baselines), segment.rig.hammer
    phases, fit, rig = analysis.phases, analysis.fit, rig_of(analysis.recording)
    if phases is None or spec.missing(*spec.geometry_keys, *spec.setting_keys):
        return [Measurement()], None
    if healthy := [(each, found) for each in map(_recording, baselines) if (found := _baseline_phases(each, rig))]:
        return _against_baselines(phases, [found for _, found in healthy], _baseline_fit(healthy[0][0], rig))
    if fit is None or fit.misfit > _DOUBTFUL_MISFIT:
        return [Measurement(obstacle=_UNEXPLAINED, warnings=(_unexplained("this record"),))], None
    if not fit.as_described:
        measurement, plan = measure_settings(phases, fit)
        reason = "this circuit is not the one that the rig file implies, so only a baseline can show these"
        return [replace(measurement, obstacle=reason)], plan
    features = phase_features(phases, bounce=phases.bounce)
    return [Measurement(features=_best_of(features, [features]))], plan_about_rig(fit, shows_leak=phases.shows_leak)


def _against_baselines(
    phases: Phases, healthy: Sequence[Phases], fit: Fit | None
) -> tuple[list[Measurement], Plan | None]:
    bounce = max(each.bounce for each in (phases, *healthy))
    features, *references = (phase_features(each, bounce=bounce) for each in (phases, *healthy))
    own, others = (
        Measurement(features=_best_of(features, references)),
        [Measurement(features=each) for each in references],
    )
    if fit is None or fit.misfit > _DOUBTFUL_MISFIT:
        return [replace(own, obstacle=_UNEXPLAINED, warnings=(_unexplained("the baseline"),)), *others], None
    warnings = tuple(
        f"The baseline may not be healthy: {each.text}." for each in short_settings(healthy[0], fit).values()
    )
    plan = plan_about_baseline(fit, shows_leak=all(each.shows_leak for each in (phases, *healthy)))
    return [replace(own, warnings=warnings), *others], plan


def _unexplained(subject: str) -> str:
    return f"No fault is named, because the model does not explain {subject}. Check the class and the [hammer] table."


def _best_of(features: Features, references: Sequence[Features]) -> Features:
    """The features without each stand-in whose better one can be compared."""
    shown = {label for label in features if any(label in reference for reference in references)}
    return {label: feature for label, feature in features.items() if STAND_INS.get(label) not in shown}


@per_recording
def _baseline_rig(baseline: Recording, rig: Rig) -> Rig:
    return as_it_runs(in_run_time(baseline), rig, _baseline_blows(baseline))


@per_recording
def _baseline_phases(baseline: Recording, rig: Rig) -> Phases | None:
    return find_phases(in_run_time(baseline), rig, _baseline_blows(baseline))


@per_recording
def _baseline_fit(baseline: Recording, rig: Rig) -> Fit | None:
    phases = _baseline_phases(baseline, rig)
    return fit_model(rig, phases, healthy=True) if phases else None


@per_recording
def _baseline_blows(baseline: Recording) -> Cycles:
    try:
        cycles = find_blows(baseline)
    except InputError as error:
        raise InputError(f"A baseline cannot be used. {error}") from error
    if not len(cycles):
        raise InputError("A baseline shows no blows. Give a recording of the healthy hammer at work.")
    return cycles

"""The hydraulic hammer as a component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rigscope.core.errors import InputError
from rigscope.core.rig import Rig
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.component import Component, FaultInfo, Measurement
from rigscope.diagnostics.hammer.analysis import HammerAnalysis, analyse
from rigscope.diagnostics.hammer.blows import LONGEST_S
from rigscope.diagnostics.hammer.comparison import compare_cycles
from rigscope.diagnostics.hammer.faults import FAULTS
from rigscope.diagnostics.hammer.features import phase_features, without_stand_ins
from rigscope.diagnostics.hammer.fit import Fit, fit_model
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.population import signatures_about_baseline, signatures_about_rig
from rigscope.diagnostics.hammer.settings import measure_settings, short_settings
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.models.hammer.model import MODEL

_DOUBTFUL_MISFIT = 4.0


def assemble(rig: Rig) -> Assembly:
    """The hammer's circuit against simulations of its class, and any hammer's cycle against its baselines."""
    components = HydraulicCircuit("hammer", MODEL.faults(rig)), WorkingCycle("hammer")
    return Assembly(components=components, longest_s=LONGEST_S, reads_captures=True)


@dataclass(frozen=True)
class HydraulicCircuit(Component):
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
        analysis, *_ = _analyses(segment, *baselines)
        if not len(analysis.cycles):
            return [Measurement(stopped=True, metrics=analysis.metrics, warnings=analysis.warnings)]
        if not analysis.repeats:
            obstacle = "a single blow shows no working cycle"
            return [Measurement(obstacle=obstacle, metrics=analysis.metrics, warnings=analysis.warnings)]
        (own, *healthy), _ = _measured(segment, *baselines)
        reason = _why_unnamed(analysis) or own.obstacle
        own = replace(
            own,
            obstacle="" if baselines or own.features else reason,
            unchecked=dict.fromkeys(self.possible, reason) if reason else {},
            metrics=analysis.metrics,
            warnings=(*analysis.warnings, *own.warnings),
        )
        return [own, *healthy]

    def signatures(self, segment: Segment, baselines: Sequence[Segment]) -> Signatures | None:
        return _measured(segment, *baselines)[1]


@dataclass(frozen=True)
class WorkingCycle(Component):
    """The shape of the cycle in every channel, which shows a change in a hammer of any design."""

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        if not baselines or len(_analyses(segment, *baselines)[0].cycles) == 1:
            return [Measurement()]
        return [Measurement(features=features) for features in compare_cycles(_analyses(segment, *baselines))]


@per_recording
def _analyses(segment: Segment, *baselines: Segment) -> list[HammerAnalysis]:
    """Those of the segment and its baselines. A fault may change how a hammer seems built, so they settle that."""
    rig, healthy = segment.rig, []
    for baseline in baselines:
        healthy.append(_baseline_analysis(baseline, rig))
        rig = rig_of(healthy[-1].recording)
    return [analyse(replace(segment.recording, rig=rig)), *healthy]


@per_recording
def _baseline_analysis(baseline: Segment, rig: Rig) -> HammerAnalysis:
    try:
        analysis = analyse(replace(baseline.recording, rig=rig))
    except InputError as error:
        raise InputError(f"A baseline cannot be used. {error}") from error
    if not analysis.repeats:
        raise InputError("A baseline shows no blows in a row. Give a recording of the healthy hammer at work.")
    return analysis


def _why_unnamed(analysis: HammerAnalysis) -> str:
    spec = analysis.spec
    if missing := spec.missing(*spec.geometry_keys, *spec.setting_keys):
        return f"naming these needs {', '.join(missing)} in the rig file's [hammer] table"
    if analysis.cut_short:
        return "the captures are too short to show these"
    if analysis.phases is None:
        return f"naming these needs the calibrated supply pressure of a class {spec.class_name} hammer"
    return ""


@per_recording
def _measured(segment: Segment, *baselines: Segment) -> tuple[list[Measurement], Signatures | None]:
    """The measurements of the segment and of its baselines, and the simulations that can explain their difference."""
    analysis, *others = _analyses(segment, *baselines)
    phases, spec = analysis.phases, analysis.spec
    if phases is None or spec.missing(*spec.setting_keys):
        return [Measurement()], None
    if healthy := [each.phases for each in others if each.phases]:
        return _against_baselines(phases, healthy, fit_model(segment.rig, healthy[0], healthy=True))
    if (fit := analysis.fit) is None or fit.misfit > _DOUBTFUL_MISFIT:
        return [_unexplained("this record")], None
    if not fit.as_described:
        return measure_settings(phases, fit)
    features = phase_features(phases, bounce=phases.bounce)
    return [Measurement(features=without_stand_ins(features, [features]))], signatures_about_rig(fit, phases.shows_leak)


def _against_baselines(
    phases: Phases, healthy: Sequence[Phases], fit: Fit | None
) -> tuple[list[Measurement], Signatures | None]:
    runs = phases, *healthy
    features, *references = (phase_features(each, bounce=max(run.bounce for run in runs)) for each in runs)
    features, others = without_stand_ins(features, references), [Measurement(features=each) for each in references]
    if fit is None or fit.misfit > _DOUBTFUL_MISFIT:
        return [replace(_unexplained("the baseline"), features=features), *others], None
    short = short_settings(healthy[0], fit).values()
    warnings = tuple(f"The baseline may not be healthy: {each.text}." for each in short)
    signatures = signatures_about_baseline(fit, all(each.shows_leak for each in runs))
    return [Measurement(features=features, warnings=warnings), *others], signatures


def _unexplained(subject: str) -> Measurement:
    text = f"No fault is named, because the model does not explain {subject}. Check the class and the [hammer] table."
    return Measurement(obstacle="the model does not explain this hammer", warnings=(text,))

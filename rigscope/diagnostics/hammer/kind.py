"""The hydraulic hammer as a kind of machine."""

from collections.abc import Sequence

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.hammer import population
from rigscope.diagnostics.hammer.analysis import LONGEST_S, Analysis, analyse, as_captured
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.comparison import compare_cycles
from rigscope.diagnostics.hammer.features import STAND_INS, phase_features
from rigscope.diagnostics.hammer.fit import Fit, fit_model
from rigscope.diagnostics.hammer.notes import NOTES
from rigscope.diagnostics.hammer.phases import Phases, as_it_runs, find_phases
from rigscope.diagnostics.hammer.settings import survey_settings
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.survey import Examination, Features, Kind, Survey
from rigscope.models.hammer.model import MODEL
from rigscope.processing.cycles.cutting import Cycles
from rigscope.processing.cycles.spread import in_run_time

_DOUBTFUL_MISFIT = 4.0
_OTHER_CIRCUIT = "this circuit is not the one that the rig file implies, so only a baseline can show these"


def examine(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """Survey a hammer's cycle against simulations of its class, and any hammer's against its baselines."""
    baselines = [as_captured(baseline) for baseline in baselines]
    recording, rig = as_captured(recording), rig_of(recording)
    # A fault may change how the hammer seems to be built, so a baseline settles that.
    analysis = analyse(recording, _baseline_rig(baselines[0], rig) if baselines else None)
    if not len(analysis.cycles):
        return Examination(stopped=True, metrics=analysis.metrics, warnings=analysis.warnings)

    rig, spec = rig_of(analysis.recording), rig.hammer
    references = [(baseline, _baseline_blows(baseline)) for baseline in baselines]
    surveys = [compare_cycles((recording, analysis.cycles), references)] if references else []
    reason = "the captures are too short to show these" if analysis.cut_short else ""
    if missing := spec.missing(*spec.geometry_keys, *spec.setting_keys):
        reason = f"naming these needs {', '.join(missing)} in the rig file's [hammer] table"
    elif analysis.phases is None:
        reason = reason or f"naming these needs the calibrated supply pressure of a class {spec.class_name} hammer"
    else:
        healthy = [(each, phases) for each in baselines if (phases := _baseline_phases(each, rig))]
        if healthy:
            surveys.insert(0, _against_baselines(analysis.phases, [each for _, each in healthy], healthy[0][0], rig))
        else:
            surveys.insert(0, _against_rig(analysis.phases, analysis))
            reason = reason or _OTHER_CIRCUIT * bool(analysis.fit and not analysis.fit.as_described)
        reason = reason or "the model does not explain this hammer" * bool(surveys[0].doubt)
    unchecked = dict.fromkeys(MODEL.faults(rig), reason) if reason else {}
    return Examination(
        surveys=tuple(surveys), metrics=analysis.metrics, warnings=analysis.warnings, unchecked=unchecked
    )


def _against_rig(phases: Phases, analysis: Analysis) -> Survey:
    fit = analysis.fit
    if fit is None or fit.misfit > _DOUBTFUL_MISFIT:
        return Survey(features={}, doubt=_doubt("this record"))
    if not fit.as_described:
        return survey_settings(phases, fit)
    features = phase_features(phases, bounce=phases.bounce)
    return Survey(
        features=_best_of(features, [features]), plan=population.plan_about_rig(fit, shows_leak=phases.shows_leak)
    )


def _against_baselines(phases: Phases, healthy: Sequence[Phases], baseline: Recording, rig: Rig) -> Survey:
    bounce = max(each.bounce for each in (phases, *healthy))
    features, *references = (phase_features(each, bounce=bounce) for each in (phases, *healthy))
    features, fit = _best_of(features, references), _baseline_fit(baseline, rig)
    if fit is None or fit.misfit > _DOUBTFUL_MISFIT:
        return Survey(features=features, baselines=tuple(references), doubt=_doubt("the baseline"))
    return Survey(
        features=features,
        baselines=tuple(references),
        plan=population.plan_about_baseline(fit, shows_leak=all(each.shows_leak for each in (phases, *healthy))),
    )


def _doubt(subject: str) -> str:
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


KIND = Kind(model=MODEL, faults=NOTES, examine=examine, longest_s=LONGEST_S, reads_captures=True)

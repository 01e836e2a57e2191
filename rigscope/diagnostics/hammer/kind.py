"""The hydraulic hammer as a kind of machine."""

from collections.abc import Sequence

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.hammer import GEOMETRY_KEYS, SETTING_KEYS
from rigscope.diagnostics.hammer.analysis import LONGEST_S, analyse
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.comparison import compare_cycles
from rigscope.diagnostics.hammer.features import bank_plan, phase_features
from rigscope.diagnostics.hammer.notes import NOTES
from rigscope.diagnostics.hammer.phases import find_phases
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.survey import Examination, Features, Kind, Survey
from rigscope.models.hammer.model import MODEL
from rigscope.processing.cycles.cutting import Cycles


def examine(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """Survey a gas-spring hammer's phases against its simulations, and any hammer's cycle against its baselines."""
    rig, analysis = rig_of(recording), analyse(recording)
    if not len(analysis.cycles):
        return Examination(stopped=True, metrics=analysis.metrics, warnings=analysis.warnings)

    references = [(baseline, _baseline_blows(baseline)) for baseline in baselines]
    surveys = [compare_cycles((recording, analysis.cycles), references)] if references else []
    unchecked = {}
    if missing := rig.hammer.missing(*GEOMETRY_KEYS, *SETTING_KEYS):
        unchecked = dict.fromkeys(NOTES, f"naming these needs {', '.join(missing)} in the rig file's [hammer] table")
    elif analysis.phases is None:
        unchecked = dict.fromkeys(NOTES, "naming these needs the calibrated supply pressure of a gas-spring hammer")
    else:
        healthy = tuple(filter(None, (_baseline_features(baseline, rig) for baseline in baselines)))
        survey = Survey(
            features=phase_features(analysis.phases), baselines=healthy, plan=bank_plan(rig, analysis.phases)
        )
        surveys.insert(0, survey)
    return Examination(
        surveys=tuple(surveys), metrics=analysis.metrics, warnings=analysis.warnings, unchecked=unchecked
    )


@per_recording
def _baseline_features(baseline: Recording, rig: Rig) -> Features:
    phases = find_phases(baseline, rig, _baseline_blows(baseline))
    return phase_features(phases) if phases else {}


@per_recording
def _baseline_blows(baseline: Recording) -> Cycles:
    try:
        cycles = find_blows(baseline)
    except InputError as error:
        raise InputError(f"A baseline cannot be used. {error}") from error
    if not len(cycles):
        raise InputError("A baseline shows no blows. Give a recording of the healthy hammer at work.")
    return cycles


KIND = Kind(model=MODEL, faults=NOTES, examine=examine, longest_s=LONGEST_S)

"""The verdict on one stretch of a record, from two questions: is anything wrong, and what is it?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.preparation import rig_of, working_part
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding, Status
from rigscope.diagnostics.rotor.turning import shaft_of
from rigscope.diagnostics.screening.baseline import Screening, screen
from rigscope.diagnostics.screening.findings import finding_of_signs
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.signatures.cache import bank_key, cached_bank
from rigscope.diagnostics.signatures.departure import find_departure
from rigscope.diagnostics.signatures.findings import findings_of
from rigscope.diagnostics.signatures.matching import match, visible_faults
from rigscope.diagnostics.survey import Examination, Kind, Survey
from rigscope.processing.rotating.shaft import Shaft


class _Outcome(NamedTuple):
    """What one survey showed. Surveys of one `family` share their signatures."""

    survey: Survey
    family: str
    findings: tuple[Finding, ...]
    visible: set[str]
    judged: bool
    against_baseline: bool


def judge_stretch(kind: Kind, recording: Recording, baselines: Sequence[Recording]) -> Diagnosis:
    """Judge an `anonymous` stretch of at most `kind.longest_s`, in which the machine is taken to be in one state."""
    checks = check_sensors(recording)
    warnings = [
        f"Channel '{check.channel}' is {'used' if check.usable else 'left out'} ({check.state}): {check.detail}."
        for check in checks
        if check.state != "ok"
    ]
    sensor_fault = not all(check.usable for check in checks)
    examination, screening = Examination(), Screening()
    if (working := working_part(recording, checks)) is not None:
        try:
            examination = kind.examine(working, baselines)
            if not examination.stopped:
                screening = screen(working, baselines, _shaft_if_any)
        except InputError as error:
            if not sensor_fault:
                raise
            warnings.append(f"The other channels are not enough: {error}")

    if screening.stopped:
        examination = Examination(
            stopped=True, metrics={"speed_rpm": 0.0} if "speed_rpm" in examination.metrics else {}
        )
    outcomes = [] if examination.stopped else [_judge(kind, survey) for survey in examination.surveys]
    if screening.signs:
        outcomes.append(_changed(screening, outcomes, kind))
    findings = _weigh(outcomes, kind)
    status = _status(examination, outcomes, findings, sensor_fault=sensor_fault)
    if status == "inconclusive" and outcomes and not findings and not baselines:
        warnings.append("This recording has nothing to be compared with. Give a healthy one with --baseline.")
    seen = {finding.fault for finding in findings}.union(*(outcome.visible for outcome in outcomes))
    sought = [fault for outcome in outcomes for fault in outcome.survey.sought]
    possible = kind.model.faults(rig_of(recording))
    return Diagnosis(
        status=status,
        findings=findings,
        metrics={key: value for key, value in examination.metrics.items() if math.isfinite(value)},
        warnings=(
            *warnings,
            *screening.warnings,
            *examination.warnings,
            *(each.survey.doubt for each in outcomes if each.survey.doubt),
        ),
        sensors=checks,
        checked=tuple(fault for fault in dict.fromkeys((*possible, *sought)) if fault in seen),
        unchecked={
            fault: examination.unchecked.get(fault) or _why_unseen(status, with_baseline=bool(baselines))
            for fault in dict.fromkeys((*possible, *examination.unchecked))
            if fault not in seen
        },
        lines=examination.lines,
        envelope_bands_hz=examination.envelope_bands_hz,
        envelopes=examination.envelopes,
    )


def _shaft_if_any(recording: Recording) -> Shaft | None:
    return shaft_of(recording) if rig_of(recording).kind == "rotor" else None


def _changed(screening: Screening, outcomes: Sequence[_Outcome], kind: Kind) -> _Outcome:
    """The change from the baseline as a finding. It takes in whatever the matcher could not name."""
    unnamed = [finding for outcome in outcomes for finding in outcome.findings if finding.fault == UNKNOWN]
    finding = finding_of_signs(screening.signs, kind.faults, nearest=sorted(unnamed, key=lambda each: -each.score)[:1])
    finding = replace(finding, score=max(each.score for each in (finding, *unnamed)))
    return _Outcome(Survey(features={}, level=math.inf), "screening", (finding,), set(), True, True)


def _judge(kind: Kind, survey: Survey) -> _Outcome:
    plan = survey.plan if survey.features and not survey.doubt else None
    family = bank_key(kind.model, plan) if plan else ""
    departure = find_departure(survey, cached_bank(kind.model, plan) if plan else None)
    findings: tuple[Finding, ...] = ()
    visible: set[str] = set()
    if departure is not None:
        verdict = match(departure, {fault: note.odds for fault, note in kind.faults.items()})
        findings, visible = findings_of(verdict, departure, survey, kind.faults), visible_faults(departure)
    visible = visible.union(survey.sought)
    against_baseline = bool(departure and departure.against_baseline)
    if survey.signs and all(finding.fault == UNKNOWN for finding in findings):
        findings = (finding_of_signs(survey.signs, kind.faults, bearing=survey.bearing, nearest=findings),)
        against_baseline |= any(sign.against_baseline for sign in survey.signs)
    return _Outcome(survey, family, findings, visible, against_baseline or bool(visible), against_baseline)


def _weigh(outcomes: Sequence[_Outcome], kind: Kind) -> tuple[Finding, ...]:
    """Each fault once, where it is strongest. A named fault is taken to account for whatever else is off."""
    places: dict[tuple[str, str], list[Finding]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: -outcome.survey.level):
        for finding in outcome.findings:
            places.setdefault((outcome.family, finding.fault), []).append(finding)
    findings = []
    for strongest, *weaker in places.values():
        names = ", ".join(str(finding.channel) for finding in weaker)
        echo = [f"weaker at {names}, which it probably reaches through the machine"] if weaker else []
        findings.append(replace(strongest, evidence=(*strongest.evidence, *echo)))
    findings.sort(key=lambda finding: -finding.score)
    named = {finding.fault for finding in findings} - {UNKNOWN}
    named -= {fault for fault in named if named.intersection(kind.faults[fault].stands_for)}
    return tuple(finding for finding in findings if finding.fault in named) or tuple(findings[:1])


def _status(
    examination: Examination, outcomes: Sequence[_Outcome], findings: Sequence[Finding], *, sensor_fault: bool
) -> Status:
    if findings and findings[0].fault != UNKNOWN:
        return "fault"
    if sensor_fault:
        return "sensor-fault"
    if examination.stopped:
        return "stopped"
    if findings:
        # Against simulations alone, a difference that fits no fault may be the model's shortcoming.
        changed = any(outcome.findings and outcome.against_baseline for outcome in outcomes)
        return "fault" if changed else "inconclusive"
    return "healthy" if any(outcome.judged for outcome in outcomes) else "inconclusive"


def _why_unseen(status: Status, *, with_baseline: bool) -> str:
    if status == "stopped":
        return "the machine was not running"
    reason = "it does not show clearly in the working sensors of this recording"
    return reason if with_baseline else f"{reason}, at least without a baseline"

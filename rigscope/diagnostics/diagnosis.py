"""From a recording to a diagnosis: check the sensors, take features, match them, and weigh the findings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.kinds import kind_of
from rigscope.diagnostics.preparation import anonymous, rig_of, sound_baselines, sound_part
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding, Status
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.signatures.cache import bank_key, cached_bank
from rigscope.diagnostics.signatures.departure import find_departure
from rigscope.diagnostics.signatures.findings import findings_of
from rigscope.diagnostics.signatures.matching import match, visible_faults
from rigscope.diagnostics.survey import Examination, Kind, Survey

MOST_STRETCHES = 8
_WORST_FIRST: tuple[Status, ...] = ("fault", "sensor-fault", "inconclusive", "healthy", "stopped")


class _Outcome(NamedTuple):
    """What one survey showed. Surveys of one `family` share their signatures."""

    survey: Survey
    family: str
    findings: tuple[Finding, ...]
    visible: set[str]
    judged: bool
    against_baseline: bool


def diagnose_recording(recording: Recording, baselines: Sequence[Recording] = ()) -> Diagnosis:
    """Diagnose a recording against simulations of its rig and, if there are any, healthy recordings of it.

    A record too long to examine at once is examined in stretches, and the worst of them is reported.
    """
    rig = rig_of(recording)
    kind = kind_of(rig)
    references, notes = sound_baselines(baselines, recording, kind.longest_s)
    subject = anonymous(recording, rig)
    count = min(MOST_STRETCHES, math.ceil(subject.duration_s / kind.longest_s - 0.01))
    if count <= 1:
        diagnosis = _diagnose_stretch(kind, subject, references)
    else:
        starts = np.linspace(0, subject.duration_s - kind.longest_s, count)
        stretches = {at: _diagnose_stretch(kind, subject.between(at, at + kind.longest_s), references) for at in starts}
        start_s, diagnosis = min(stretches.items(), key=lambda stretch: _concern(stretch[1]))
        notes.append(
            f"The record was examined in {count} stretches of {kind.longest_s:g} s spread over its length. The verdict "
            f"and metrics are those of the worst, from {start_s:.0f} s."
        )
    if not recording.complete:
        notes.append("The recording is incomplete: its run was cut short.")
    if recording.simulated:
        notes.append("The data are simulated, not measured.")
    warnings = tuple(dict.fromkeys((*recording.warnings, *notes, *diagnosis.warnings)))
    return replace(diagnosis, warnings=warnings, simulated=recording.simulated)


def _concern(diagnosis: Diagnosis) -> tuple[int, float]:
    named = [finding.severity for finding in diagnosis.findings if finding.fault != UNKNOWN]
    return _WORST_FIRST.index(diagnosis.status), -max(named, default=0.0)


def _diagnose_stretch(kind: Kind, recording: Recording, baselines: Sequence[Recording]) -> Diagnosis:
    checks = check_sensors(recording)
    warnings = [
        f"Channel '{check.channel}' is {'used' if check.usable else 'left out'} ({check.state}): {check.detail}."
        for check in checks
        if check.state != "ok"
    ]
    sensor_fault = not all(check.usable for check in checks)
    examination = Examination()
    if (sound := sound_part(recording, checks)) is not None:
        try:
            examination = kind.examine(sound, baselines)
        except InputError as error:
            if not sensor_fault:
                raise
            warnings.append(f"The other channels are not enough: {error}")

    outcomes = [] if examination.stopped else [_judge(kind, survey) for survey in examination.surveys]
    findings = _weigh(outcomes)
    status = _status(examination, outcomes, findings, sensor_fault=sensor_fault)
    if status == "inconclusive" and outcomes and not findings and not baselines:
        warnings.append("This recording has nothing to be compared with. Give a healthy one with --baseline.")
    seen = {finding.fault for finding in findings}.union(*(outcome.visible for outcome in outcomes))
    possible = kind.model.faults(rig_of(recording))
    return Diagnosis(
        status=status,
        findings=findings,
        metrics={key: value for key, value in examination.metrics.items() if math.isfinite(value)},
        warnings=(*warnings, *examination.warnings),
        sensors=checks,
        checked=tuple(fault for fault in possible if fault in seen),
        unchecked={
            fault: examination.unchecked.get(fault) or _why_unseen(status, with_baseline=bool(baselines))
            for fault in dict.fromkeys((*possible, *examination.unchecked))
            if fault not in seen
        },
        lines=examination.lines,
        envelope_bands_hz=examination.envelope_bands_hz,
    )


def _judge(kind: Kind, survey: Survey) -> _Outcome:
    plan = survey.plan if survey.features else None
    family = bank_key(plan) if plan else ""
    departure = find_departure(survey, cached_bank(kind.model, plan) if plan else None)
    if departure is None:
        return _Outcome(survey, family, (), set(), judged=False, against_baseline=False)
    verdict = match(departure, {fault: note.odds for fault, note in kind.faults.items()})
    findings = findings_of(verdict, departure, survey, kind.faults)
    visible = visible_faults(departure)
    judged = departure.against_baseline or bool(visible)
    return _Outcome(survey, family, findings, visible, judged, departure.against_baseline)


def _weigh(outcomes: Sequence[_Outcome]) -> tuple[Finding, ...]:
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
    return tuple(finding for finding in findings if finding.fault != UNKNOWN) or tuple(findings[:1])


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

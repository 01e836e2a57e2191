"""The words of a report's first screen: the state, what is wrong, how sure that is and what to do next."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rigscope.core.recording import Recording
from rigscope.diagnostics.decision import placed
from rigscope.diagnostics.results import STRONG_SCORE, UNKNOWN, Diagnosis, Finding, State
from rigscope.diagnostics.timeline.merging import AT_REST
from rigscope.processing.events.event import period

Tone = Literal["good", "caution", "bad", "neutral"]

_LONGEST_ADVICE = 200  # letters


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Each of `wrong`, `sure` and `next` is a few short paragraphs."""

    tone: Tone
    state: State = "normal"
    status: str
    headline: str
    wrong: tuple[str, ...]
    confidence: str
    score: float | None = None
    sure: tuple[str, ...]
    next: tuple[str, ...]


def finding_name(finding: Finding) -> str:
    """A finding as a heading, such as "Outer race at bearing_1"."""
    unnamed = "Unexplained change" if finding.changed else "Something unusual"
    return placed(finding.fault.replace("-", " ").capitalize() if finding.is_named else unnamed, finding)


def either(names: Sequence[str]) -> str:
    """Such as "rub, crack or looseness"."""
    return " or ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def has_simulated_fit(finding: Finding) -> bool:
    """Whether a simulation was matched to it. Else it rests on a limit that needs no model."""
    return finding.is_named and finding.source == "simulation"


def severity_word(severity: float) -> str:
    """A severity from 0 to 1 in a word."""
    return "slight" if severity < 0.35 else "moderate" if severity < 0.7 else "severe"


def verdict_of(diagnosis: Diagnosis, *, baselines: int, recording: Recording | None = None) -> Verdict:
    """The verdict on one recording. It leads with the diagnosis's state, and never looks calmer than that."""
    reference = {0: "simulations of this rig", 1: "a baseline record"}.get(baselines, f"{baselines} baseline records")
    if not baselines and diagnosis.findings and diagnosis.findings[0].start_s is not None:
        reference += " and the rest of the record"
    verdict = replace(_BY_STATUS[diagnosis.status](diagnosis, reference), state=diagnosis.state)
    if diagnosis.status == "healthy" and (spots := _blind_spots(diagnosis, recording, baselines=baselines)):
        verdict = replace(verdict, sure=(*verdict.sure, f"Not looked at: {'; '.join(spots)}."))
    if diagnosis.status != "sensor-fault" and (bad := [c.channel for c in diagnosis.sensors if not c.usable]):
        verdict = replace(verdict, next=(*verdict.next, f"Repair {', '.join(bad)}, which failed the sensor check."))
    if (worst := diagnosis.levels.worst) and worst.zone in "CD":
        verdict = replace(verdict, wrong=(*verdict.wrong, worst.sentence))
        if diagnosis.status == "healthy":
            verdict = replace(
                verdict,
                tone="caution",
                headline="No fault found, but vibration is high",
                wrong=(worst.sentence, "Its pattern fits none of the faults that were looked for."),
                next=("Check the mounting, the sensor's calibration and whether the speed is near a resonance.",),
            )
    if diagnosis.state == "act now":
        return replace(verdict, tone="bad", next=(f"Do not wait. {diagnosis.state_reason}", *verdict.next))
    return verdict


def _with_findings(diagnosis: Diagnosis, reference: str) -> Verdict:
    finding, *others = diagnosis.findings
    alternatives = either(finding.alternatives)
    if finding.fault == UNKNOWN:
        confidence = "Cause unknown"
        sure = [f"The machine differs from {reference}." if finding.start_s is None else "The record shows the change."]
        if finding.source == "limit" and not finding.changed:
            sure = ["It passes a limit that holds for any healthy machine."]
        if alternatives:
            sure.append(f"It may be {alternatives}, but that is too unsure to name.")
    elif has_simulated_fit(finding) or alternatives:
        confidence = "Ambiguous" if alternatives else _confidence(finding.score)
        sure = [f"Its simulated signature fits with a score of {finding.score:.2f} of 1, judged against {reference}."]
        doubt = f"It could as well be {alternatives}; the finding below says how to tell."
        sure.append(doubt if alternatives else "No other fault fits as well.")
    else:
        confidence = "Clear signs" if finding.score >= STRONG_SCORE else "Some signs"
        sure = ["It is named from its signs alone, which the finding below lists. No simulation was fitted to them."]
    wrong = [finding.meaning]
    if finding.fault == UNKNOWN:
        wrong += [f"What {'changed' if finding.changed else 'shows'}: {line}." for line in finding.evidence[:1]]
    if finding.start_s is not None and finding.stop_s is not None:
        wrong.append(f"It shows {period(finding.start_s, finding.stop_s)}.")
    if others:
        wrong.append(f"Also found: {'; '.join(map(finding_name, others))}.")
    return Verdict(
        tone="bad" if diagnosis.status == "fault" else "caution",
        status="Fault" if diagnosis.status == "fault" else "Inconclusive",
        headline=finding_name(finding),
        wrong=tuple(wrong),
        confidence=confidence,
        score=finding.score if has_simulated_fit(finding) else None,
        sure=tuple(sure),
        next=tuple(dict.fromkeys(_opening(each.advice) for each in diagnosis.findings[:2])),
    )


def _opening(advice: str) -> str:
    """As many whole sentences as suit the first screen. The finding's own section has the rest."""
    ends = [stop.end() for stop in re.finditer(r"\.(?= [A-Z]|$)", advice)]
    return advice[: max((end for end in ends if end <= _LONGEST_ADVICE), default=len(advice))]


def _confidence(score: float) -> str:
    return "Strong match" if score >= STRONG_SCORE else "Fair match" if score >= 0.5 else "Weak match"


def _healthy(diagnosis: Diagnosis, reference: str) -> Verdict:
    checked, unchecked = len(diagnosis.checked), len(diagnosis.unchecked)
    knocks = [event.when for event in diagnosis.events if event.kind == "shock"]
    wrong = [f"Nothing was found. The measurement lies within the healthy scatter of {reference}."]
    if len(knocks) == 1:
        wrong.append(f"The lone shock {knocks[0]} is no fault by itself.")
    return Verdict(
        tone="good",
        status="Healthy",
        headline="No fault found",
        wrong=tuple(wrong),
        confidence=f"{checked} of {checked + unchecked} faults checked" if checked else "By comparison only",
        sure=(
            f"Looked for: {', '.join(diagnosis.checked)}."
            if checked
            else "No fault of this rig can be simulated, so only a change would show.",
        ),
        next=(f"No action is needed. {_as_baseline(diagnosis)}",),
    )


def _as_baseline(diagnosis: Diagnosis) -> str:
    """A fault in a part that was not checked would become the new normal."""
    if names := [part.name for part in diagnosis.parts if part.status != "healthy"]:
        return f"This recording says nothing of {either(names)}, so check that by other means before you rely on it."
    return "Keep this recording as a baseline, and record again under the same conditions."


def _blind_spots(diagnosis: Diagnosis, recording: Recording | None, *, baselines: int) -> list[str]:
    """What a healthy verdict does not cover."""
    spots = [", ".join(diagnosis.unchecked)] if diagnosis.unchecked else []
    if unjudged_s := sum(gap.stop_s - gap.start_s for gap in diagnosis.unjudged):
        spots.append(f"{unjudged_s:.3g} s of the run")
    if recording is not None:
        spots += ["the time between the captures"] * (len(recording.captures) > 1)
        spots.append(f"anything above {max(channel.rate_hz for channel in recording.channels) / 2:.0f} Hz")
    return spots if baselines else [*spots, "changes since an earlier run, which need a baseline"]


def _inconclusive(diagnosis: Diagnosis, reference: str) -> Verdict:
    if diagnosis.findings:
        return _with_findings(diagnosis, reference)
    unjudged = [part for part in diagnosis.parts if part.status == "inconclusive"] or diagnosis.parts
    remedy = "Give a recording of the healthy machine with --baseline, or describe more of it in the rig file."
    if gaps := [gap for gap in diagnosis.unjudged if gap.reason != AT_REST]:
        remedy = f"Record again. The run was not judged {period(gaps[0].start_s, gaps[0].stop_s)}: {gaps[0].reason}."
    return Verdict(
        tone="caution",
        status="Inconclusive",
        headline="This recording cannot settle it",
        wrong=("No fault was found, but not every part could be judged.",),
        confidence="No verdict",
        sure=(*(f"{part.name}: {part.reason}." for part in unjudged[:2]), "The parts are listed further down."),
        next=(remedy,),
    )


def _stopped(diagnosis: Diagnosis, reference: str) -> Verdict:
    return Verdict(
        tone="neutral",
        status="Stopped",
        headline="The machine was not running",
        wrong=("The sensors show no sign of a running machine.",),
        confidence="No verdict",
        sure=("A machine at rest shows neither health nor faults.",),
        next=("Record again with the machine running. If it was, check the sensors and the rig file.",),
    )


def _sensor_fault(diagnosis: Diagnosis, reference: str) -> Verdict:
    bad = [check for check in diagnosis.sensors if not check.usable]
    return Verdict(
        tone="caution",
        status="Sensor fault",
        headline=f"Check {', '.join(check.channel for check in bad)}",
        wrong=tuple(f"{check.channel} ({check.state}): {check.detail}." for check in bad[:3]),
        confidence="No verdict on the machine",
        sure=("A failed channel is left out, and the others name no fault. That does not prove the machine healthy.",),
        next=("Repair the measuring chain and record again.",),
    )


_BY_STATUS = {
    "fault": _with_findings,
    "healthy": _healthy,
    "inconclusive": _inconclusive,
    "stopped": _stopped,
    "sensor-fault": _sensor_fault,
}

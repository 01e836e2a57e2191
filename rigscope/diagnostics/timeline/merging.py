"""One diagnosis from the verdicts on a record's parts, which states what was not judged."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding, SensorCheck, Status, Unjudged
from rigscope.diagnostics.survey import Kind
from rigscope.diagnostics.timeline import findings as timing
from rigscope.diagnostics.timeline.judging import Verdicts, concern
from rigscope.diagnostics.timeline.parts import Part
from rigscope.processing.events.event import Event, period
from rigscope.processing.events.running import LEAST_CHANGE

AT_REST = "the machine was at rest"
_TOTALS = ("blows", "missed_blows", "engagements", "slip_episodes", "slip_time_s", "slip_energy_j")
_PEAKS = ("peak_torque_nm", "dynamic_factor")
_SPEEDS = ("speed_rpm", "min_speed_rpm", "max_speed_rpm")
_MOST_QUOTED = 3
_MOST_REFUSED = 0.1  # of a healthy run


def merge(parts: Sequence[Part], events: Sequence[Event], verdicts: Verdicts, kind: Kind) -> Diagnosis:
    """The diagnosis of the whole record. At least one part must have its own."""
    diagnoses, warnings = timing.without_strays(verdicts.diagnoses)
    working = {check.channel for each in diagnoses.values() for check in each.sensors if check.usable}
    events = [timing.reread(event, diagnoses) for event in events if event.channel in working]
    reasons = {part: AT_REST for part in parts if part.role == "rest"}
    reasons |= {part: plain_reason(str(error)) for part, error in verdicts.refusals.items()}
    reasons |= _unsettled(diagnoses, kind)
    counted = {part: diagnosis for part, diagnosis in diagnoses.items() if part not in reasons}
    findings, unexplained = _findings(parts, events, counted, diagnoses, kind)

    leading = _leading(counted, findings)
    lead, everything = counted[leading], [counted[leading], *counted.values()]
    # A comparison within the record shows only what began in it, so it does not count as a check.
    thorough = [counted[part] for part in verdicts.references if part in counted] or everything
    found = [finding.fault for finding in findings if finding.fault != UNKNOWN]
    checked = tuple(dict.fromkeys([*(fault for each in thorough for fault in each.checked), *found]))
    unjudged = _joined(parts, reasons)
    if len(parts) > 1:
        warnings += _how_judged(len(diagnoses), leading, verdicts.references)
    return replace(
        lead,
        status=_status(
            min(everything, key=concern).status, findings, unexplained=unexplained, patchy=_is_patchy(verdicts)
        ),
        findings=tuple(findings),
        events=tuple(events),
        metrics=_metrics(lead, list(diagnoses.values())),
        warnings=(*warnings, *not_judged(unjudged), *_warnings(everything, checked)),
        sensors=_worst_checks(everything),
        checked=checked,
        unchecked={
            fault: why for each in thorough[::-1] for fault, why in each.unchecked.items() if fault not in checked
        },
        focus_s=leading.span_s if len(parts) > 1 else None,
        unjudged=unjudged,
    )


def plain_reason(message: str) -> str:
    """A refusal of a whole record, reworded for a part of one."""
    return re.sub("^the record is", "it is", message[:1].lower() + message[1:]).rstrip(".")


def not_judged(unjudged: Sequence[Unjudged]) -> list[str]:
    """A warning for each kind of reason."""
    alike: dict[str, list[Unjudged]] = {}
    for gap in unjudged:
        alike.setdefault(_gist(gap.reason), []).append(gap)
    return [
        f"Not judged {', '.join(period(gap.start_s, gap.stop_s) for gap in gaps[:_MOST_QUOTED])}"
        f"{f' and {len(gaps) - _MOST_QUOTED} more times' * (len(gaps) > _MOST_QUOTED)}: {gaps[0].reason}."
        for gaps in alike.values()
    ]


def _findings(
    parts: Sequence[Part], events: Sequence[Event], counted: timing.Diagnoses, diagnoses: timing.Diagnoses, kind: Kind
) -> tuple[list[Finding], bool]:
    """The findings, and whether a step or a burst is left unexplained."""
    findings = timing.timed_findings(counted, kind)
    if not kind.steady:
        return findings, False
    unnamed = next((finding for finding in findings if finding.fault == UNKNOWN), None)
    findings = [finding for finding in findings if finding is not unnamed]
    if changes := [event for event in events if timing.is_unexplained(event, diagnoses)]:
        unnamed = timing.finding_of_events(changes, parts, unnamed)
    elif findings and unnamed and unnamed.start_s is None:
        unnamed = None  # as in one part, a named fault is taken to account for whatever else is off
    elif not findings and not unnamed:
        unnamed = timing.finding_of_knocks(events)
    return [*findings, unnamed] if unnamed else findings, bool(changes)


def _leading(diagnoses: timing.Diagnoses, findings: Sequence[Finding]) -> Part:
    """The part that shows the first finding best, or else the worst part. Of equals, the longest."""
    parts, first = list(diagnoses), next(iter(findings), None)
    if first and first.start_s is not None and first.stop_s is not None:
        parts = [part for part in parts if first.start_s < (part.start_s + part.stop_s) / 2 < first.stop_s] or parts

    def rank(part: Part) -> tuple[object, ...]:
        score = max((each.score for each in diagnoses[part].findings if first and each.fault == first.fault), default=0)
        return -score, concern(diagnoses[part]), -round(part.length_s, 3)

    return min(parts, key=rank)


def _status(worst: Status, findings: Sequence[Finding], *, unexplained: bool, patchy: bool) -> Status:
    if unexplained or any(finding.fault != UNKNOWN for finding in findings):
        return "fault"
    return "inconclusive" if worst == "healthy" and (findings or patchy) else worst


def _is_patchy(verdicts: Verdicts) -> bool:
    """Whether too much of the steady running was refused for the rest to speak for it."""
    refused_s = sum(part.length_s for part in verdicts.refusals if part.role != "changing speed")
    return refused_s > _MOST_REFUSED * (refused_s + sum(part.length_s for part in verdicts.diagnoses))


def _unsettled(diagnoses: timing.Diagnoses, kind: Kind) -> dict[Part, str]:
    """The parts that settle nothing, and so leave the verdict to those that do."""
    reasons = {}
    for part, diagnosis in diagnoses.items():
        if diagnosis.status == "stopped":
            reasons[part] = AT_REST
        elif part.role == "changing speed" and diagnosis.status == "inconclusive":
            reasons[part] = "the speed was changing, and that stretch gave no clear verdict"
        elif not kind.steady and diagnosis.status == "inconclusive" and not diagnosis.findings:
            reasons[part] = "it holds no part of the working cycle that shows a fault"
    if len(reasons) == len(diagnoses):
        reasons = {part: why for part, why in reasons.items() if why == AT_REST}
    return reasons if len(reasons) < len(diagnoses) else {}


def _joined(parts: Sequence[Part], reasons: dict[Part, str]) -> tuple[Unjudged, ...]:
    """Neighbours that went unjudged for one reason, as one."""
    groups = (list(group) for _, group in groupby(parts, lambda part: _gist(reasons.get(part, ""))))
    return tuple(Unjudged(each[0].start_s, each[-1].stop_s, reasons[each[0]]) for each in groups if each[0] in reasons)


def _how_judged(count: int, leading: Part, references: Sequence[Part]) -> list[str]:
    notes = [f"The record was judged in {count} stretches."] * (count > 1)
    notes.append(f"The metrics are those of the stretch {period(leading.start_s, leading.stop_s)}.")
    if references:
        which = " and ".join(period(part.start_s, part.stop_s) for part in references[:_MOST_QUOTED])
        notes.append(f"The record {which} was judged by itself, and served as the baseline for the rest at its speed.")
    return [" ".join(notes)]


def _metrics(lead: Diagnosis, diagnoses: Sequence[Diagnosis]) -> dict[str, float]:
    """The leading part's, with counts and extremes over the whole record."""
    metrics = dict(lead.metrics)
    for key in dict.fromkeys(key for diagnosis in diagnoses for key in diagnosis.metrics):
        values = [diagnosis.metrics[key] for diagnosis in diagnoses if key in diagnosis.metrics]
        if key in _TOTALS or key in _PEAKS:
            metrics[key] = sum(values) if key in _TOTALS else max(values)
    speeds_rpm = [speed for diagnosis in diagnoses for key in _SPEEDS if (speed := diagnosis.metrics.get(key))]
    if len(diagnoses) > 1 and speeds_rpm and min(speeds_rpm) < (1 - LEAST_CHANGE) * max(speeds_rpm):
        metrics |= {"min_speed_rpm": min(speeds_rpm), "max_speed_rpm": max(speeds_rpm)}
    return metrics


def _warnings(diagnoses: Iterable[Diagnosis], checked: Sequence[str]) -> Iterable[str]:
    """Each warning once, however its numbers vary, and none about a fault that another part did check."""
    first: dict[str, str] = {}
    for warning in (warning for diagnosis in diagnoses for warning in diagnosis.warnings):
        if not warning.startswith(tuple(f"Not checked for {fault}:" for fault in checked)):
            first.setdefault(_gist(warning), warning)
    return first.values()


def _gist(text: str) -> str:
    """A text without its numbers, but for those in quoted names."""
    return re.sub(r"('[^' ]*')|[\d.]+", r"\1", text)


def _worst_checks(diagnoses: Sequence[Diagnosis]) -> tuple[SensorCheck, ...]:
    checks = sorted((check for each in diagnoses for check in each.sensors), key=lambda c: (c.usable, c.state == "ok"))
    return tuple(next(check for check in checks if check.channel == own.channel) for own in diagnoses[0].sensors)

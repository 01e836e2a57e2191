"""One diagnosis from the verdicts on a record's intervals, which states what was not judged."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby

from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.decision import worst_parts
from rigscope.diagnostics.results import Diagnosis, Finding, Part, SensorCheck, Unjudged
from rigscope.diagnostics.timeline.findings import MOST_QUOTED, Diagnoses, reread, timed_findings, with_events
from rigscope.diagnostics.timeline.intervals import Interval
from rigscope.diagnostics.timeline.judging import Verdicts, concern
from rigscope.diagnostics.zones import LevelCheck
from rigscope.processing.events.event import Event, period
from rigscope.processing.events.running import LEAST_CHANGE

AT_REST = "the machine was at rest"
_TOTALS = ("blows", "missed_blows", "engagements", "slip_episodes", "slip_time_s", "slip_energy_j")
_PEAKS = ("peak_torque_nm", "dynamic_factor")
_SPEEDS = ("speed_rpm", "min_speed_rpm", "max_speed_rpm")
_MOST_REFUSED = 0.1  # of a healthy run


def merge(intervals: Sequence[Interval], events: Sequence[Event], verdicts: Verdicts, assembly: Assembly) -> Diagnosis:
    """The diagnosis of the whole record, yet to be decided. At least one interval must have its own."""
    diagnoses = verdicts.diagnoses
    working = {check.channel for each in diagnoses.values() for check in each.sensors if check.usable}
    events = [reread(event, diagnoses) for event in events if event.channel in working]
    reasons = {interval: AT_REST for interval in intervals if interval.role == "rest"}
    reasons |= {interval: plain_reason(str(error)) for interval, error in verdicts.refusals.items()}
    reasons |= _unsettled(diagnoses, assembly)
    counted = {interval: diagnosis for interval, diagnosis in diagnoses.items() if interval not in reasons}
    findings: Sequence[Finding] = timed_findings(counted, assembly)
    if assembly.steady:
        findings = with_events(findings, events, intervals, diagnoses)

    leading = _leading(counted, findings)
    lead, everything = counted[leading], [counted[leading], *counted.values()]
    # A comparison within the record shows only what began in it, so it does not count as a check.
    thorough = [counted[interval] for interval in verdicts.references if interval in counted] or everything
    found = [finding.fault for finding in findings if finding.is_named]
    checked = tuple(dict.fromkeys([*(fault for each in thorough for fault in each.checked), *found]))
    unjudged = _joined(intervals, reasons)
    notes = [_how_judged(verdicts, leading)] if len(intervals) > 1 else []
    warnings = _distinct(text for each in everything for text in each.warnings)
    return replace(
        lead,
        parts=_parts(everything, verdicts),
        levels=reduce(LevelCheck.joined, (each.levels for each in diagnoses.values())),
        findings=tuple(findings),
        events=tuple(events),
        metrics=_metrics(lead, list(diagnoses.values())),
        warnings=(*notes, *not_judged(unjudged), *warnings),
        sensors=_worst_checks(everything),
        checked=checked,
        unchecked={
            fault: why for each in thorough[::-1] for fault, why in each.unchecked.items() if fault not in checked
        },
        focus_s=leading.span_s if len(intervals) > 1 else None,
        unjudged=unjudged,
    )


def plain_reason(message: str) -> str:
    """A refusal of a whole record, reworded for an interval of one."""
    return re.sub("^the record is", "it is", message[:1].lower() + message[1:]).rstrip(".")


def not_judged(unjudged: Sequence[Unjudged]) -> list[str]:
    """A warning for each kind of reason."""
    warnings = []
    for reason in _distinct(gap.reason for gap in unjudged):
        times = [period(gap.start_s, gap.stop_s) for gap in unjudged if _gist(gap.reason) == _gist(reason)]
        more = f" and {len(times) - MOST_QUOTED} more times" if len(times) > MOST_QUOTED else ""
        warnings.append(f"Not judged {', '.join(times[:MOST_QUOTED])}{more}: {reason}.")
    return warnings


def _leading(diagnoses: Diagnoses, findings: Sequence[Finding]) -> Interval:
    """The interval that shows the first finding best, or else the worst interval. Of equals, the longest."""
    first = next(iter(findings), None)

    def rank(interval: Interval) -> tuple[object, ...]:
        diagnosis, middle_s = diagnoses[interval], (interval.start_s + interval.stop_s) / 2
        during = bool(first and first.stop_s and (first.start_s or 0.0) < middle_s < first.stop_s)
        score = max((each.score for each in diagnosis.findings if first and each.fault == first.fault), default=0)
        return not during, -score, concern(diagnosis), -round(interval.length_s, 3)

    return min(diagnoses, key=rank)


def _parts(diagnoses: Sequence[Diagnosis], verdicts: Verdicts) -> tuple[Part, ...]:
    """No part is healthy if too much of the steady running was refused for the rest to speak for it."""
    refused_s = sum(interval.length_s for interval in verdicts.refusals if interval.role != "changing speed")
    parts, gap = worst_parts(diagnoses), "too much of the run could not be judged"
    if refused_s <= _MOST_REFUSED * (refused_s + sum(interval.length_s for interval in verdicts.diagnoses)):
        return parts
    return tuple(Part(part.name, "inconclusive", gap) if part.status == "healthy" else part for part in parts)


def _unsettled(diagnoses: Diagnoses, assembly: Assembly) -> dict[Interval, str]:
    """The intervals that settle nothing, and so leave the verdict to those that do."""
    reasons = {}
    for interval, diagnosis in diagnoses.items():
        if diagnosis.status == "stopped":
            reasons[interval] = AT_REST
        elif (worst := diagnosis.levels.worst) and worst.zone == "D":
            continue
        elif interval.role == "changing speed" and diagnosis.status == "inconclusive":
            reasons[interval] = "the speed was changing, and that stretch gave no clear verdict"
        elif not assembly.steady and diagnosis.status == "inconclusive" and not diagnosis.findings:
            reasons[interval] = "it holds no part of the working cycle that shows a fault"
    if len(reasons) == len(diagnoses):
        reasons = {interval: why for interval, why in reasons.items() if why == AT_REST}
    return reasons if len(reasons) < len(diagnoses) else {}


def _joined(intervals: Sequence[Interval], reasons: dict[Interval, str]) -> tuple[Unjudged, ...]:
    """Neighbours that went unjudged for one reason, as one."""
    groups = (list(group) for _, group in groupby(intervals, lambda interval: _gist(reasons.get(interval, ""))))
    return tuple(Unjudged(each[0].start_s, each[-1].stop_s, reasons[each[0]]) for each in groups if each[0] in reasons)


def _how_judged(verdicts: Verdicts, leading: Interval) -> str:
    count, references = len(verdicts.diagnoses), verdicts.references
    notes = [f"The record was judged in {count} stretches."] if count > 1 else []
    notes.append(f"The metrics are those of the stretch {period(leading.start_s, leading.stop_s)}.")
    if references:
        which = " and ".join(period(interval.start_s, interval.stop_s) for interval in references[:MOST_QUOTED])
        notes.append(f"The record {which} was judged by itself, and served as the baseline for the rest at its speed.")
    return " ".join(notes)


def _metrics(lead: Diagnosis, diagnoses: Sequence[Diagnosis]) -> dict[str, float]:
    """The leading interval's, with counts and extremes over the whole record."""
    metrics = dict(lead.metrics)
    for key in (*_TOTALS, *_PEAKS):
        if values := [diagnosis.metrics[key] for diagnosis in diagnoses if key in diagnosis.metrics]:
            metrics[key] = sum(values) if key in _TOTALS else max(values)
    speeds_rpm = [speed for diagnosis in diagnoses for key in _SPEEDS if (speed := diagnosis.metrics.get(key))]
    if len(diagnoses) > 1 and speeds_rpm and min(speeds_rpm) < (1 - LEAST_CHANGE) * max(speeds_rpm):
        metrics |= {"min_speed_rpm": min(speeds_rpm), "max_speed_rpm": max(speeds_rpm)}
    return metrics


def _distinct(texts: Iterable[str]) -> Iterable[str]:
    """Each text once, however its numbers vary."""
    first: dict[str, str] = {}
    for text in texts:
        first.setdefault(_gist(text), text)
    return first.values()


def _gist(text: str) -> str:
    """A text without its numbers, but for those in quoted names."""
    return re.sub(r"('[^' ]*')|[\d.]+", r"\1", text)


def _worst_checks(diagnoses: Sequence[Diagnosis]) -> tuple[SensorCheck, ...]:
    checks = sorted((check for each in diagnoses for check in each.sensors), key=lambda c: (c.usable, c.state == "ok"))
    return tuple(next(check for check in checks if check.channel == own.channel) for own in diagnoses[0].sensors)

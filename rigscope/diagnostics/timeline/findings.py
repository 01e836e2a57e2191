"""Joins the findings of a record's intervals into findings that say when, and finds the events that none explains."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, groupby

from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.component import FaultInfo
from rigscope.diagnostics.findings import unknown, with_one_unknown
from rigscope.diagnostics.results import Diagnosis, Evidence, Finding
from rigscope.diagnostics.timeline.intervals import Interval, crowded_shocks
from rigscope.diagnostics.timeline.judging import named_faults, speeds_differ
from rigscope.processing.events.event import Event, period

Diagnoses = Mapping[Interval, Diagnosis]

MOST_QUOTED = 3
_CHANGE = FaultInfo(
    "Something changed during the record, in a way that fits no simulated fault.",
    "Find out what happened at that time: a change of load or setting, a loose sensor, or the machine itself. "
    "If nothing was changed, inspect the machine and record again.",
)
_KNOCKS = FaultInfo(
    "The machine or a sensor knocks again and again, in no rhythm of the machine.",
    "Check the sensor's cable and mounting, look for loose parts, and record again for longer.",
)


def timed_findings(diagnoses: Diagnoses, assembly: Assembly) -> list[Finding]:
    """Each fault once, as it shows best, with the times at which it was first and last seen."""
    detections: dict[tuple[str, str | None], dict[Interval, Finding]] = {}
    for interval, diagnosis in diagnoses.items():
        for finding in diagnosis.findings:
            place = finding.part if sum(each.fault == finding.fault for each in diagnosis.findings) > 1 else None
            detections.setdefault((finding.fault, place), {})[interval] = finding
    # Where two faults fit alike, intervals may put either first. They are one finding.
    ranked = sorted(detections, key=lambda key: -_best(detections[key]).score)
    for better, worse in combinations(ranked, 2):
        if better in detections and worse in detections and _are_alternatives(detections[better], detections[worse]):
            detections[better] |= detections.pop(worse)
    findings = [_timed(seen, list(diagnoses)) for seen in detections.values()]
    kept = [each for each in findings if not any(_is_narrower(other, each, assembly) for other in findings)]
    return sorted(kept, key=lambda finding: (not finding.is_named, -finding.score))


def _is_narrower(finding: Finding, broad: Finding, assembly: Assembly) -> bool:
    return broad.is_named and finding.part == broad.part and finding.fault in assembly.faults[broad.fault].stands_for


def _best(seen: Mapping[Interval, Finding]) -> Finding:
    return max(seen.values(), key=lambda finding: finding.score)


def _are_alternatives(better: Mapping[Interval, Finding], worse: Mapping[Interval, Finding]) -> bool:
    offered = all(each.is_named and _best(better).fault in each.alternatives for each in worse.values())
    return offered and better.keys().isdisjoint(worse)


def _timed(seen: Mapping[Interval, Finding], intervals: Sequence[Interval]) -> Finding:
    best = _best(seen)
    if len(seen) == len(intervals):
        return best
    runs = [list(run) for shows, run in groupby(intervals, lambda interval: interval in seen) if shows]
    if len(runs) > 1:
        times = ", ".join(period(run[0].start_s, run[-1].stop_s) for run in runs[:MOST_QUOTED])
        later = ", and later" if len(runs) > MOST_QUOTED else ""
        best = replace(best, evidence=(*best.evidence, f"it comes and goes {len(runs)} times: {times}{later}"))
    return replace(best, start_s=runs[0][0].start_s, stop_s=runs[-1][-1].stop_s)


def _sides(event: Event, diagnoses: Diagnoses) -> tuple[list[Diagnosis], list[Diagnosis]]:
    """The verdict just before an event and the one just after it, each if there is one."""
    before = [diagnosis for interval, diagnosis in diagnoses.items() if interval.stop_s <= event.start_s]
    after = [diagnosis for interval, diagnosis in diagnoses.items() if interval.start_s >= event.stop_s]
    return before[-1:], after[:1]


def reread(event: Event, diagnoses: Diagnoses) -> Event:
    """A step as what the verdicts on its two sides show it to be: a start, a stop or a change of speed."""
    if event.kind != "step" or not all(sides := _sides(event, diagnoses)):
        return event
    (before,), (after,) = sides
    if (before.status == "stopped") != (after.status == "stopped"):
        return replace(event, kind="stop" if after.status == "stopped" else "start")
    return replace(event, kind="speed-change") if speeds_differ(before, after) else event


def with_events(
    findings: Sequence[Finding], events: Sequence[Event], intervals: Sequence[Interval], diagnoses: Diagnoses
) -> Sequence[Finding]:
    """The findings, with `unknown` for the steps and bursts that they leave unexplained, or else for many knocks."""
    changes = [event for event in events if event.kind in ("step", "burst") and _is_unexplained(event, diagnoses)]
    if not changes:
        knocks = crowded_shocks(events)
        return [_of_events(knocks, knocks[-1].stop_s, _KNOCKS)] if knocks and not findings else findings
    last, unnamed = changes[-1], [finding for finding in findings if not finding.is_named]
    following = next((interval for interval in intervals if interval.start_s >= last.stop_s), intervals[-1])
    lasts_s = max(interval.stop_s for interval in intervals if interval.state == following.state)
    is_over = last.kind == "burst" or any(each.stop_s == last.start_s for each in unnamed)
    change = replace(_of_events(changes, last.stop_s if is_over else lasts_s, _CHANGE), changed=True)
    starts_s, stops_s = zip(*((f.start_s, f.stop_s) for f in (change, *unnamed) if f.start_s is not None), strict=True)
    *named, joined = with_one_unknown([change, *findings])
    return *named, replace(joined, start_s=min(starts_s), stop_s=max(stops_s))


def _is_unexplained(event: Event, diagnoses: Diagnoses) -> bool:
    """Whether it is the coming or going of neither a named fault nor a failed sensor, nor a short run."""
    before, after = _sides(event, diagnoses)
    during = [each for at, each in diagnoses.items() if event.start_s <= at.start_s < at.stop_s <= event.stop_s]
    around = before + during + after
    failed = any(check.channel == event.channel and not check.usable for each in around for check in each.sensors)
    stopped = any(each.status == "stopped" for each in around)
    return not (failed or stopped) and all(named_faults(each) == named_faults(around[0]) for each in around)


def _of_events(events: Sequence[Event], stop_s: float, info: FaultInfo) -> Finding:
    largest = sorted(events, key=lambda event: -(event.size or 1.0))[:MOST_QUOTED]
    evidence: list[str] = []
    for each in (event for event in events if event in largest):
        text = f"{each.when} in {each.channel}, {each.text}"
        evidence.append(Evidence(text, channel=each.channel, domain="waveform", time_s=each.start_s, value=each.size))
    if more := len(events) - len(evidence):
        evidence.append(f"and {more} more such events")
    return replace(
        unknown(largest[0].size or 1.0, changed=False),
        source="limit",
        channel=largest[0].channel,
        evidence=tuple(evidence),
        meaning=info.meaning,
        advice=info.advice,
        start_s=events[0].start_s,
        stop_s=stop_s,
    )

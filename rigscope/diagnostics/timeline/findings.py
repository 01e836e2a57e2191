"""Joins the findings of a record's intervals into findings that say when, and finds the events that none explains."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.findings import unknown, with_one_unknown
from rigscope.diagnostics.results import STRONG_SCORE, Diagnosis, Evidence, Finding
from rigscope.diagnostics.timeline.intervals import MANY_KNOCKS, Interval, crowded_shocks
from rigscope.diagnostics.timeline.judging import named, speeds_differ
from rigscope.processing.events.event import Event, EventKind, period

Diagnoses = Mapping[Interval, Diagnosis]

_MANY_INTERVALS = 6  # of one state, among which one may stray by chance
_MOST_QUOTED = 3
_CHANGE_MEANING = "Something changed during the record, in a way that fits no simulated fault."
_CHANGE_ADVICE = (
    "Find out what happened at that time: a change of load or setting, a loose sensor, or the machine itself. "
    "If nothing was changed, inspect the machine and record again."
)
_KNOCKS_MEANING = "The machine or a sensor knocks again and again, in no rhythm of the machine."
_KNOCKS_ADVICE = "Check the sensor's cable and mounting, look for loose intervals, and record again for longer."


def without_strays(diagnoses: Diagnoses) -> tuple[dict[Interval, Diagnosis], list[str]]:
    """Drop a weak finding that one interval among many alike shows, though nothing happened and later ones do not."""
    kept, warnings = dict(diagnoses), []
    for state in {interval.state for interval in diagnoses}:
        intervals = [interval for interval in diagnoses if interval.state == state]
        odd = [interval for interval in intervals if diagnoses[interval].status != "healthy"]
        if (
            len(intervals) < _MANY_INTERVALS
            or len(odd) != 1
            or odd[0] is intervals[-1]
            or odd[0].length_s < intervals[0].length_s / 2
        ):
            continue
        if (findings := diagnoses[odd[0]].findings) and all(finding.score < STRONG_SCORE for finding in findings):
            kept[odd[0]] = diagnoses[intervals[-1]]
            warnings.append(
                f"One of {len(intervals)} like intervals, {period(odd[0].start_s, odd[0].stop_s)}, shows a weak sign "
                f"({findings[0].fault}) that no other does. It was taken for chance."
            )
    return kept, warnings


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
    running = [interval for interval, diagnosis in diagnoses.items() if diagnosis.status != "stopped"]
    best = [_best(seen) for seen in detections.values()]
    findings = [
        _timed(seen, running)
        for finding, seen in zip(best, detections.values(), strict=True)
        if not (finding.is_named and any(_is_narrower(other, finding, assembly) for other in best))
    ]
    return sorted(findings, key=lambda finding: (not finding.is_named, -finding.score))


def _is_narrower(finding: Finding, broad: Finding, assembly: Assembly) -> bool:
    return finding.part == broad.part and finding.fault in assembly.faults[broad.fault].stands_for


def _best(seen: Mapping[Interval, Finding]) -> Finding:
    return max(seen.values(), key=lambda finding: finding.score)


def _are_alternatives(better: Mapping[Interval, Finding], worse: Mapping[Interval, Finding]) -> bool:
    fault = _best(better).fault
    return better.keys().isdisjoint(worse) and all(
        each.is_named and fault in each.alternatives for each in worse.values()
    )


def _timed(seen: Mapping[Interval, Finding], running: Sequence[Interval]) -> Finding:
    best = _best(seen)
    if all(interval in seen for interval in running):
        return best
    spells: list[tuple[float, float]] = []
    for previous, interval in zip([None, *running], running, strict=False):
        if interval in seen:
            spells.append((spells.pop()[0] if previous in seen else interval.start_s, interval.stop_s))
    spells = spells or [(interval.start_s, interval.stop_s) for interval in seen]
    times = ", ".join(period(*spell) for spell in spells[:_MOST_QUOTED]) + ", and later" * (len(spells) > _MOST_QUOTED)
    again = [f"it comes and goes {len(spells)} times: {times}"] if len(spells) > 1 else []
    return replace(best, start_s=spells[0][0], stop_s=spells[-1][1], evidence=(*best.evidence, *again))


def _sides(event: Event, diagnoses: Diagnoses) -> tuple[Diagnosis | None, list[Diagnosis], Diagnosis | None]:
    """The verdicts just before an event, during it and just after it."""
    before = [diagnosis for interval, diagnosis in diagnoses.items() if interval.stop_s <= event.start_s]
    after = [diagnosis for interval, diagnosis in diagnoses.items() if interval.start_s >= event.stop_s]
    during = [
        each
        for interval, each in diagnoses.items()
        if event.start_s <= interval.start_s < interval.stop_s <= event.stop_s
    ]
    return before[-1] if before else None, during, after[0] if after else None


def reread(event: Event, diagnoses: Diagnoses) -> Event:
    """A step as what the verdicts on its two sides show it to be: a start, a stop or a change of speed."""
    before, _, after = _sides(event, diagnoses)
    if event.kind != "step" or before is None or after is None:
        return event
    kind: EventKind = "step"
    if (before.status == "stopped") != (after.status == "stopped"):
        kind = "stop" if after.status == "stopped" else "start"
    elif speeds_differ(before, after):
        kind = "speed-change"
    return replace(event, kind=kind)


def is_unexplained(event: Event, diagnoses: Diagnoses) -> bool:
    """Whether a step or burst is the coming or going of neither a named fault nor a failed sensor, nor a short run."""
    if event.kind not in ("step", "burst"):
        return False
    before, during, after = _sides(event, diagnoses)
    around = [diagnosis for diagnosis in (before, *during, after) if diagnosis]
    if any(check.channel == event.channel and not check.usable for each in around for check in each.sensors):
        return False
    if any(each.status == "stopped" for each in around):
        return False
    faults = [{finding.fault for finding in named(each)} for each in around]
    return all(each == faults[0] for each in faults)


def finding_of_events(events: Sequence[Event], intervals: Sequence[Interval], unnamed: Finding | None) -> Finding:
    """`unknown` for these steps and bursts. It takes in what the intervals' own verdicts could not name."""
    last = events[-1]
    following = next((interval for interval in intervals if interval.start_s >= last.stop_s), intervals[-1])
    lasts_s = max(interval.stop_s for interval in intervals if interval.state == following.state)
    is_over = last.kind == "burst" or (unnamed is not None and unnamed.stop_s == last.start_s)
    finding = _of_events(events, last.stop_s if is_over else lasts_s, _CHANGE_MEANING, _CHANGE_ADVICE)
    findings = [replace(finding, changed=True), *filter(None, [unnamed])]
    timed = [(each.start_s, each.stop_s or 0.0) for each in findings if each.start_s is not None]
    return replace(with_one_unknown(findings)[0], start_s=min(timed)[0], stop_s=max(stop_s for _, stop_s in timed))


def finding_of_knocks(events: Sequence[Event]) -> Finding | None:
    """`unknown` for knocks that are not alone."""
    knocks = crowded_shocks(events)
    return (
        _of_events(knocks, knocks[-1].stop_s, _KNOCKS_MEANING, _KNOCKS_ADVICE) if len(knocks) >= MANY_KNOCKS else None
    )


def _of_events(events: Sequence[Event], stop_s: float, meaning: str, advice: str) -> Finding:
    largest = sorted(events, key=lambda event: -(event.size or 1.0))[:_MOST_QUOTED]
    evidence: list[str] = [
        Evidence(
            f"{each.when} in {each.channel}, {each.text}",
            channel=each.channel,
            domain="waveform",
            time_s=each.start_s,
            value=each.size,
        )
        for each in events
        if each in largest
    ]
    if more := len(events) - len(evidence):
        evidence.append(f"and {more} more such events")
    return replace(
        unknown(largest[0].size or 1.0, changed=False),
        source="limit",
        channel=largest[0].channel,
        evidence=tuple(evidence),
        meaning=meaning,
        advice=advice,
        start_s=events[0].start_s,
        stop_s=stop_s,
    )

"""Joins the findings of a record's parts into findings that say when, and finds the events that none explains."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from rigscope.diagnostics.results import STRONG_SCORE, UNKNOWN, Diagnosis, Finding
from rigscope.diagnostics.survey import Kind
from rigscope.diagnostics.timeline.judging import named, speeds_differ
from rigscope.diagnostics.timeline.parts import MANY_KNOCKS, Part, crowded_shocks
from rigscope.processing.events.event import Event, EventKind, period

Diagnoses = Mapping[Part, Diagnosis]

_MANY_PARTS = 6  # of one state, among which one may stray by chance
_MOST_QUOTED = 3
_SEVERE_SIZE = 128.0
_CHANGE_MEANING = "Something changed during the record, in a way that fits no simulated fault."
_CHANGE_ADVICE = (
    "Find out what happened at that time: a change of load or setting, a loose sensor, or the machine itself. "
    "If nothing was changed, inspect the machine and record again."
)
_KNOCKS_MEANING = "The machine or a sensor knocks again and again, in no rhythm of the machine."
_KNOCKS_ADVICE = "Check the sensor's cable and mounting, look for loose parts, and record again for longer."


def without_strays(diagnoses: Diagnoses) -> tuple[dict[Part, Diagnosis], list[str]]:
    """Drop a weak finding that one part among many alike shows, though nothing happened and later ones do not."""
    kept, warnings = dict(diagnoses), []
    for state in {part.state for part in diagnoses}:
        parts = [part for part in diagnoses if part.state == state]
        odd = [part for part in parts if diagnoses[part].status != "healthy"]
        if len(parts) < _MANY_PARTS or len(odd) != 1 or odd[0] is parts[-1] or odd[0].length_s < parts[0].length_s / 2:
            continue
        if (findings := diagnoses[odd[0]].findings) and all(finding.score < STRONG_SCORE for finding in findings):
            kept[odd[0]] = replace(diagnoses[odd[0]], status="healthy", findings=())
            warnings.append(
                f"One of {len(parts)} like stretches, {period(odd[0].start_s, odd[0].stop_s)}, shows a weak sign "
                f"({findings[0].fault}) that no other does. It was taken for chance."
            )
    return kept, warnings


def timed_findings(diagnoses: Diagnoses, kind: Kind) -> list[Finding]:
    """Each fault once, as it shows best, with the times at which it was first and last seen."""
    sightings: dict[tuple[str, str | None], dict[Part, Finding]] = {}
    for part, diagnosis in diagnoses.items():
        for finding in diagnosis.findings:
            place = finding.bearing if sum(each.fault == finding.fault for each in diagnosis.findings) > 1 else None
            sightings.setdefault((finding.fault, place), {})[part] = finding
    # Where two faults fit alike, parts may put either first. They are one finding.
    ranked = sorted(sightings, key=lambda key: -_best(sightings[key]).score)
    for better, worse in combinations(ranked, 2):
        if better in sightings and worse in sightings and _are_rivals(sightings[better], sightings[worse]):
            sightings[better] |= sightings.pop(worse)
    running = [part for part, diagnosis in diagnoses.items() if diagnosis.status != "stopped"]
    faults = {fault for fault, _ in sightings}
    findings = [
        _timed(seen, running)
        for (fault, _), seen in sightings.items()
        if fault == UNKNOWN or not faults.intersection(kind.faults[fault].stands_for)
    ]
    return sorted(findings, key=lambda finding: (finding.fault == UNKNOWN, -finding.score))


def _best(seen: Mapping[Part, Finding]) -> Finding:
    return max(seen.values(), key=lambda finding: finding.score)


def _are_rivals(better: Mapping[Part, Finding], worse: Mapping[Part, Finding]) -> bool:
    fault = _best(better).fault
    return better.keys().isdisjoint(worse) and all(
        each.fault != UNKNOWN and fault in each.alternatives for each in worse.values()
    )


def _timed(seen: Mapping[Part, Finding], running: Sequence[Part]) -> Finding:
    best = _best(seen)
    if all(part in seen for part in running):
        return best
    spells: list[tuple[float, float]] = []
    for previous, part in zip([None, *running], running, strict=False):
        if part in seen:
            spells.append((spells.pop()[0] if previous in seen else part.start_s, part.stop_s))
    spells = spells or [(part.start_s, part.stop_s) for part in seen]
    times = ", ".join(period(*spell) for spell in spells[:_MOST_QUOTED]) + ", and later" * (len(spells) > _MOST_QUOTED)
    again = [f"it comes and goes {len(spells)} times: {times}"] * (len(spells) > 1)
    return replace(best, start_s=spells[0][0], stop_s=spells[-1][1], evidence=(*best.evidence, *again))


def _sides(event: Event, diagnoses: Diagnoses) -> tuple[Diagnosis | None, list[Diagnosis], Diagnosis | None]:
    """The verdicts just before an event, during it and just after it."""
    before = [diagnosis for part, diagnosis in diagnoses.items() if part.stop_s <= event.start_s]
    after = [diagnosis for part, diagnosis in diagnoses.items() if part.start_s >= event.stop_s]
    during = [each for part, each in diagnoses.items() if event.start_s <= part.start_s < part.stop_s <= event.stop_s]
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


def finding_of_events(events: Sequence[Event], parts: Sequence[Part], unnamed: Finding | None) -> Finding:
    """`unknown` for these steps and bursts. It takes in what the parts' own verdicts could not name."""
    last = events[-1]
    following = next((part for part in parts if part.start_s >= last.stop_s), parts[-1])
    lasts_s = max(part.stop_s for part in parts if part.state == following.state)
    is_over = last.kind == "burst" or (unnamed is not None and unnamed.stop_s == last.start_s)
    finding = _unknown(events, last.stop_s if is_over else lasts_s, _CHANGE_MEANING, _CHANGE_ADVICE)
    if unnamed is None:
        return finding
    timed = [each for each in (finding, unnamed) if each.start_s is not None]
    return replace(
        finding,
        score=max(finding.score, unnamed.score),
        evidence=(*finding.evidence, *unnamed.evidence),
        alternatives=unnamed.alternatives,
        signature=unnamed.signature,
        start_s=min(each.start_s or 0.0 for each in timed),
        stop_s=max(each.stop_s or 0.0 for each in timed),
    )


def finding_of_knocks(events: Sequence[Event]) -> Finding | None:
    """`unknown` for knocks that are not alone."""
    knocks = crowded_shocks(events)
    return _unknown(knocks, knocks[-1].stop_s, _KNOCKS_MEANING, _KNOCKS_ADVICE) if len(knocks) >= MANY_KNOCKS else None


def _unknown(events: Sequence[Event], stop_s: float, meaning: str, advice: str) -> Finding:
    largest = sorted(events, key=lambda event: -(event.size or 1.0))[:_MOST_QUOTED]
    size = largest[0].size or 1.0
    quoted = [f"{each.when} in {each.channel}, {each.text}" for each in events if each in largest]
    return Finding(
        fault=UNKNOWN,
        score=1 - 0.5 / size,
        severity=min(1.0, math.log(2 * size, _SEVERE_SIZE)),
        channel=largest[0].channel,
        evidence=(*quoted, *[f"and {len(events) - len(quoted)} more such events"] * (len(events) > len(quoted))),
        meaning=meaning,
        advice=advice,
        start_s=events[0].start_s,
        stop_s=stop_s,
    )

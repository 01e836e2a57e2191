"""From a whole recording to its diagnosis: what happened when, and the verdict on each interval between."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.core.blas import one_blas_thread
from rigscope.core.errors import InputError
from rigscope.core.progress import task
from rigscope.core.recording import Recording
from rigscope.diagnostics.assembly import Assembly, assembly_of
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.decision import decide
from rigscope.diagnostics.features import Exceedance
from rigscope.diagnostics.findings import exceeded_finding, with_one_unknown
from rigscope.diagnostics.healthy import healthy_segments
from rigscope.diagnostics.limits import reached_limit
from rigscope.diagnostics.preparation import anonymous, in_memory_if_short, opening, rig_of
from rigscope.diagnostics.results import Diagnosis, Unjudged
from rigscope.diagnostics.runups import run_up_metrics
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.timeline.intervals import Interval, cut_record
from rigscope.diagnostics.timeline.judging import Judge, Verdicts
from rigscope.diagnostics.timeline.merging import merge, not_judged, plain_reason
from rigscope.diagnostics.verdict import unjudged
from rigscope.processing.events.event import Event


@one_blas_thread()
def diagnose_recording(
    recording: Recording, baselines: Sequence[Recording] = (), components: Sequence[Component] = ()
) -> Diagnosis:
    """Diagnose a recording against simulations of its rig and, if there are any, healthy recordings of it.

    The record is cut at its events, and every interval is judged. Without baselines, one serves for the others.
    """
    rig = rig_of(recording)
    subject = in_memory_if_short(anonymous(recording, rig))
    assembly = assembly_of(rig_of(subject), components)
    healthy, notes = healthy_segments(baselines, recording, assembly)
    with task("Looking for events"):
        intervals, events = cut_record(subject, assembly)
    verdicts = Judge(assembly, healthy).judge(intervals)
    fits_at_once = not subject.captures and subject.duration_s <= assembly.longest_s
    if len(intervals) > 1 and fits_at_once and _cut_in_vain(verdicts, events):
        knocks_s = tuple(knock for each in intervals for knock in each.knocks_s) if verdicts.diagnoses else ()
        whole_s = (0.0, subject.duration_s)
        intervals = [Interval(record=subject, start_s=0.0, stop_s=whole_s[1], span_s=whole_s, knocks_s=knocks_s)]
        verdicts = Judge(assembly, healthy).judge(intervals)
    if verdicts.diagnoses:
        diagnosis = merge(intervals, events, verdicts, assembly)
    else:
        diagnosis = replace(_without_verdict(subject, intervals, verdicts, assembly), events=tuple(events))

    if reached := reached_limit(recording):
        finding = exceeded_finding(Exceedance(reached, reached.value / reached.limit if reached.limit > 0 else 1.0), {})
        findings = diagnosis.findings or with_one_unknown([finding])
        diagnosis = replace(diagnosis, findings=findings, excess=reached.text)
    run_up, run_up_notes = run_up_metrics(subject, diagnosis)
    diagnosis = replace(diagnosis, metrics={**diagnosis.metrics, **run_up})
    notes += run_up_notes
    if subject.captures:
        rate, note = _trigger_facts(subject)
        diagnosis = replace(diagnosis, metrics={**diagnosis.metrics, **rate})
        notes.append(note)
    if not recording.complete:
        notes.append("The recording is incomplete: its run was cut short.")
    if recording.simulated:
        notes.append("The data are simulated, not measured.")
    warnings = tuple(dict.fromkeys((*recording.warnings, *notes, *diagnosis.warnings)))
    return decide(replace(diagnosis, warnings=warnings, simulated=recording.simulated), assembly.faults)


def _cut_in_vain(verdicts: Verdicts, events: Sequence[Event]) -> bool:
    """Whether the intervals are all too short, or were cut for a drift and show the same. The whole then tells more."""
    shown = {
        (frozenset(finding.fault for finding in each.findings), each.status in ("stopped", "sensor-fault"))
        for each in verdicts.diagnoses.values()
    }
    one_state = len({each.state for each in verdicts.diagnoses}) == 1 and all(each.kind == "shock" for each in events)
    return not shown or (one_state and len(shown) == 1 and not verdicts.refusals)


def _without_verdict(
    subject: Recording, intervals: Sequence[Interval], verdicts: Verdicts, assembly: Assembly
) -> Diagnosis:
    """Captures that are too short to judge still tell something. A continuous record that is so is refused."""
    refusal = next(iter(verdicts.refusals.values()), InputError("The machine hardly ran. Record for longer."))
    if not subject.captures:
        raise refusal
    reason = plain_reason(str(refusal)).replace("it is", "each capture is", 1)
    gaps = (Unjudged(intervals[0].start_s, intervals[-1].stop_s, reason),)
    speeds_rpm = [shaft.speed_rpm for each in intervals if (shaft := each.shaft_seen(assembly)) and shaft.has_phase]
    return replace(
        unjudged(assembly, reason, check_sensors(opening(subject, assembly.longest_s))),
        metrics={"speed_rpm": float(np.median(speeds_rpm))} if speeds_rpm else {},
        warnings=tuple(not_judged(gaps)),
        focus_s=max(intervals, key=Interval.loudness).span_s,
        unjudged=gaps,
    )


def _trigger_facts(subject: Recording) -> tuple[dict[str, float], str]:
    """The usual rate of the triggers, and what captures cannot show."""
    count = len(subject.captures)
    intervals_s = np.diff([capture.trigger_time_s for capture in subject.captures])
    rate = {"trigger_rate_hz": 1 / float(np.median(intervals_s))} if count > 1 and intervals_s.min() > 0 else {}
    note = (
        f"The recording holds {count} triggered capture{'s' * (count > 1)} of {subject.duration_s / count:.3g} s. "
        "Times are those of the run, and nothing is known of what happened between the captures."
    )
    return rate, note

"""From a whole recording to its diagnosis: what happened when, and the verdict on each stretch between."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.core.blas import one_blas_thread
from rigscope.core.errors import InputError
from rigscope.core.progress import task
from rigscope.core.recording import Recording
from rigscope.diagnostics.kinds import kind_of
from rigscope.diagnostics.preparation import anonymous, opening, rig_of, usable_baselines
from rigscope.diagnostics.results import Diagnosis, Unjudged
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.survey import Kind
from rigscope.diagnostics.timeline.judging import Judge, Verdicts
from rigscope.diagnostics.timeline.merging import merge, not_judged, plain_reason
from rigscope.diagnostics.timeline.parts import Part, cut_record
from rigscope.processing.events.event import Event

_SHORT_VALUES = 2_000_000
_NO_VERDICT = ("stopped", "sensor-fault")


@one_blas_thread()
def diagnose_recording(recording: Recording, baselines: Sequence[Recording] = ()) -> Diagnosis:
    """Diagnose a recording against simulations of its rig and, if there are any, healthy recordings of it.

    The record is cut at its events, and every part is judged. Without baselines, one part serves for the others.
    """
    rig = rig_of(recording)
    kind = kind_of(rig)
    references, notes = usable_baselines(baselines, recording, kind)
    subject = _in_memory_if_short(anonymous(recording, rig))
    with task("Looking for events"):
        parts, events = cut_record(subject, kind)
    verdicts = Judge(kind, references).judge(parts)
    fits_at_once = not subject.captures and subject.duration_s <= kind.longest_s
    if len(parts) > 1 and fits_at_once and _cut_in_vain(verdicts, events):
        knocks_s = tuple(knock for part in parts for knock in part.knocks_s) if verdicts.diagnoses else ()
        whole_s = (0.0, subject.duration_s)
        parts = [Part(record=subject, start_s=0.0, stop_s=subject.duration_s, span_s=whole_s, knocks_s=knocks_s)]
        verdicts = Judge(kind, references).judge(parts)
    if verdicts.diagnoses:
        diagnosis = merge(parts, events, verdicts, kind)
    else:
        diagnosis = replace(_without_verdict(subject, parts, verdicts, kind), events=tuple(events))

    if subject.captures:
        rate, note = _trigger_facts(subject)
        diagnosis = replace(diagnosis, metrics={**diagnosis.metrics, **rate})
        notes.append(note)
    if not recording.complete:
        notes.append("The recording is incomplete: its run was cut short.")
    if recording.simulated:
        notes.append("The data are simulated, not measured.")
    warnings = tuple(dict.fromkeys((*recording.warnings, *notes, *diagnosis.warnings)))
    return replace(diagnosis, warnings=warnings, simulated=recording.simulated)


def _cut_in_vain(verdicts: Verdicts, events: Sequence[Event]) -> bool:
    """Whether the parts are all too short, or were cut for a drift and show the same. The whole then tells more."""
    judged = verdicts.diagnoses.values()
    shown = {(frozenset(finding.fault for finding in each.findings), each.status in _NO_VERDICT) for each in judged}
    one_state = len({part.state for part in verdicts.diagnoses}) == 1 and all(each.kind == "shock" for each in events)
    return not judged or (one_state and len(shown) == 1 and not verdicts.refusals)


def _in_memory_if_short(subject: Recording) -> Recording:
    """The samples are read dozens of times, and each read of a file has to open it."""
    if sum(map(len, subject.channels)) > _SHORT_VALUES:
        return subject
    return replace(subject, channels=tuple(replace(each, raw=each.raw[: len(each)]) for each in subject.channels))


def _without_verdict(subject: Recording, parts: Sequence[Part], verdicts: Verdicts, kind: Kind) -> Diagnosis:
    """Captures that are too short to judge still tell something. A continuous record that is so is refused."""
    refusal = next(iter(verdicts.refusals.values()), InputError("The machine hardly ran. Record for longer."))
    if not subject.captures:
        raise refusal
    reason = plain_reason(str(refusal)).replace("it is", "each capture is", 1)
    unjudged = (Unjudged(parts[0].start_s, parts[-1].stop_s, reason),)
    speeds_rpm = [shaft.speed_rpm for part in parts if (shaft := part.shaft_seen()) and shaft.has_phase]
    return Diagnosis(
        status="inconclusive",
        metrics={"speed_rpm": float(np.median(speeds_rpm))} if speeds_rpm else {},
        warnings=tuple(not_judged(unjudged)),
        sensors=check_sensors(opening(subject, kind.longest_s)),
        unchecked=dict.fromkeys(kind.model.faults(rig_of(subject)), reason),
        focus_s=max(parts, key=Part.loudness).span_s,
        unjudged=unjudged,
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

"""A recording as the viewer holds it, and what is found in it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np

from rigscope.core.errors import RigscopeError
from rigscope.core.recording import Recording
from rigscope.core.threads import thread_limit
from rigscope.diagnostics.results import Diagnosis, Finding
from rigscope.processing.events.event import Event
from rigscope.viewer.imports import IMPORTING, processing
from rigscope.viewer.jobs import Job, Rank
from rigscope.viewer.outline import Outline
from rigscope.viewer.spans import Span

_examining = Lock()


@dataclass(frozen=True, kw_only=True, eq=False)
class OpenRecording:
    """One state of what is shown.

    The Python in `opening` assigns `recording`, `diagnosing` diagnoses it, and `baseline_sources` give the baselines.
    """

    title: str
    recording: Recording
    baselines: tuple[Recording, ...] = ()
    baseline_sources: tuple[str, ...] = ()
    opening: str = ""
    diagnosing: str = "rigscope.diagnose(recording)"
    growing: bool = False
    troubles: tuple[str, ...] = ()  # of the sensors, while the run goes on
    outlines: defaultdict[str, Outline] = field(default_factory=lambda: defaultdict(Outline), repr=False)

    @property
    def whole(self) -> Span:
        """All of the channels."""
        return Span(0.0, self.recording.duration_s)

    @property
    def captures(self) -> list[Span]:
        """Where each triggered capture lies in the channels."""
        step_s = 1 / self.recording.channels[0].rate_hz
        return [Span(first, first + count).times(step_s) for first, count, *_ in self.recording.captures]

    def place(self, start_s: float, stop_s: float) -> Span:
        """Where two times of the run lie in the channels, which hold triggered captures end to end."""
        rate_hz = self.recording.channels[0].rate_hz
        begins_s = [each.trigger_time_s - each.pre_trigger_samples / rate_hz for each in self.recording.captures]

        def placed(time_s: float) -> float:
            begun = [(at_s, span) for at_s, span in zip(begins_s, self.captures, strict=True) if at_s <= time_s]
            return min(begun[-1][1].start + time_s - begun[-1][0], begun[-1][1].stop) if begun else 0.0

        return Span(placed(start_s), placed(stop_s)) if begins_s else Span(start_s, stop_s)

    def span_of(self, finding: Finding) -> Span:
        """Where a finding holds."""
        if finding.start_s is None or finding.stop_s is None:
            return self.whole
        return self.place(finding.start_s, finding.stop_s)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The events, and the diagnosis or else the reason that there is none."""

    diagnosis: Diagnosis | None = None
    events: tuple[Event, ...] = ()
    refusal: str = ""

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The diagnosis's, if there is one."""
        return self.diagnosis.findings if self.diagnosis else ()


_outcomes: WeakKeyDictionary[OpenRecording, Outcome] = WeakKeyDictionary()


def examine(opened: OpenRecording, job: Job) -> Iterator[Outcome]:
    """Diagnose an open recording once for all pages, on one core and in the background."""
    if opened not in _outcomes:
        job.take_turn(Rank.BACKGROUND)
        with _examining, thread_limit(1):
            if opened not in _outcomes:
                _outcomes[opened] = _outcome(job.watched(opened.recording), opened.baselines)
    yield _outcomes[opened]


def _without_gaps(recording: Recording) -> Recording:
    """The channels in which every sample has a reading, so that one with NaN does not spoil the others' results."""
    whole = [each.name for each in recording.channels if all(np.isfinite(block).all() for block in each.blocks())]
    return recording.select(*whole) if whole else recording


def _outcome(recording: Recording, baselines: tuple[Recording, ...]) -> Outcome:
    refusal = "A diagnosis and defect frequencies need a rig file. Give one with --rig."
    if recording.rig is not None:
        with IMPORTING:
            from rigscope.diagnostics.diagnosis import diagnose_recording
        try:
            diagnosis = diagnose_recording(recording, baselines)
            return Outcome(diagnosis, diagnosis.events)
        except RigscopeError as error:
            refusal = str(error)
    with suppress(RigscopeError):
        scanned = _without_gaps(recording)
        if left_out := [name for name in recording.names if name not in scanned]:
            refusal += f" The scan for events leaves out {', '.join(left_out)}, where some samples have no reading."
        return Outcome(events=processing.find_events(scanned), refusal=refusal)
    return Outcome(refusal=f"{refusal} The record could not be scanned for events.")

"""Judges the intervals of a record: against the baselines, or else against one interval of the record itself."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from rigscope.core.errors import InputError
from rigscope.core.progress import task
from rigscope.core.threads import map_threads
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.decision import decide, worst_parts
from rigscope.diagnostics.findings import with_one_unknown
from rigscope.diagnostics.results import Diagnosis, Status
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.timeline.intervals import Interval
from rigscope.diagnostics.verdict import judge
from rigscope.processing.events.running import LEAST_CHANGE

_WORST_FIRST: tuple[Status, ...] = ("fault", "sensor-fault", "inconclusive", "healthy", "stopped")
_AT_ONCE = 2  # intervals, each of which takes a few hundred megabytes
_FAR_LOUDER = 2.0
_LEAST_SHARE = 0.2  # of the longest state or interval, for one that serves as the baseline


class Verdicts(NamedTuple):
    """Each interval that is not at rest has a diagnosis or a refusal. `references` served as baselines."""

    diagnoses: dict[Interval, Diagnosis]
    refusals: dict[Interval, InputError]
    references: list[Interval]


def named_faults(diagnosis: Diagnosis) -> set[str]:
    """The faults that have earned a name."""
    return {finding.fault for finding in diagnosis.findings if finding.is_named}


def speeds_differ(one: Diagnosis, other: Diagnosis) -> bool:
    """Whether both found a speed, and not the same."""
    first, second = (each.metrics.get("speed_rpm") for each in (one, other))
    return bool(first and second and abs(first / second - 1) > LEAST_CHANGE)


class Judge:
    """Judges the intervals of one record."""

    def __init__(self, assembly: Assembly, baselines: Sequence[Segment]) -> None:
        self._assembly, self._baselines = assembly, baselines
        self._alone: dict[Interval, Diagnosis | None] = {}
        self._compared: dict[Interval, Diagnosis] = {}
        self._errors: dict[Interval, InputError] = {}

    def judge(self, intervals: Sequence[Interval]) -> Verdicts:
        """The verdicts, in the order of the intervals."""
        running = [interval for interval in intervals if interval.role != "rest" and interval.length_s > 0]
        references: list[Interval] = []
        if self._assembly.steady and not self._baselines:
            for _, regime in groupby(running, lambda interval: interval.regime):
                references += self._compare([interval for interval in regime if interval.role != "changing speed"])
        found = self._alone | self._compared
        found |= self._judge_all([interval for interval in running if interval not in found], self._baselines)
        diagnoses = {interval: diagnosis for interval in running if (diagnosis := found[interval])}
        return Verdicts(diagnoses, {each: self._errors[each] for each in running if not found[each]}, references)

    def _compare(self, intervals: Sequence[Interval]) -> Iterator[Interval]:
        """Judge intervals against one of them, and yield it. Those that prove to run at another speed get their own."""
        while len(intervals) > 1 and (chosen := self._reference(intervals)):
            reference, own = chosen
            samples, elsewhere = reference.between_knocks()[0].samples(), []
            baseline = self._assembly.segment(samples, check_sensors(samples))
            others = [interval for interval in intervals if interval is not reference]
            for interval, compared in self._judge_all(others, [baseline] if baseline else []).items():
                # An interval whose shaft turns has not stopped, however much quieter than the reference it is.
                if compared is None or (compared.status == "stopped" and interval.shaft_seen(self._assembly)):
                    continue
                if speeds_differ(compared, own):
                    elsewhere.append(interval)
                    continue
                # What the reference shows, a comparison with it hides.
                alone = self._alone.get(interval)
                if own.findings or own.status == "inconclusive":
                    alone = own if interval.state == reference.state else self._on_its_own(interval)
                elif compared.findings and not named_faults(compared):  # a name that it earns by itself is as good
                    alone = self._on_its_own(interval)
                self._compared[interval] = self._united(compared, alone) if alone else compared
            if any(interval in self._compared for interval in others):
                yield reference
            intervals = elsewhere

    def _united(self, compared: Diagnosis, alone: Diagnosis) -> Diagnosis:
        """The verdict against the reference, with what the interval shows by itself."""
        more = [finding for finding in alone.findings if finding.fault not in named_faults(compared)]
        # A name that the comparison did not earn accounts for the change that it saw.
        own = [each for each in compared.findings if each.is_named or named_faults(alone) <= named_faults(compared)]
        united = replace(compared, findings=with_one_unknown([*own, *more]), parts=worst_parts([compared, alone]))
        return decide(united, self._assembly.faults)

    def _reference(self, intervals: Sequence[Interval]) -> tuple[Interval, Diagnosis] | None:
        """The opening of the first lasting state that shows no fault by itself, or else of the longest.

        Machines get worse with time, so an earlier state is likelier to be healthy. A brief one is a poor yardstick,
        and so is one in which a rotor shakes far more than it does later.
        """
        steady = (interval for interval in intervals if interval.role == "steady")
        states = [list(state) for _, state in groupby(steady, lambda interval: interval.state)]
        lengths_s = {state[0]: sum(interval.length_s for interval in state) for state in states}
        least_s = _LEAST_SHARE * min(max(lengths_s.values(), default=0), self._assembly.longest_s)
        lasting = [opening for opening, length_s in lengths_s.items() if length_s >= least_s]
        if len(lasting) > 1 and self._assembly.find_shaft:
            levels = {interval: interval.loudness() for interval in lasting}
            quietest = min((levels[each] for each in lasting if each.shaft_seen(self._assembly)), default=math.inf)
            lasting.sort(key=lambda interval: not quietest <= levels[interval] < _FAR_LOUDER * quietest)
        faulty = []
        for interval in lasting:
            if (own := self._on_its_own(interval)) and own.status not in ("stopped", "sensor-fault"):
                if not named_faults(own):
                    return interval, own
                faulty.append((interval, own))
        return max(faulty, key=lambda each: lengths_s[each[0]], default=None)

    def _on_its_own(self, interval: Interval) -> Diagnosis | None:
        if interval not in self._alone:
            self._alone[interval] = self._judge(interval, self._baselines)
        return self._alone[interval]

    def _judge_all(
        self, intervals: Sequence[Interval], baselines: Sequence[Segment]
    ) -> dict[Interval, Diagnosis | None]:
        """The first few go alone, and leave the signatures and the baselines' features ready for the others."""
        found: dict[Interval, Diagnosis | None] = {}

        def judge_some(some: Sequence[Interval]) -> None:
            for interval in some:
                found[interval] = self._judge(interval, baselines)
                advance()

        with task("Judging intervals", len(intervals)) as advance:
            judge_some(intervals[:_AT_ONCE])
            rest = intervals[_AT_ONCE:]
            map_threads(judge_some, [rest[first::_AT_ONCE] for first in range(min(_AT_ONCE, len(rest)))])
        return {interval: found[interval] for interval in intervals}

    def _judge(self, interval: Interval, baselines: Sequence[Segment]) -> Diagnosis | None:
        """A finding must still be there without the interval's lone knocks."""
        try:
            diagnosis = judge(self._assembly, interval.samples(), baselines)
        except InputError as error:
            self._errors[interval] = error
            return None
        if not (diagnosis.findings and interval.knocks_s):
            return diagnosis
        pieces = [found for piece in interval.between_knocks() if (found := self._judge(piece, baselines))]
        still = {finding.fault for piece in pieces for finding in piece.findings}
        return diagnosis if not pieces or diagnosis.findings[0].fault in still else min(pieces, key=concern)


def concern(diagnosis: Diagnosis) -> tuple[int, float]:
    """Sorts diagnoses worst first."""
    worst = max((finding.severity + finding.is_named for finding in diagnosis.findings), default=0.0)
    return _WORST_FIRST.index(diagnosis.status), -worst

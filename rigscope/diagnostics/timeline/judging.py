"""Judges the parts of a record: against the baselines, or else against one part of the record itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from rigscope.core.errors import InputError
from rigscope.core.progress import task
from rigscope.core.recording import Recording
from rigscope.core.threads import map_threads
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding, Status
from rigscope.diagnostics.survey import Kind
from rigscope.diagnostics.timeline.parts import Part
from rigscope.diagnostics.verdict import judge_stretch
from rigscope.processing.events.running import LEAST_CHANGE

WORST_FIRST: tuple[Status, ...] = ("fault", "sensor-fault", "inconclusive", "healthy", "stopped")
_FEW_PARTS = 2
_AT_ONCE = 2  # parts, each of which takes a few hundred megabytes
_FAR_LOUDER = 2.0
_LEAST_SHARE = 0.2  # of the longest state or part, for one that serves as the baseline


@dataclass(kw_only=True)
class Verdicts:
    """Each part that is not at rest has a diagnosis or a refusal. `references` are those that served as baselines."""

    diagnoses: dict[Part, Diagnosis] = field(default_factory=dict)
    refusals: dict[Part, InputError] = field(default_factory=dict)
    references: list[Part] = field(default_factory=list)


def named(diagnosis: Diagnosis) -> list[Finding]:
    """The findings that have earned a name."""
    return [finding for finding in diagnosis.findings if finding.fault != UNKNOWN]


def speeds_differ(one: Diagnosis, other: Diagnosis) -> bool:
    """Whether both found a speed, and not the same."""
    first, second = (each.metrics.get("speed_rpm") for each in (one, other))
    return bool(first and second and abs(first / second - 1) > LEAST_CHANGE)


class Judge:
    """Judges the parts of one record."""

    def __init__(self, kind: Kind, baselines: Sequence[Recording]) -> None:
        self._kind, self._baselines = kind, baselines
        self._alone: dict[Part, Diagnosis | None] = {}
        self._verdicts = Verdicts()

    def judge(self, parts: Sequence[Part]) -> Verdicts:
        """The verdicts, in the order of the parts."""
        running = [part for part in parts if part.role != "rest" and part.length_s > 0]
        if self._kind.steady and not self._baselines:
            for _, regime in groupby(running, lambda part: part.regime):
                self._compare([part for part in regime if part.role != "changing speed"])
        left = [part for part in running if part not in self._verdicts.diagnoses and part not in self._alone]
        self._alone |= self._judge_all(left, self._baselines)
        found = {part: self._verdicts.diagnoses.get(part) or self._alone[part] for part in running}
        return Verdicts(
            diagnoses={part: diagnosis for part, diagnosis in found.items() if diagnosis},
            refusals={part: self._verdicts.refusals[part] for part, diagnosis in found.items() if not diagnosis},
            references=self._verdicts.references,
        )

    def _compare(self, parts: Sequence[Part]) -> None:
        """Judge parts against one of them. Those that prove to run at another speed get a reference of their own."""
        while len(parts) > 1 and (chosen := self._reference(parts)):
            reference, own = chosen
            baseline, elsewhere, used = reference.between_knocks()[0].samples(), [], False
            for part, compared in self._judge_all(
                [part for part in parts if part is not reference], [baseline]
            ).items():
                # A part whose shaft turns has not stopped, however much quieter than the reference it is.
                if compared is None or (compared.status == "stopped" and part.shaft_seen()):
                    continue
                if speeds_differ(compared, own):
                    elsewhere.append(part)
                    continue
                # What the reference shows, a comparison with it hides.
                alone = self._alone.get(part)
                if own.findings or own.status == "inconclusive":
                    alone = own if part.state == reference.state else self._on_its_own(part)
                elif compared.findings and not named(compared):  # a name that it earns by itself is as good
                    alone = self._on_its_own(part)
                self._verdicts.diagnoses[part], used = _united(compared, alone), True
            self._verdicts.references += [reference] * used
            parts = elsewhere

    def _reference(self, parts: Sequence[Part]) -> tuple[Part, Diagnosis] | None:
        """The opening of the first lasting state that shows no fault by itself, or else of the longest.

        Machines get worse with time, so an earlier state is likelier to be healthy. A brief one is a poor yardstick,
        and so is one in which a rotor shakes far more than it does later.
        """
        lengths_s: dict[int, float] = {}
        openings: dict[int, Part] = {}
        for part in parts:
            if part.role == "steady":
                lengths_s[part.state] = lengths_s.get(part.state, 0.0) + part.length_s
                openings.setdefault(part.state, part)
        least_s = _LEAST_SHARE * min(max(lengths_s.values(), default=0), self._kind.longest_s)
        lasting = [part for state, part in openings.items() if lengths_s[state] >= least_s]
        if len(lasting) > 1 and rig_of(lasting[0].record).kind == "rotor":
            levels = {part: part.loudness() for part in lasting}
            quietest = min((levels[part] for part in lasting if part.shaft_seen()), default=math.inf)
            lasting.sort(key=lambda part: not quietest <= levels[part] < _FAR_LOUDER * quietest)
        faulty = []
        for part in lasting:
            if (own := self._on_its_own(part)) and own.status not in ("stopped", "sensor-fault"):
                if not named(own):
                    return part, own
                faulty.append((part, own))
        return max(faulty, key=lambda each: lengths_s[each[0].state], default=None)

    def _on_its_own(self, part: Part) -> Diagnosis | None:
        if part not in self._alone:
            self._alone[part] = self._judge(part, self._baselines)
        return self._alone[part]

    def _judge_all(self, parts: Sequence[Part], baselines: Sequence[Recording]) -> dict[Part, Diagnosis | None]:
        """The first few go alone, and leave the signatures and the baselines' features ready for the others."""
        found: dict[Part, Diagnosis | None] = {}

        def judge(some: Sequence[Part]) -> None:
            for part in some:
                found[part] = self._judge(part, baselines)
                advance()

        with task("Judging stretches", len(parts)) as advance:
            judge(parts[:_FEW_PARTS])
            rest = parts[_FEW_PARTS:]
            map_threads(judge, [rest[first::_AT_ONCE] for first in range(min(_AT_ONCE, len(rest)))])
        return {part: found[part] for part in parts}

    def _judge(self, part: Part, baselines: Sequence[Recording]) -> Diagnosis | None:
        """A finding must still be there without the part's lone knocks."""
        try:
            diagnosis = judge_stretch(self._kind, part.samples(), baselines)
        except InputError as error:
            self._verdicts.refusals[part] = error
            return None
        if not (diagnosis.findings and part.knocks_s):
            return diagnosis
        pieces = [found for piece in part.between_knocks() if (found := self._judge(piece, baselines))]
        still = {finding.fault for piece in pieces for finding in piece.findings}
        return diagnosis if not pieces or diagnosis.findings[0].fault in still else min(pieces, key=concern)


def concern(diagnosis: Diagnosis) -> tuple[int, float]:
    """Sorts diagnoses worst first."""
    worst = max((finding.severity + (finding.fault != UNKNOWN) for finding in diagnosis.findings), default=0.0)
    return WORST_FIRST.index(diagnosis.status), -worst


def _united(compared: Diagnosis, alone: Diagnosis | None) -> Diagnosis:
    """The verdict against the reference, with what the part shows by itself."""
    if alone is None:
        return compared
    if compared.status == "healthy" and alone.status != "healthy":
        return alone
    more = [finding for finding in named(alone) if finding.fault not in {each.fault for each in compared.findings}]
    return replace(compared, findings=(*named(compared), *more), status="fault") if more else compared

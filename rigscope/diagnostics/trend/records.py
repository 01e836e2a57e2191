"""One record of a series, set against the baseline, and the baseline itself."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import median
from typing import NamedTuple

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.assembly import assembly_of
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.healthy import check_baseline
from rigscope.diagnostics.limits import excess
from rigscope.diagnostics.preparation import anonymous, opening, rig_of
from rigscope.diagnostics.results import STRONG_SCORE, UNKNOWN, Diagnosis, Finding
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.trend.levels import followed_levels, is_silent, temperatures, typical_levels
from rigscope.diagnostics.trend.results import Indicator, TrendRecord
from rigscope.diagnostics.verdict import NOT_RUNNING, unjudged

MOST_BASELINES = 5
_SAME_SPEED = 0.1  # levels at speeds further apart than this say nothing of wear


class Entry(NamedTuple):
    """One record of a series. It is loaded only while it is needed, so a series may be of any length."""

    file: str
    time: datetime
    load: Callable[[], Recording]


class Reference(NamedTuple):
    """A candidate for the baseline, with its diagnosis against simulations alone and its row if it is in the series."""

    recording: Recording
    alone: Diagnosis
    levels: Mapping[Indicator, float]
    row: int | None
    components: Sequence[Component] = ()

    @classmethod
    def of(cls, recording: Recording, row: int | None = None, components: Sequence[Component] = ()) -> "Reference":
        """The candidate that this recording makes, of a machine with any further `components`."""
        alone = _diagnosed(recording, (), components)
        return cls(recording, alone, followed_levels(recording, alone), row, components)

    @property
    def suitable(self) -> bool:
        """Whether it is of a running machine, and has a sensor that works."""
        return self.alone.status != "stopped" and any(check.usable for check in self.alone.sensors)


@dataclass(frozen=True, kw_only=True)
class SeriesBaseline:
    """What the records are compared with. `standing` holds the faults that it seems to have itself."""

    references: Sequence[Reference]
    levels: Mapping[Indicator, float]
    speed_rpm: float | None
    standing: tuple[Finding, ...]
    warnings: tuple[str, ...]
    components: Sequence[Component]

    @classmethod
    def of(cls, candidates: Sequence[Reference]) -> "SeriesBaseline":
        """The baseline of records that the user gave, or else of those early ones that agree with each other."""
        given = any(candidate.row is None for candidate in candidates)
        if given and any(candidate.alone.status == "stopped" for candidate in candidates):
            raise InputError("A baseline is of a stopped rig. Give one of the healthy machine running.")
        references = candidates if given else _without_outliers(candidates)
        levels = typical_levels(reference.levels for reference in references)
        speeds = [rpm for reference in references if (rpm := reference.alone.metrics.get("speed_rpm"))]
        standing = _standing_faults(references)
        faults = " and ".join(finding.fault for finding in standing)
        warning = faults and f"The baseline itself looks like {faults}, and a trend shows only the change from it."
        # A weaker match may be no more than a real machine's difference from its model.
        if not given and any(finding.score >= STRONG_SCORE for finding in standing):
            references, standing = [], ()
            warning = (
                f"The early records already show {faults}, so each record is compared with simulations alone, and "
                "levels count from a machine that was not healthy. Give a healthy record with --baseline."
            )
        return cls(
            references=references,
            levels=levels,
            speed_rpm=median(speeds) if speeds else None,
            standing=standing,
            warnings=(warning,) if warning else (),
            components=candidates[0].components if candidates else (),
        )


def examine(entry: Entry, row: int, baseline: SeriesBaseline, *, undiagnosed: str = "") -> TrendRecord:
    """The record in this row of a series. Given a reason to leave it `undiagnosed`, only its levels are taken."""
    recording, others = entry.load(), _others(baseline.references, row)
    diagnosis = (
        _levels_only(recording, undiagnosed) if undiagnosed else _diagnosed(recording, others, baseline.components)
    )
    levels, rpm = followed_levels(recording, diagnosis), diagnosis.metrics.get("speed_rpm")
    if is_silent(levels, baseline.levels):
        stopped = unjudged(assembly_of(rig_of(recording), baseline.components), NOT_RUNNING, diagnosis.sensors)
        diagnosis, levels = replace(stopped, simulated=diagnosis.simulated), {}
    elif levels and rpm and baseline.speed_rpm and abs(rpm / baseline.speed_rpm - 1) > _SAME_SPEED:
        warning = "The speed was not the baseline's, so the levels are left out."
        diagnosis, levels = replace(diagnosis, warnings=(*diagnosis.warnings, warning)), {}
    return TrendRecord(
        file=entry.file,
        time=entry.time,
        diagnosis=diagnosis,
        levels=levels,
        in_baseline=any(reference.row == row for reference in baseline.references),
        temperatures=temperatures(recording),
        excess=excess(recording),
    )


def _diagnosed(recording: Recording, baselines: Sequence[Recording], components: Sequence[Component]) -> Diagnosis:
    """A record that the diagnosis refuses, as a very short one, still has levels. Bad samples or baselines raise."""
    try:
        return diagnose_recording(recording, baselines, components)
    except InputError as refusal:
        for number, baseline in enumerate(baselines, 1):
            check_baseline(baseline, number, recording)
        return _levels_only(recording, str(refusal))


def _levels_only(recording: Recording, reason: str) -> Diagnosis:
    subject = anonymous(recording, rig_of(recording))
    assembly = assembly_of(rig_of(subject))
    return replace(
        unjudged(assembly, "only the levels are followed", check_sensors(opening(subject, assembly.longest_s))),
        warnings=(*recording.warnings, f"Only the levels are followed, and no fault can be named. {reason}"),
        simulated=recording.simulated,
    )


def _without_outliers(references: Sequence[Reference]) -> list[Reference]:
    """Drops the few candidates that differ from the rest, since one of them would blunt every later diagnosis."""
    usual = typical_levels(reference.levels for reference in references)
    references = [reference for reference in references if not is_silent(reference.levels, usual)]
    if len(references) < 3:
        return references
    steady = [
        each
        for each in references
        if _diagnosed(each.recording, _others(references, each.row), each.components).status != "fault"
    ]
    return steady if 2 * len(steady) > len(references) else references


def _others(references: Sequence[Reference], row: int | None) -> list[Recording]:
    """The baseline for the record in this row: without the record itself, unless there is no other."""
    others = [reference for reference in references if reference.row != row]
    return [reference.recording for reference in others or references]


def _standing_faults(references: Sequence[Reference]) -> tuple[Finding, ...]:
    """The named faults that most of the baseline shows without a baseline of its own."""
    findings = [finding for reference in references for finding in reference.alone.findings if finding.fault != UNKNOWN]
    counts = Counter(finding.fault for finding in findings)
    return tuple({each.fault: each for each in findings if 2 * counts[each.fault] > len(references)}.values())
